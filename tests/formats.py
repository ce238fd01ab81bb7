"""One small model, written in every format that can hold it."""

import json
from pathlib import Path
from typing import NamedTuple

import hist
import numpy as np
import yaml
from workspaces import modifier, workspace


class Search(NamedTuple):
    """A spectrum. The background has a linear shape, and both processes may have a log-normal on their rate."""

    signal: np.ndarray
    background: np.ndarray
    observed: np.ndarray
    shape: np.ndarray
    rate: float
    efficiency: float

    @classmethod
    def drawn(cls, seed, rates=True):
        rng = np.random.default_rng(seed)
        bins = rng.integers(2, 5)
        background = rng.uniform(40, 200, bins).round(2)
        # A shape of no net rate is the same in every format.
        shape = (0.06 * background * rng.uniform(0.5, 1, bins) * np.resize([1, -1], bins)).round(2)
        shape[-1] -= shape.sum()
        sizes = rng.uniform(0.05, 0.15, 2).round(3).tolist() if rates else (0, 0)
        return cls(rng.uniform(3, 15, bins).round(2), background, rng.poisson(background).astype(float), shape, *sizes)

    @property
    def processes(self):
        b = self.background
        return {
            "signal": {"nominal": self.signal},
            "b": {"nominal": b, "tiltUp": b + self.shape, "tiltDown": b - self.shape},
            "data": {"nominal": self.observed},
        }

    def rates(self, mu, tilt, rate=0, efficiency=0):
        signal = mu * self.signal * (1 + self.efficiency) ** efficiency
        return signal + (self.background + tilt * self.shape) * (1 + self.rate) ** rate


def saved(name, content):
    """Write text, or a document as JSON or YAML."""
    dump = json.dumps if name.endswith(".json") else yaml.dump
    Path(name).write_text(content if isinstance(content, str) else dump(content))
    return name


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def as_table(one):
    """Return the rows of the regions, and those of their covariance."""
    labels = [f"SR{n}" for n in range(len(one.signal))]
    columns = zip(labels, one.observed.tolist(), one.background.tolist(), one.signal.tolist(), strict=True)
    matrix = zip(labels, np.outer(one.shape, one.shape).tolist(), strict=True)
    return (
        [["region", "observed", "background", "signal"], *map(list, columns)],
        [["", *labels], *([label, *row] for label, row in matrix)],
    )


def as_histogram(processes):
    size = len(processes["data"]["nominal"])
    axes = [hist.axis.StrCategory([], name=name, growth=True) for name in ("process", "systematic")]
    made = hist.Hist(*axes, hist.axis.Regular(size, 0, size, name="x"))
    for process, own in processes.items():
        for label, values in own.items():
            made.fill(process, label, np.arange(size), weight=values)
    return made


def as_objects(processes):
    """Return templates by their names in a ROOT file."""
    return {
        f"{process}_{label}".removesuffix("_nominal"): (np.array(values), np.arange(len(values) + 1.0))
        for process, own in processes.items()
        for label, values in own.items()
    }


def as_card(one, shapes):
    """Return the rows of a card whose histograms are in a file."""
    return [
        ["imax", "*"],
        ["shapes", "data_obs", "*", shapes, "data"],
        ["shapes", "*", "*", shapes, "$PROCESS", "$PROCESS_$SYSTEMATIC"],
        ["bin", "c"],
        ["observation", float(one.observed.sum())],
        ["bin", "c", "c"],
        ["process", "signal", "b"],
        ["process", "0", "1"],
        ["rate", float(one.signal.sum()), float(one.background.sum())],
        ["tilt", "shape", "-", 1.0],
        ["rate_b", "lnN", "-", 1 + one.rate],
        ["eff", "lnN", 1 + one.efficiency, "-"],
    ]


def _log_normal(size):
    return {"hi": 1 + size, "lo": 1 / (1 + size)}


def as_pyhf(one):
    up, down = ((one.background + side * one.shape).tolist() for side in (1, -1))
    of_signal = [modifier("mu", "normfactor"), modifier("eff", "normsys", _log_normal(one.efficiency))]
    of_background = [
        modifier("tilt", "histosys", {"hi_data": up, "lo_data": down}),
        modifier("rate_b", "normsys", _log_normal(one.rate)),
    ]
    samples = [
        {"name": "signal", "data": one.signal.tolist(), "modifiers": of_signal},
        {"name": "b", "data": one.background.tolist(), "modifiers": of_background},
    ]
    return workspace({"c": samples}, [one.observed.tolist()])


def as_hs3(one, version="0.3"):
    def constrained(name, kind, data):
        keys = {"parameters": [name], "constraints": [f"c_{name}"]}
        older = {"parameter": name, "constraint_name": f"c_{name}"}
        return {"name": name, "type": kind, "data": data} | (keys if version == "0.3" else older)

    def axes():
        return [{"name": "x", "min": 0.0, "max": 1.0, "nbins": len(one.signal)}]

    shape = {side: {"contents": (one.background + n * one.shape).tolist()} for side, n in (("hi", 1), ("lo", -1))}
    of_signal = [{"name": "mu", "type": "normfactor"}, constrained("eff", "normsys", _log_normal(one.efficiency))]
    of_background = [constrained("tilt", "histosys", shape), constrained("rate_b", "normsys", _log_normal(one.rate))]
    samples = [
        {"name": "signal", "data": {"contents": one.signal.tolist()}, "modifiers": of_signal},
        {"name": "b", "data": {"contents": one.background.tolist()}, "modifiers": of_background},
    ]
    gaussians = [
        {"name": f"c_{name}", "type": "gaussian_dist", "x": name, "mean": 0.0, "sigma": 1.0}
        for name in ("eff", "tilt", "rate_b")
    ]
    return {
        "metadata": {"hs3_version": version},
        "distributions": [{"name": "c", "type": "histfactory_dist", "axes": axes(), "samples": samples}, *gaussians],
        "data": [{"name": "observed", "type": "binned", "axes": axes(), "contents": one.observed.tolist()}],
        "likelihoods": [{"name": "fit", "distributions": ["c"], "data": ["observed"]}],
        "analyses": [{"name": "search", "likelihood": "fit", "parameters_of_interest": ["mu"]}],
    }
