"""One step of marginalisation over the posterior of a nuisance: Demortier's eq. 2.4, before any normalising."""

import numpy as np

from ..curves.arrays import Array, log_sum
from ..curves.curve import Curve
from ..systematics.stepped import Stepped

CHUNK = 512


def smear_density(curve: Curve, systematic: Stepped, eps: Array, log_weight: Array, theta: Array) -> Array:
    """Return ln of the sum over j of w_j f(theta, eps_j) L_old(eta(theta, eps_j))."""
    sums = []
    for start in range(0, len(eps), CHUNK):
        part = slice(start, start + CHUNK)
        eta, log_factor = systematic.move(theta, eps[part, None])
        sums.append(log_sum(curve(eta) + log_factor + log_weight[part, None], axis=0))
    return sums[0] if len(sums) == 1 else log_sum(np.array(sums), axis=0)
