"""From the Coffea example's histograms to a Combine datacard for each mass, and
from those to the limit plot.

    python examples/coffea_cards.py [FOLDER]

Once the cards are written, this gives the same plot:

    likefold limits 'out/cards/m{mass}.txt' --limit cls --plot limits.pdf
"""

import sys
from pathlib import Path

import hist
import likefold as lf
import uproot

from coffea_analysis import ERAS, MASSES, fill

CARD = """\
imax 1
jmax 1
kmax 6
shapes *        * shapes.root $PROCESS      $PROCESS_$SYSTEMATIC
shapes signal   * shapes.root $PROCESS$MASS $PROCESS$MASS_$SYSTEMATIC
shapes data_obs * shapes.root data
bin          search
observation  -1
bin            search  search
process        signal  background
process        0       1
rate           -1      -1
lumi      lnN   1.025   1.025
pileup    shape 1       1
trigger   shape 1       1
scale2022 shape 1       1
scale2023 shape 1       1
scale2024 shape 1       1
* autoMCStats 10
"""


def all_eras(templates: hist.Hist, process: str, systematic: str) -> hist.Hist:
    """Add up the eras. One that lacks a variation gives its nominal."""
    parts = []
    for era in ERAS:
        varied = templates[era, process, systematic, :]
        is_filled = varied.values().any()
        parts.append(varied if is_filled else templates[era, process, "nominal", :])
    return sum(parts)


def write_cards(templates: hist.Hist, folder: Path) -> None:
    """Write one file of shapes, and cards that differ only in their $MASS."""
    folder.mkdir(exist_ok=True)
    with uproot.recreate(folder / "shapes.root") as file:
        for process in templates.axes["process"]:
            variations = templates.axes["systematic"] if process != "data" else []
            for systematic in {"nominal", *variations}:
                name = f"{process}_{systematic}".removesuffix("_nominal")
                file[name] = all_eras(templates, process, systematic)
    for mass in MASSES:
        (folder / f"m{mass}.txt").write_text(CARD)


def main(folder: str = "out") -> lf.Limits:
    out = Path(folder)
    out.mkdir(exist_ok=True)
    write_cards(fill(out), out / "cards")

    limits = lf.limits(
        f"{out}/cards/m{{mass}}.txt",
        limit="cls",
        parameter_label="Mass",
        parameter_unit="GeV",
    )
    lf.plot(
        limits,
        theory=1,
        file=out / "card_limits.png",
        experiment="likefold Simulation",
        lumi=10,
        energy=13.6,
    )
    return limits


if __name__ == "__main__":
    print(main(*sys.argv[1:]))
