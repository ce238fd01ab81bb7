"""Finding the points that failed fits leave in a scan, while sparing kinks and second minima."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..curves.arrays import Array, steps_of
from ..curves.spline import curvatures

SMALLEST = 0.1
"""A point that is off by less than this in ln L is left alone."""

CUSP = 3.0
"""A point is a failed fit if it towers over its neighbours by so many times the steps beyond them."""

NARROW = 5
"""A peak of fewer points could be a run of failed fits."""

GROSS, SUBTLE = 10.0, 8.0
"""A spike is so many times the usual step nearby, or so many times the roughness of its neighbours' curve."""

LONE, SHARP = 20.0, 50.0
"""Near an end, it must miss by so many times more than the other points, and than the curve bends in one step."""

PEAK, SAW = 4.5, 0.2
"""A curve is a saw if it turns at this share of the points that are within three sigma of its peak."""


def _running_median(values: Array, half: int) -> Array:
    result: Array = np.median(sliding_window_view(np.pad(values, half, "edge"), 2 * half + 1), axis=1)
    return result


def _gross(y: Array) -> Array:
    """Flag one or two points in a row that jump out and back by ten times the usual step nearby."""
    steps = np.pad(np.abs(steps_of(y)), 6, "reflect")
    usual = np.median(sliding_window_view(steps, 12), axis=1)
    result: Array = np.abs(y - _running_median(y, 2)) > np.maximum(1.0, GROSS * usual)
    return result


def _cusps(y: Array) -> Array:
    """Flag the points that tower over both neighbours by several times the steps just beyond. No true peak does."""
    steps = np.pad(steps_of(y), 2, constant_values=np.nan)
    beyond = np.fmin(np.abs(steps[:-3]), np.abs(steps[3:]))
    return np.asarray(np.minimum(steps[1:-2], -steps[2:-1]) > np.fmax(1.0, CUSP * beyond))


def rises_again(y: Array) -> Array:
    """Say for each column whether it rises again after falling."""
    steps = steps_of(y)
    return np.asarray(((steps[:-1] < 0) & (steps[1:] > 0)).any(axis=0))


def narrow_features(y: Array) -> Array:
    """Flag the peaks that are under `NARROW` points wide and stand out by 1 in ln L, but for a smooth main peak."""
    if len(y) < 2 * NARROW or not (rises_again(y) or _cusps(y).any()):
        return np.zeros(len(y), dtype=bool)
    floors = sliding_window_view(y, NARROW).min(axis=1)
    raised = y - sliding_window_view(np.pad(floors, NARROW - 1, "edge"), NARROW).max(axis=1)
    runs, top = np.cumsum(raised == 0), np.argmax(y)
    # The main peak of a coarse scan is narrow too, but from it the curve falls ever faster.
    around = y[max(top - NARROW, 0) : top + NARROW + 1]
    smooth = np.all(np.diff(around, 2) < 1) and not _cusps(y)[top]
    tall = np.unique(runs[(raised > 1) & ((runs != runs[top]) | (not smooth))])
    return np.asarray((raised > 0) & np.isin(runs, tall))


def _subtle(x: Array, y: Array) -> Array:
    """Flag a point that misses a curve which runs smoothly through three neighbours on each side.

    Without its apex a kink is still a sharp bend, so the test of smoothness spares it.
    """
    around = [0, 1, 2, 4, 5, 6]
    xs, ys = sliding_window_view(x, 7), sliding_window_view(y, 7)
    bends = steps_of(steps_of(ys.T[around]) / steps_of(xs.T[around])) / (xs.T[around][2:] - xs.T[around][:-2])
    left, right = xs[:, 3] - xs[:, 2], xs[:, 4] - xs[:, 3]
    expected = (ys[:, 2] * right + ys[:, 4] * left) / (left + right) - bends[1:3].mean(axis=0) * left * right
    roughness = np.ptp(bends, axis=0) * ((left + right) / 2) ** 2
    return np.pad(np.abs(ys[:, 3] - expected) > np.maximum(SMALLEST, SUBTLE * roughness), 3)


def _near_end(x: Array, y: Array) -> Array:
    """Flag one of the first three points if it alone misses the parabola that the next ones follow."""
    slope = (y[4] - y[3]) / (x[4] - x[3])
    bend = ((y[5] - y[4]) / (x[5] - x[4]) - slope) / (x[5] - x[3])
    miss = y[:7] - y[3] - (x[:7] - x[3]) * (slope + bend * (x[:7] - x[4]))
    size = np.abs(miss[:3])
    others = np.max(np.abs(np.delete(miss, np.argmax(size))))
    flags = np.zeros(len(x), dtype=bool)
    # On a coarse grid a single point can be a true peak.
    flags[:3] = size > max(1.0, LONE * others, SHARP * abs(bend) * (x[1] - x[0]) ** 2)
    # L may truly plunge at the very end, on its way to zero.
    flags[0] &= miss[0] > 0 or x[0] > x[1]
    return flags


def find_spikes(x: Array, y: Array, noisy_below: float) -> Array:
    """Return a mask of failed points. Where ln L is under `noisy_below`, only gross ones count."""
    bad = np.zeros(len(x), dtype=bool)
    if len(x) < 7 or np.max(np.abs(steps_of(curvatures(x, y))) * steps_of(x)[1:-1] ** 2) < SMALLEST / 2:
        return bad
    for _ in range(4):
        kept = np.flatnonzero(~bad)
        if len(kept) < 7:
            break
        u, v = x[kept], y[kept]
        found = _gross(v) | (_cusps(v) & (v < v.max()) & (v > noisy_below))
        if not found.any():
            found = (_subtle(u, v) | _near_end(u, v) | _near_end(u[::-1], v[::-1])[::-1]) & (v > noisy_below)
        if not found.any():
            break
        bad[kept[found]] = True
    return bad


def zigzag(y: Array) -> float:
    """Return the usual size in ln L of the teeth near the peak, if the curve is a saw there, or else 0."""
    steps = steps_of(y)
    turns = np.flatnonzero(steps[1:] * steps[:-1] < 0)
    if len(turns) < 4:
        return 0.0
    near = y[1:-1] > y.max() - PEAK
    teeth = np.minimum(np.abs(steps[turns]), np.abs(steps[turns + 1]))[near[turns]]
    teeth = teeth[teeth > 2 * SMALLEST]
    return float(np.median(teeth)) if len(teeth) >= max(4, SAW * near.sum()) else 0.0
