"""From the integrals over bins, exact or sampled, to the heights of a curve."""

import numpy as np

from ..curves.arrays import Array, log_sum, steps_of
from ..curves.curve import Curve, ZeroBeyond
from ..curves.grids import subdivide
from ..curves.integral import log_cell
from ..errors import InputError

CELLS = 4

ENOUGH = 25
"""Neighbouring bins of a sample are merged until they hold this many entries."""


def _one_entry(contents: Array) -> float:
    """Return what one entry adds to a sampled histogram, or 0 if the contents show no sampling."""
    filled = np.flatnonzero(contents)
    least = float(contents[filled].min())
    if np.array_equal(contents, np.round(contents)) and contents.max() < 1e15:
        return 1.0
    if least < 1e-10 * contents.sum():
        return 0.0
    multiples = contents[filled] / least
    gaps = filled[-1] - filled[0] >= len(filled)
    return least if gaps or np.allclose(multiples, np.round(multiples), rtol=0, atol=1e-3) else 0.0


def _merged(edges: Array, contents: Array, enough: float) -> tuple[Array, Array]:
    """Merge bins from both ends towards the fullest, until each holds enough."""
    peak = int(np.argmax(contents))
    cuts = [0, len(contents)]
    for order, offset in ((range(peak), 1), (range(len(contents) - 1, peak, -1), 0)):
        held = 0.0
        for index in order:
            held += contents[index]
            if held > 0 and held >= enough:
                cuts.append(index + offset)
                held = 0.0
    at = np.unique(cuts)
    return edges[at], np.add.reduceat(contents, at[:-1])


def _with_overflow(edges: Array, contents: Array, overflow: float) -> tuple[Array, Array]:
    """Add bins past the last that hold the overflow, in an exponential that starts as high as the last bin."""
    if overflow <= 0:
        return edges, contents
    reaches = np.arange(0, 12.1, 0.5)
    length = overflow * (edges[-1] - edges[-2]) / contents[-1]
    return np.append(edges, edges[-1] + length * reaches[1:]), np.append(
        contents, -overflow * np.diff(np.exp(-reaches))
    )


def heights(edges: Array, contents: Array, flow: tuple[float, float] = (0, 0)) -> tuple[Array, Array, ZeroBeyond]:
    """Return points of a curve whose integrals over the bins are their contents, and where it ends.

    `flow` is what lies below and above the bins.
    """
    if not np.all(np.isfinite(contents)) or contents.min() < 0 or contents.max() == 0:
        raise InputError("bin integrals must be finite, not negative, and not all zero. Check the filling.")
    filled = np.flatnonzero(contents)
    zero_beyond = (bool(filled[0] > 0), bool(filled[-1] < len(contents) - 1))
    kept = contents[filled[0] : filled[-1] + 1]
    edges, contents = _merged(edges[filled[0] : filled[-1] + 2], kept, ENOUGH * _one_entry(contents))
    if len(contents) < 4:
        raise InputError("too few bins are well filled to show a shape. Use finer bins, or more samples.")
    # A few stray entries past a run of empty bins say nothing of a tail.
    edges, contents = _with_overflow(edges, contents, 0.0 if zero_beyond[1] else flow[1])
    edges, contents = _with_overflow(-edges[::-1], contents[::-1], 0.0 if zero_beyond[0] else flow[0])
    edges, contents = -edges[::-1], contents[::-1]
    widths = steps_of(edges)
    centres, wanted = edges[:-1] + widths / 2, np.log(contents)
    x = np.concatenate([edges[:1], centres, edges[-1:]])
    y = wanted - np.log(widths)
    fine = subdivide(edges, 2 * CELLS)
    for _ in range(30):
        padded = np.concatenate([[_edge(x, y, zero_beyond[0])], y, [_edge(x[::-1], y[::-1], zero_beyond[1])]])
        values = Curve(x, padded)(fine)
        start, middle, stop = values[:-1:2], values[1::2], values[2::2]
        cells = log_cell(steps_of(fine[::2]), start, stop, np.clip(4 * middle - 2 * (start + stop), -5, 5))
        miss = wanted - log_sum(cells.reshape(-1, CELLS), axis=1)
        if np.abs(miss).max() < 1e-6:
            break
        y = y + 0.8 * np.clip(miss, -1, 1)
    return x, padded, zero_beyond


def _edge(x: Array, y: Array, last_entry: bool) -> float:
    """Extrapolate the heights `y` at the centres x[1:] to the edge x[0], where a sample may run out."""
    slope = (y[1] - y[0]) / (x[2] - x[1])
    if last_entry:
        return float(y[0] + np.clip((x[0] - x[1]) * slope, -3, 0))
    bend = ((y[2] - y[1]) / (x[3] - x[2]) - slope) / (x[3] - x[1])
    return float(y[0] + (x[0] - x[1]) * (slope + bend * (x[0] - x[2])))
