"""Draw the exclusion plot of a simulated search for a heavy particle that decays to
a light, invisible one.

    python examples/exclusion_plane.py [FOLDER]

This writes a background workspace and a patch for each pair of masses, as ATLAS
publishes them, and from them plane.png and plane.root. The command line for the
same plot is in docs/limits.md. It also writes the tutorial's workspace.json, which
is one of the points.
"""

import json
import sys
from pathlib import Path

import likefold as lf
import numpy as np
from scipy import stats

EDGES = np.array([150, 250, 350, 500, 700, 950, np.inf])
"""Bins of missing momentum, in GeV."""
BACKGROUND = np.array([620.0, 240.0, 105.0, 38.0, 14.0, 7.0])
OBSERVED = [611, 252, 98, 44, 17, 8]
PAIRS = [
    (heavy, light)
    for heavy in range(500, 1501, 100)
    for light in range(0, min(heavy - 50, 801), 100)
]


def rate(name: str, size: float) -> dict:
    return {
        "name": name,
        "type": "normsys",
        "data": {"hi": 1 + size, "lo": 1 / (1 + size)},
    }


def background_workspace() -> dict:
    slope = np.linspace(0, 0.2, len(BACKGROUND)) * BACKGROUND
    tilt = {
        "hi_data": list(BACKGROUND + slope),
        "lo_data": list(BACKGROUND - slope),
    }
    modifiers = [
        rate("background", 0.08),
        {"name": "slope", "type": "histosys", "data": tilt},
    ]
    sample = {
        "name": "background",
        "data": list(BACKGROUND),
        "modifiers": modifiers,
    }
    return {
        "channels": [{"name": "search", "samples": [sample]}],
        "observations": [{"name": "search", "data": OBSERVED}],
        "measurements": [
            {"name": "search", "config": {"poi": "mu", "parameters": []}}
        ],
        "version": "1.0.0",
    }


def signal(heavy: float, light: float) -> np.ndarray:
    """Return the yields. They fall with the heavy mass, and move to low momentum as
    the masses close up.
    """
    momentum = 0.6 * (heavy**2 - light**2) / heavy
    return (
        2200
        * (heavy / 500) ** -5.5
        * np.diff(stats.lognorm.cdf(EDGES, 0.45, scale=momentum))
    )


def patch(heavy: int, light: int) -> dict:
    modifiers = [
        {"name": "mu", "type": "normfactor", "data": None},
        rate("efficiency", 0.12),
    ]
    sample = {
        "name": "signal",
        "data": list(signal(heavy, light)),
        "modifiers": modifiers,
    }
    return {
        "metadata": {"name": f"signal_{heavy}_{light}", "values": [heavy, light]},
        "patch": [{"op": "add", "path": "/channels/0/samples/0", "value": sample}],
    }


def main(folder: str = "out") -> lf.Limits:
    out = Path(folder)
    out.mkdir(exist_ok=True)
    patches = {
        "metadata": {"labels": ["heavy", "light"]},
        "patches": [patch(*pair) for pair in PAIRS],
    }
    (out / "BkgOnly.json").write_text(json.dumps(background_workspace()))
    (out / "patchset.json").write_text(json.dumps(patches))
    one_point = background_workspace()
    one_point["channels"][0]["samples"].insert(
        0, patch(1000, 200)["patch"][0]["value"]
    )
    (out / "workspace.json").write_text(json.dumps(one_point, indent=1) + "\n")

    limits = lf.limits(
        out / "BkgOnly.json",
        patch=out / "patchset.json",
        limit="cls",
        label="#mu",
        parameter_label=["Heavy mass", "Light mass"],
        parameter_unit="GeV",
    )
    lf.plot(
        limits,
        file=out / "plane.png",
        experiment="likefold Simulation",
        lumi=140,
        energy=13,
    )
    lf.write(limits, out / "plane.root")
    return limits


if __name__ == "__main__":
    print(main(*sys.argv[1:]))
