"""Redraw Figures 1 to 11 of Demortier's note with likefold.

    python examples/demortier_figures.py [FOLDER [DRAWS]]

The paper's Figure 11 has 1e8 draws; the default here is 1e7.
"""

import sys
import warnings
from pathlib import Path

import likefold as lf
import numpy as np
from matplotlib.figure import Figure
from scipy import stats

TAU, NU0 = 0.5, 1.0
THETA = np.linspace(0, 6, 301)
SHOWN = np.linspace(0, 3, 301)
STYLES = ("-", "--", ":")


def scan(nu: float, x: float = 0.0) -> lf.Scan:
    """The likelihood of section 4, eq. 4.1."""
    return lf.Scan(THETA, ((THETA - nu - x) / TAU) ** 2, kind="2nll")


def scans(delta: float, x: float = 0.0) -> dict[str, lf.Scan]:
    return {
        "nominal": scan(NU0, x),
        "nuUp": scan(NU0 + delta, x),
        "nuDown": scan(NU0 - delta, x),
    }


def shift(delta: float):
    return lf.shift_function(
        scan(NU0), {1: scan(NU0 + delta), -1: scan(NU0 - delta)}
    )


def exact(theta: np.ndarray) -> np.ndarray:
    """Eq. 4.7 for a systematic of 0.2."""
    width = np.hypot(TAU, 0.2)
    return stats.norm.pdf(theta, NU0, width) / stats.norm.cdf(NU0 / width)


def panels(rows: int = 1, columns: int = 1):
    figure = Figure(
        figsize=(5.2 if columns == 1 else 8, 1.2 + 2.5 * rows), layout="constrained"
    )
    return figure, figure.subplots(rows, columns)


def finish(ax, x: str, y: str) -> None:
    ax.set(xlabel=x, ylabel=y)
    ax.margins(x=0)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize="small")


def pair(ax, x: np.ndarray, nominal, shifted):
    """Draw two densities, and return the shift function between them."""
    ax.plot(x, nominal.pdf(x), label="Unshifted")
    ax.plot(x, shifted.pdf(x), "--", label="Shifted")
    finish(ax, r"$\theta$", r"$\mathcal{L}^*$")
    wide = np.linspace(-5, 25, 600)
    return lf.shift_function(
        lf.Scan(wide, nominal.logpdf(wide), "logl"),
        lf.Scan(wide, shifted.logpdf(wide), "logl"),
    )


def figure_1() -> Figure:
    figure, (top, bottom) = panels(2)
    lf.plot(
        pair(top, np.linspace(1.7, 8.3, 200), stats.norm(5, 1), stats.norm(4, 1.2)),
        "construction",
        ax=bottom,
    )
    return figure


def figure_2() -> Figure:
    figure, axes = panels(3, 2)
    x = np.linspace(1.5, 9, 200)
    for (left, right), shifted in zip(
        axes,
        (stats.norm(6, 1), stats.norm(5.5, 1.4), stats.gamma(9, scale=0.6)),
        strict=True,
    ):
        right.plot(x, pair(left, x, stats.norm(5, 1), shifted)(x))
        right.set_ylim(-2.2, 1.2)
        finish(right, r"$\theta$", r"$\rho_\theta$")
    return figure


def figure_3() -> Figure:
    """The nuisance posterior is its prior times the area under the likelihood, eq.
    2.4.
    """
    figure, ax = panels()
    nu = np.linspace(0.2, 1.8, 81)
    prior = stats.norm.pdf(nu, NU0, 0.2)
    ax.plot(nu, prior, label="Prior")
    for x, style in ((0, "--"), (-1, ":")):
        # A normalised curve is L over its area, so the area is L over the
        # normalised curve at any theta.
        areas = [
            stats.norm.pdf(0.5, value + x, TAU) / lf.smear(scan(value, x))(0.5)
            for value in nu
        ]
        ax.plot(
            nu,
            prior * areas / (np.sum(prior * areas) * (nu[1] - nu[0])),
            style,
            label=f"Posterior, $x = {x}$",
        )
    finish(ax, r"$\nu$", "Density")
    return figure


def figure_4() -> Figure:
    figure, ax = panels()
    for nu, style in zip((1.0, 0.8, 1.2), STYLES, strict=True):
        ax.plot(SHOWN, lf.smear(scan(nu))(SHOWN), style, label=rf"$\nu = {nu}$")
    finish(ax, r"$\theta$", r"$\mathcal{L}^*(\theta\,|\,\nu)$")
    return figure


