"""The method in one picture: two cumulatives, the shift between them, and the
smeared likelihood.

python examples/the_idea.py [FOLDER]
"""

import sys
from pathlib import Path

import likefold as lf
import numpy as np
from matplotlib.figure import Figure

BLUE, GREY, RED = "#1f5fa8", "#555555", "#c1272d"


def scan(background):
    """The NLL of the signal yield, when 30 events are seen."""
    signal = np.linspace(0, 60, 121)
    return lf.Scan(
        signal, signal + background - 30 * np.log(signal + background), "nll"
    )


def main(folder="out"):
    nominal, up, down = scan(16), scan(16 * 1.35), scan(16 / 1.35)
    shift = lf.shift_function(nominal, up)
    result = lf.smear(
        {"nominal": nominal, "backgroundUp": up, "backgroundDown": down}
    )

    theta, figure = (
        np.linspace(0, 36, 200),
        Figure(figsize=(10.5, 3.4), layout="constrained"),
    )
    first, second, third = figure.subplots(1, 3)
    first.plot(theta, result.stat(theta), "--", color=GREY, label="Nominal")
    first.plot(theta, lf.smear(up)(theta), color=RED, label="Background up")
    first.set(
        title="1. Scan each variation",
        ylabel="Normalised likelihood",
        ylim=(0, 0.11),
    )

    second.plot(
        theta, shift.cumulative(theta, 0), "--", color=GREY, label="Nominal"
    )
    second.plot(theta, shift.cumulative(theta, 1), color=RED, label="Background up")
    for start in (7, 11, 16):
        height, stop = shift.cumulative(start, 1), start + shift(start)
        second.annotate(
            "",
            (stop, height),
            (start, height),
            arrowprops={"arrowstyle": "->", "shrinkA": 0, "shrinkB": 0},
        )
    second.text(stop + 1, height - 0.04, r"shift $\rho(\theta)$")
    second.set(
        title="2. Find the shift between the cumulatives",
        ylabel="Cumulative probability",
        ylim=(0, 1.02),
    )

    third.plot(theta, result.stat(theta), "--", color=GREY, label="Nominal")
    third.plot(theta, result(theta), color=BLUE, label="Smeared")
    below = theta[theta <= result.upper_limit()]
    third.fill_between(
        below,
        result(below),
        color=BLUE,
        alpha=0.2,
        linewidth=0,
        label="Up to the 95% limit",
    )
    third.set(
        title="3. Average over shifts of every size",
        ylabel="Normalised likelihood",
        ylim=(0, 0.11),
    )

    for ax in (first, second, third):
        ax.set(xlabel=r"Signal yield $\theta$", xlim=(0, 36))
        ax.legend(
            frameon=False, loc="lower right" if ax is second else "upper right"
        )
    Path(folder).mkdir(exist_ok=True)
    figure.savefig(Path(folder) / "idea.png", dpi=130)
    return result


if __name__ == "__main__":
    print(main(*sys.argv[1:]))
