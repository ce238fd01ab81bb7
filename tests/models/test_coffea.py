"""Histograms as Coffea's processors return them, replicas among them, and corners of pyhf."""

import hashlib
import json
from pathlib import Path

import hist
import numpy as np
import pyhf
import pytest
from helpers import codes, hushed, root_file
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from workspaces import counting, modifier, workspace

import likefold as lf


def filled(process, at=0.5, **counts):
    axes = (hist.axis.StrCategory([], name=name, growth=True) for name in ("process", "systematic"))
    made = hist.Hist(*axes, hist.axis.Regular(1, 0, 1, name="x"))
    for systematic, count in counts.items():
        made.fill(process=process, systematic=systematic, x=[at], weight=[count])
    return made


def cls(source, **options):
    return lf.smear(source, limit="cls", **options).upper_limit()


def of_templates(sets, **options):
    return cls(sets, signal="sig", mc_errors=False, **options)


def one_count(error):
    return cls(lf.from_counts(100, 100, error)) / 10


ZH = {"ZH_M125": filled("sig", nominal=10), "SingleMuon": filled("data", nominal=100)}


def test_a_variation_of_one_year_is_completed_with_the_others_nominal():
    years = {"TT16": filled("bkg", nominal=50, jesUp=60, jesDown=100 / 1.1 - 50), "TT17": filled("bkg", nominal=50)}
    assert of_templates(ZH | years) == approx(one_count(0.1), rel=1e-3)


def test_keys_that_each_hold_data_and_simulation_are_channels():
    whole = filled("sig", nominal=5) + filled("bkg", nominal=50) + filled("data", nominal=50)
    scans = lf.from_templates({"ee": whole, "mumu": whole}, "sig", mc_errors=False)
    assert list(scans.source.model.channels) == ["ee", "mumu"]


def test_a_lazy_histogram_is_computed():
    class Lazy(hist.Hist, family=hist):
        def compute(self):
            return filled("bkg", nominal=100)

    assert of_templates(ZH | {"TT": Lazy(hist.axis.Regular(1, 0, 1))}) == approx(one_count(0), rel=1e-4)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning", "ignore::ResourceWarning")
def test_the_output_of_a_processor_over_several_data_sets():
    import awkward as ak
    import uproot
    from coffea import nanoevents, processor

    class Processor(processor.ProcessorABC):
        def process(self, events):
            name = events.metadata["dataset"]
            count = float(ak.num(events.x, axis=0))
            varied = {"jesUp": count + 10, "jesDown": count + 100 / 1.1 - 100} if name == "TT16" else {}
            return {name: {"x": filled(events.metadata["process"], nominal=count, **varied), "events": count}}

        def postprocess(self, accumulator):
            return accumulator

    files = {}
    for name, process, count in (("ZH", "sig", 10), ("TT16", "bkg", 40), ("TT17", "bkg", 60), ("Muon", "data", 100)):
        with uproot.recreate(f"{name}.root") as file:
            file.mktree("Events", {"x": float}).extend({"x": np.zeros(count)})
        files[name] = {"files": [f"{name}.root"], "treename": "Events", "metadata": {"process": process}}
    run = processor.Runner(processor.IterativeExecutor(status=False), schema=nanoevents.BaseSchema)
    assert of_templates(run(files, processor_instance=Processor())) == approx(one_count(0.1), rel=1e-3)


def test_the_overflow_is_named():
    sets = ZH | {"TT": filled("bkg", nominal=100), "ZH_M125": filled("sig", nominal=10) + filled("sig", 7, nominal=30)}
    assert any("overflow" in note and "75% of sig" in note for note in lf.smear(sets, signal="sig").notes)


def test_a_blind_result_says_nothing_of_the_data():
    said = []
    for stray in (0.0, 7.0):
        contents = {"sig": [30.0, 0], "bkg": [200.0, 0], "data_obs": [200, stray]}
        root_file("t.root", {name: (np.array(values), np.arange(3.0)) for name, values in contents.items()})
        scans = lf.from_templates("t.root", "sig")
        assert len(scans.warnings) == (stray > 0)
        said.append(lf.smear(scans, limit="cls", blind=True).to_dict())
    assert said[0] == said[1]


def test_replicas_are_one_uncertainty():
    draws = np.random.default_rng(0).normal(size=40)
    draws = (draws - draws.mean()) / draws.std(ddof=1)
    sets = ZH | {"TT": filled("bkg", nominal=100, **{f"flux_{n}": 100 + 3 * z for n, z in enumerate(draws)})}
    assert of_templates(sets, replicas="flux") == approx(one_count((0.03, 0.03)), rel=2e-3)
    unsaid = hushed(lf.smear, sets, signal="sig", limit="cls")
    assert codes(unsaid) == ["templates"]
    assert "--replicas flux" in unsaid.warnings[0].message


@given(st.permutations("abcdef"), st.permutations("uvw"))
def test_auxiliary_data_are_in_pyhfs_order(names, samples):
    rates = [modifier(name, "normsys", {"hi": 1.1, "lo": 0.9}) for name in names[3:]]
    listed = [
        {"name": sample, "data": [20.0 + n], "modifiers": [modifier(names[n], "shapesys", [2.0 + n]), rates[n]]}
        for n, sample in enumerate(samples)
    ]
    listed.append({"name": "s", "data": [10.0], "modifiers": [modifier("mu", "normfactor")]})
    spec = pyhf.Workspace(workspace({"c": listed}, [[60.0]]))
    model = spec.model()
    data = np.array(spec.data(model)) + np.arange(7) / 10
    ours, theirs = (lf.from_pyhf(source, data=data).source.model for source in (spec, model))
    assert ours.data.measured == approx(theirs.data.measured)


def test_clipping_needs_no_histosys():
    samples = [
        {"name": "s", "data": [10.0], "modifiers": [modifier("mu", "normfactor")]},
        *({"name": name, "data": [size], "modifiers": []} for name, size in (("top", 100.0), ("nlo", -30.0))),
    ]
    model = pyhf.Model({"channels": [{"name": "c", "samples": samples}]}, poi_name="mu", clip_sample_data=0.0)
    assert cls(lf.from_pyhf(model, data=[100])) == approx(one_count(0), rel=1e-4)


def test_a_digest_is_of_the_text_as_it_stands():
    spec = counting(30.0)
    spec["measurements"][0]["name"] = "a \u2013 b"
    text = json.dumps(spec, sort_keys=True, ensure_ascii=False)
    Path("w.json").write_text(text, encoding="utf-8")
    about = {"labels": ["m"], "digests": {"sha256": hashlib.sha256(text.encode()).hexdigest()}}
    patches = {"metadata": about, "patches": [{"metadata": {"name": "p", "values": [1]}, "patch": []}]}
    assert hushed(cls, "w.json", patch=patches) == hushed(cls, spec)