def figure_5() -> Figure:
    figure, ax = panels()
    for eps, style in zip((0, -1, 1), STYLES, strict=True):
        ax.plot(
            SHOWN,
            shift(0.2).cumulative(SHOWN, eps),
            style,
            label=rf"$\nu = {NU0 + 0.2 * eps}$",
        )
    finish(ax, r"$\theta$", r"$P(\theta\,|\,\nu)$")
    return figure


def figure_6() -> Figure:
    figure, ax = panels()
    for delta, style in ((0.1, "--"), (0.2, "-")):
        ax.plot(SHOWN, shift(delta)(SHOWN), style, label=rf"$\Delta\nu = {delta}$")
    finish(ax, r"$\theta$", r"$\rho_\theta(\Delta\nu)$")
    return figure


def figure_7() -> Figure:
    figure, ax = panels()
    rho, eps = shift(0.4), np.linspace(-2, 3, 101)
    for theta, style in zip((0.5, 1.0, 2.0), STYLES, strict=True):
        ax.plot(
            eps,
            [rho(theta, value / 0.4) for value in eps],
            style,
            label=rf"$\theta = {theta}$",
        )
    ax.plot(0, 0, "ko")
    finish(ax, r"$\epsilon$", r"$\rho_\theta(\epsilon)$")
    return figure


def kernel_figure(quantity, label: str) -> Figure:
    """Draw a property of the kernel against eta, with the regions of integration
    for n = 3.
    """
    figure, axes = panels(3)
    rho = shift(0.4)
    for ax, theta in zip(axes, (0.5, 1.0, 2.0), strict=True):
        eta = np.linspace(0.02, theta + 1.2, 150)
        ax.plot(eta, quantity(rho, theta, eta), label=rf"$\theta = {theta}$")
        for delta, height, colour in ((0.1, 0.3, "C1"), (0.2, 0.15, "C2")):
            ends = [theta + rho(theta, n * delta / 0.4) for n in (-3, 3)]
            ax.plot(
                ends,
                [height, height],
                "|-",
                color=colour,
                label=rf"$6\sigma$ for $\Delta\nu = {delta}$",
            )
        ax.set_ylim(0, 1.6)
        finish(ax, r"$\eta$", label)
    return figure


def figure_8() -> Figure:
    return kernel_figure(
        lambda rho, theta, eta: -rho.width(theta, eta) / 0.4,
        r"$|\sigma(\theta, \eta)| / \Delta\nu$",
    )


def figure_9() -> Figure:
    return kernel_figure(
        lambda rho, theta, eta: rho.jacobian(theta, eta),
        r"$\mathcal{J}(\theta, \eta)$",
    )


def compare(ax, labels: tuple[str, str], **options) -> None:
    ax.plot(SHOWN, exact(SHOWN), label="Exact, eq. 4.7")
    for interpolation, style, label in zip(
        ("linear", "quadratic"), STYLES[1:], labels, strict=True
    ):
        ax.plot(
            SHOWN,
            lf.smear(
                scans(0.2), truncation=3, interpolation=interpolation, **options
            )(SHOWN),
            style,
            label=label,
        )
    finish(ax, r"$\theta$", r"$p(\theta\,|\,x)$")


def figure_10() -> Figure:
    """Unlike the paper's, our approximate curves are normalised."""
    figure, (top, bottom) = panels(2)
    top.plot(SHOWN, lf.smear(scan(NU0))(SHOWN), label="Unsmeared")
    top.plot(
        SHOWN,
        lf.smear(scans(0.2), weights="likelihood")(SHOWN),
        "--",
        label="Smeared",
    )
    finish(top, r"$\theta$", r"$p(\theta\,|\,x)$")
    compare(bottom, ("0th order width", "1st order width"), method="quadrature")
    return figure


def figure_11(draws: float) -> Figure:
    figure, ax = panels()
    compare(
        ax, ("1st order shift", "2nd order shift"), method="montecarlo", draws=draws
    )
    return figure


def main(folder: str = "out", draws: str = "1e7") -> None:
    Path(folder).mkdir(exist_ok=True)
    makers = (
        figure_1,
        figure_2,
        figure_3,
        figure_4,
        figure_5,
        figure_6,
        figure_7,
        figure_8,
        figure_9,
        figure_10,
    )
    with warnings.catch_warnings(action="ignore", category=lf.LikefoldWarning):
        figures = [*(make() for make in makers), figure_11(float(draws))]
    for number, figure in enumerate(figures, 1):
        figure.suptitle(f"After Demortier's Figure {number}", fontsize="medium")
        figure.savefig(Path(folder) / f"demortier_{number:02}.png", dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
