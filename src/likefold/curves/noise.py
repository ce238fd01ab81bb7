"""The noise that the tolerance of a fit leaves in a scan."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from .curve import Curve

FEWEST = 30
"""With fewer points, noise cannot be told from the shape."""

NEGLIGIBLE_NOISE = 1e-6

ORDER = 6
"""The differences of this order hold next to nothing of a smooth curve."""


def noise_of(curve: Curve) -> float:
    """Return the standard deviation of the noise in ln L, or 0 if none shows. A kink or a spike does not count."""
    if len(curve.x) < FEWEST:
        return 0.0
    x, y = sliding_window_view(curve.x, ORDER + 1), sliding_window_view(curve.y, ORDER + 1)
    gaps = (x[:, :, None] - x[:, None, :]) / (x[:, -1] - x[:, 0])[:, None, None]
    weights = 1 / (gaps + np.eye(ORDER + 1)).prod(axis=2)
    differences = (weights * y).sum(axis=1) / np.linalg.norm(weights, axis=1)
    # Those of noise change their sign at most points, and those of a curve seldom.
    if np.mean(differences[1:] * differences[:-1] < 0) < 0.5:
        return 0.0
    noise = float(np.quantile(np.abs(differences), 0.8) / ndtri(0.9))
    return noise if noise > NEGLIGIBLE_NOISE else 0.0
