"""The mode and the principal directions of the nuisance posterior, with theta integrated out."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..convolution.laplace import LogDensity, Peak, climb
from ..curves.arrays import Array, Range
from ..curves.frame import Frame
from ..errors import MethodError, listing
from .model import Conditional, Model, batches
from .windows import first_window, mean_theta, settle


@dataclass(frozen=True)
class PostFit:
    """The posterior's peak in the coordinates of `frame`, where `given` is the model.

    Each column of the peak's basis is one standard deviation along a direction. `window` is the
    range of theta that holds the likelihood at the peak.
    """

    frame: Frame
    given: Callable[[Array], Conditional]
    peak: Peak
    window: Range


def window_at(given: Callable[[Array], Conditional], point: Array, bounds: Range) -> Range:
    """Return the range of theta that holds the likelihood for one setting of the nuisances."""
    conditional = given(point[None])
    _, lower, upper = settle(conditional, 1, first_window(conditional, bounds), bounds)
    return float(lower[0]), float(upper[0])


def log_areas(given: Callable[[Array], Conditional], hint: Range, bounds: Range) -> LogDensity:
    """Return ln of the likelihood integrated over theta, as a function of the nuisances."""

    def log_area(points: Array) -> Array:
        nonlocal hint
        parts = [settle(given(part), len(part), hint, bounds) for part in batches(points)]
        areas, lower, upper = (np.concatenate(part) for part in zip(*parts, strict=True))
        best = np.argmax(areas)
        hint = (float(lower[best]), float(upper[best]))
        return areas

    return log_area


def _climb(model: Model, frame: Frame, point: Array, basis: Array, bounds: Range) -> PostFit:
    given = model.within(frame)
    peak = climb(log_areas(given, window_at(given, point, bounds), bounds), point, basis)
    if peak.flat is not None:
        weight = np.abs(peak.flat) / model.column("width")
        names = [model.nuisances[i].name for i in np.argsort(-weight) if weight[i] > 0.3 * weight.max()]
        raise MethodError(
            f"the Hessian of the nuisances is not positive: nothing limits {listing(names)}, or some "
            "combination of them. Constrain them, bound them or fix them."
        )
    if not peak.converged:
        raise MethodError(
            "the fit of the nuisances did not converge. Check their starting values, widths and bounds, and "
            "that the likelihood is smooth and defined around its maximum."
        )
    return PostFit(frame, given, peak, window_at(given, peak.point, bounds))


def post_fit(model: Model, bounds: Range) -> PostFit:
    """Fit the nuisances, and choose the directions to scan along."""
    widths = model.column("width")
    frame = model.frame(0.6 * widths)
    margin = 0.3 * frame.scale
    start = frame.u(np.clip(model.column("value"), frame.lower + margin, frame.upper - margin))
    fit = _climb(model, frame, start, np.diag(0.3 * widths), bounds)
    value, spread = frame.theta(fit.peak.point), np.linalg.norm(fit.peak.basis, axis=1)
    spread = spread * np.exp(frame.log_stretch(fit.peak.point))
    near = np.minimum(value - frame.lower, frame.upper - value) < 3 * spread
    if near.any():
        # Beside a bound the posterior is closest to a Gaussian if the coordinate bends on its own scale.
        frame = model.frame(np.where(near, 2 * spread, 2 * frame.scale))
        fit = _climb(model, frame, frame.u(value), fit.peak.basis, bounds)
    return replace(fit, peak=fit.peak._replace(basis=_directions(fit, widths, bounds)))


def _directions(fit: PostFit, widths: Array, bounds: Range) -> Array:
    """Return directions that whiten the posterior: first the one that moves theta, then eigenvectors of the rest.

    The shifts of many directions add up, while the bound on theta acts on their sum, so smearing them one by
    one is least accurate when they share the work. To first order, only the first of these moves theta at all.
    """
    basis = fit.peak.basis
    points = fit.peak.point + 0.05 * np.concatenate([basis.T, -basis.T])
    conditional = fit.given(points)
    _, lower, upper = settle(conditional, len(points), fit.window, bounds)
    means = mean_theta(conditional, lower, upper).reshape(2, -1)
    rotation = np.linalg.qr((means[0] - means[1])[:, None], mode="complete")[0]
    first, rest = (
        basis @ rotation[:, :1] * (1 if rotation[:, 0] @ (means[0] - means[1]) >= 0 else -1),
        basis @ rotation[:, 1:],
    )
    if not rest.size:
        return np.asarray(first)
    axes, sizes, _ = np.linalg.svd(rest / widths[:, None], full_matrices=False)
    axes *= np.sign(axes[np.argmax(np.abs(axes), axis=0), np.arange(len(sizes))])
    return np.hstack([first, widths[:, None] * axes * sizes])
