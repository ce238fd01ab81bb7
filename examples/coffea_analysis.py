"""From events to the limit plot and the p-value plot with Coffea: a processor, a
histogram of templates, and one call.

    python examples/coffea_analysis.py [FOLDER]

It needs coffea, and makes its own events.
"""

import sys
from pathlib import Path

import hist
import likefold as lf
import numpy as np
import uproot
from coffea import processor
from coffea.analysis_tools import Weights
from coffea.nanoevents import BaseSchema

MASSES = range(160, 461, 15)
# For each data set, the events to make and the weight of each.
SAMPLES = {"background": (40000, 0.01), "data": (400, 1.0)} | {
    f"signal{mass}": (4000, 0.005) for mass in MASSES
}


def make_events(
    folder: Path, samples: dict[str, tuple[int, float]]
) -> dict[str, dict]:
    """Write a tree for each data set, and return Coffea's file set. A signal's name
    ends in its mass.
    """
    rng, fileset = np.random.default_rng(11), {}
    for name, (count, weight) in samples.items():
        peak = (
            float(name.removeprefix("signal"))
            if name.startswith("signal")
            else None
        )
        mass = (
            rng.normal(peak, peak / 15, count)
            if peak
            else 90 + rng.exponential(110, count)
        )
        columns = {
            "mass": mass,
            "vertices": rng.poisson(30, count).astype(float),
            "weight": np.full(count, weight),
        }
        with uproot.recreate(folder / f"events_{name}.root") as file:
            file.mktree("Events", dict.fromkeys(columns, np.float64)).extend(
                columns
            )
        fileset[name] = {"files": {str(folder / f"events_{name}.root"): "Events"}}
    return fileset


class Templates(processor.ProcessorABC):
    """Fills the mass spectrum for two variations of the weights, and one of the
    energy scale.
    """

    def process(self, events):
        name = events.metadata["dataset"]
        templates = hist.Hist(
            hist.axis.StrCategory([], name="process", growth=True),
            hist.axis.StrCategory([], name="systematic", growth=True),
            hist.axis.Regular(20, 100, 500, name="mass", label="Mass [GeV]"),
            storage=hist.storage.Weight(),
        )
        weights = Weights(len(events))
        weights.add("generator", events.weight)
        if name != "data":
            one = np.ones(len(events))
            weights.add(
                "pileup",
                one,
                1 + 0.001 * events.vertices,
                1 - 0.001 * events.vertices,
            )
            weights.add("trigger", one, 1 + 5 / events.mass, 1 - 5 / events.mass)
            for variation in sorted(weights.variations):
                templates.fill(
                    name, variation, events.mass, weight=weights.weight(variation)
                )
            for variation, scale in (("scaleUp", 1.02), ("scaleDown", 0.98)):
                templates.fill(
                    name, variation, scale * events.mass, weight=weights.weight()
                )
        templates.fill(name, "nominal", events.mass, weight=weights.weight())
        return {"templates": templates}

    def postprocess(self, accumulator):
        return accumulator


def fill(folder: Path, samples: dict[str, tuple[int, float]]) -> hist.Hist:
    """Make the events, and run the processor on them."""
    run = processor.Runner(
        executor=processor.IterativeExecutor(status=False), schema=BaseSchema
    )
    return run(make_events(folder, samples), processor_instance=Templates())[
        "templates"
    ]


def main(folder: str = "out") -> lf.Limits:
    out = Path(folder)
    out.mkdir(exist_ok=True)
    templates = fill(out, SAMPLES)

    limits = lf.limits(
        templates,
        signal="signal{mass}",
        rates={"lumi": 0.025},
        limit="cls",
        inject=1,
        parameter_label="Mass",
        parameter_unit="GeV",
    )

    style = {"experiment": "likefold Simulation", "lumi": 10, "energy": 13.6}
    lf.plot(limits, theory=1, file=out / "coffea_limits.png", **style)
    lf.plot(limits, "significance", file=out / "coffea_p_values.png", **style)
    return limits


if __name__ == "__main__":
    print(main(*sys.argv[1:]))
