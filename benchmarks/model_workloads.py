"""The models that the benchmarks make for themselves."""

from pathlib import Path

import hist
import numpy as np
import uproot
from scipy import stats


def small_workspace() -> dict:
    """Return a model as large as that of Combine's long exercise: 18 bins, 5 processes and 11 nuisances."""
    rng, x = np.random.default_rng(1), np.arange(18)
    peaks = {"signal": (200, 8, 1.5), "a": (680, 8, 2.5), "b": (740, 4, 2), "c": (100, 8, 4), "d": (2050, 6, 2)}
    samples, total = [], 0
    for name, (events, centre, width) in peaks.items():
        counts = events * stats.t.pdf(x, 6, centre, width)
        total = total + counts * (name != "signal")
        modifiers = [{"name": "mu", "type": "normfactor", "data": None}] if name == "signal" else []
        rates = {f"norm_{name}": 0.2 if name == "d" else 0.05} if name in "abd" else {}
        if name != "d":
            rates |= {"lumi_total": 0.025, "efficiency": 0.08, "tagging": 0.02}
            for index in range(5):
                tilt = rng.uniform(0.01, 0.05) * np.cos(x / 3 * (1 + index / 3) + rng.uniform(0, 6))
                shapes = {"hi_data": list(counts * (1 + tilt)), "lo_data": list(counts * (1 - 0.8 * tilt))}
                modifiers.append({"name": f"shape_{index}", "type": "histosys", "data": shapes})
                rates[f"shape_{index}"] = 0.015
        modifiers += [
            {"name": key, "type": "normsys", "data": {"hi": 1 + r, "lo": 1 / (1 + r)}} for key, r in rates.items()
        ]
        samples.append({"name": name, "data": list(counts), "modifiers": modifiers})
    return {
        "channels": [{"name": "region", "samples": samples}],
        "observations": [{"name": "region", "data": rng.poisson(total).astype(float).tolist()}],
        "measurements": [{"name": "search", "config": {"poi": "mu", "parameters": []}}],
        "version": "1.0.0",
    }


def large_workspace(bins: int = 30, samples: int = 14, rates: int = 129, shapes: int = 90, share: float = 0.93) -> dict:
    """Return a search with an excess. By default it has 250 parameters and about 4,000 modifiers.

    Each nuisance acts on a `share` of the samples, and one of a shape changes the rate too, as in ATLAS's workspaces.
    Their sizes fall from 20% to a fraction of a per cent. Each bin has a Monte Carlo error.
    """
    rng, x = np.random.default_rng(2), np.linspace(0, 1, bins)
    sizes = rng.permutation(0.2 / np.arange(1, rates + shapes + 1) ** 0.75)
    made, total = [], 0
    for index in range(samples):
        falling = np.exp(-rng.uniform(1, 5) * x) * rng.uniform(300, 2000) / bins
        counts = falling if index else stats.norm.pdf(x, 0.7, 0.1) * 60 / bins + 1e-3
        total = total + counts
        own = {"name": "stat", "type": "staterror", "data": (0.2 * np.sqrt(counts)).tolist()}
        modifiers = [own if index else {"name": "mu", "type": "normfactor", "data": None}]
        for n in np.flatnonzero(rng.random(len(sizes)) < share):
            up, down = sizes[n] * rng.normal(0.5, 0.7) * rng.uniform(0.8, 1.2, 2)
            modifiers.append({"name": f"np{n}", "type": "normsys", "data": {"hi": np.exp(up), "lo": np.exp(-down)}})
            if n >= rates:
                tilt = sizes[n] * np.cos(rng.uniform(2, 8) * x + rng.uniform(0, 6)) * counts / 2
                tilt -= counts * tilt.sum() / counts.sum()
                varied = {"hi_data": (counts + tilt).tolist(), "lo_data": (counts - 0.8 * tilt).tolist()}
                modifiers.append({"name": f"np{n}", "type": "histosys", "data": varied})
        made.append({"name": f"p{index}", "data": counts.tolist(), "modifiers": modifiers})
    return {
        "channels": [{"name": "region", "samples": made}],
        "observations": [{"name": "region", "data": rng.poisson(total).astype(float).tolist()}],
        "measurements": [{"name": "search", "config": {"poi": "mu", "parameters": []}}],
        "version": "1.0.0",
    }


def write_card(workspace: dict, folder: Path) -> Path:
    """Write a `large_workspace` as a datacard with a TH1 for every shape, and autoMCStats."""
    samples, entries, kinds = workspace["channels"][0]["samples"], {}, {}

    def histogram(values: list[float], errors: list[float] | float = 0.0) -> hist.Hist:
        result = hist.Hist(hist.axis.Regular(len(values), 0, 1), storage=hist.storage.Weight())
        result.view().value, result.view().variance = values, np.square(errors)
        return result

    histograms = {"data_obs": histogram(workspace["observations"][0]["data"])}
    for sample in samples:
        own, process = {(one["name"], one["type"]): one["data"] for one in sample["modifiers"]}, sample["name"]
        histograms[process] = histogram(sample["data"], own.get(("stat", "staterror"), 0.0))
        for name, rate in ((name, data) for (name, kind), data in own.items() if kind == "normsys"):
            shape = own.get((name, "histosys"))
            kinds[name], entries[name, process] = ("shape", "1") if shape else ("lnN", f"{rate['lo']}/{rate['hi']}")
            for side, key in (("Up", "hi"), ("Down", "lo")) if shape else ():
                histograms[f"{process}_{name}{side}"] = histogram(np.multiply(shape[f"{key}_data"], rate[key]))
    with uproot.recreate(folder / "shapes.root") as file:
        file.update(histograms)
    names = [sample["name"] for sample in samples]
    rows = [
        ["shapes * * shapes.root $PROCESS $PROCESS_$SYSTEMATIC"],
        ["bin", *["region"] * len(names)],
        ["process", *names],
        ["process", *map(str, range(len(names)))],
        ["rate", *["-1"] * len(names)],
        *([name, kind, *(entries.get((name, process), "-") for process in names)] for name, kind in kinds.items()),
        ["* autoMCStats 0"],
    ]
    (folder / "card.txt").write_text("".join(" ".join(row) + "\n" for row in rows))
    return folder / "card.txt"


def rugged_workspace() -> dict:
    """Return a search of 190 parameters with the traits of a hard real one.

    Its bins have tens of events, many variations go the same way up and down, and one tiny sample has huge ones.
    """
    spec, rng = large_workspace(bins=40, samples=10, rates=100, shapes=49, share=0.5), np.random.default_rng(3)
    samples = spec["channels"][0]["samples"]
    for sample in samples[1:]:
        sample["data"] = (np.array(sample["data"]) / 10).tolist()
        for one in sample["modifiers"]:
            if one["type"] == "staterror":
                one["data"] = (np.array(one["data"]) / 2).tolist()
            elif one["type"] == "histosys":
                one["data"] = {side: (np.array(values) / 10).tolist() for side, values in one["data"].items()}
            elif rng.random() < 0.2:
                one["data"] = {"hi": rng.uniform(1.05, 1.3), "lo": rng.uniform(1, 1.2)}
    huge = [
        {"name": f"np{n}", "type": "normsys", "data": {"hi": 24.0, "lo": rng.choice([0.05, 3, 24])}} for n in range(15)
    ]
    samples.append({"name": "tiny", "data": [4e-4 * (n == 30) for n in range(40)], "modifiers": huge})
    spec["observations"][0]["data"] = (
        rng.poisson(np.sum([one["data"] for one in samples[1:]], axis=0)).astype(float).tolist()
    )
    return spec
