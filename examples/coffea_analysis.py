"""From the events of three eras to the plots of a search paper, with Coffea.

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
# For each era, its share of the luminosity and the uncertainty of that.
ERAS = {"2022": (0.2, 0.014), "2023": (0.3, 0.013), "2024": (0.5, 0.02)}
# For each process, the events to make in all eras and the weight of each.
SAMPLES = {"background": (200000, 0.004), "data": (800, 1.0)}
SAMPLES |= {f"signal{mass}": (4000, 0.008) for mass in MASSES}


def make_events(folder: Path) -> dict[str, dict]:
    """Write a tree for each process and era, and return Coffea's file set."""
    rng, fileset = np.random.default_rng(11), {}
    for process, (events, weight) in SAMPLES.items():
        for era, (share, _) in ERAS.items():
            count = round(share * events)
            mass = 90 + rng.exponential(350, count)
            if process.startswith("signal"):
                peak = float(process.removeprefix("signal"))
                mass = rng.normal(peak, peak / 15, count)
            columns = {
                "mass": mass,
                "vertices": rng.poisson(30, count).astype(float),
                "weight": np.full(count, weight),
            }
            name = folder / f"events_{process}_{era}.root"
            with uproot.recreate(name) as file:
                tree = file.mktree("Events", dict.fromkeys(columns, np.float64))
                tree.extend(columns)
            fileset[f"{process}_{era}"] = {"files": {str(name): "Events"}}
    return fileset


class Templates(processor.ProcessorABC):
    """Fills the mass for two varied weights, and for each era's energy scale."""

    def process(self, events):
        process, era = events.metadata["dataset"].split("_")
        templates = hist.Hist(
            hist.axis.StrCategory([], name="era", growth=True),
            hist.axis.StrCategory([], name="process", growth=True),
            hist.axis.StrCategory([], name="systematic", growth=True),
            hist.axis.Regular(20, 100, 500, name="mass", label="Mass [GeV]"),
            storage=hist.storage.Weight(),
        )
        weights = Weights(len(events))
        weights.add("generator", events.weight)
        if process != "data":
            one, busy = np.ones(len(events)), 0.001 * events.vertices
            weights.add("pileup", one, 1 + busy, 1 - busy)
            weights.add("trigger", one, 1 + 5 / events.mass, 1 - 5 / events.mass)
            for variation in sorted(weights.variations):
                varied = weights.weight(variation)
                templates.fill(era, process, variation, events.mass, weight=varied)
            for side, scale in (("Up", 1.02), ("Down", 0.98)):
                name, mass = f"scale{era}{side}", scale * events.mass
                templates.fill(era, process, name, mass, weight=weights.weight())
        templates.fill(
            era, process, "nominal", events.mass, weight=weights.weight()
        )
        return {"templates": templates}

    def postprocess(self, accumulator):
        return accumulator


def fill(folder: Path) -> hist.Hist:
    """Make the events, and run the processor on them."""
    executor = processor.IterativeExecutor(status=False)
    run = processor.Runner(executor=executor, schema=BaseSchema)
    return run(make_events(folder), processor_instance=Templates())["templates"]


def main(folder: str = "out") -> lf.Limits:
    out = Path(folder)
    out.mkdir(exist_ok=True)
    templates = fill(out)
    rates = {f"lumi{era}": {era: error} for era, (_, error) in ERAS.items()}
    style = {"experiment": "likefold Simulation", "lumi": 10, "energy": 13.6}

    limits = lf.limits(
        templates,
        signal="signal{mass}",
        rates=rates,
        limit="cls",
        inject=1,
        parameter_label="Mass",
        parameter_unit="GeV",
    )
    lf.plot(limits, theory=1, file=out / "coffea_limits.png", **style)
    lf.plot(limits, "significance", file=out / "coffea_p_values.png", **style)

    # The review asks for the fit at the largest excess, and for the likelihood.
    signal = f"signal{limits.largest_excess.point:.0f}"
    model = lf.from_templates(templates, signal, rates=rates)
    result = lf.smear(model, limit="cls")
    lf.plot(result, "correlations", file=out / "coffea_correlations.png", **style)
    lf.plot(result, "fit", file=out / "coffea_fit.png", **style)
    lf.write(model, out / "coffea_workspace.json")
    return limits


if __name__ == "__main__":
    print(main(*sys.argv[1:]))
