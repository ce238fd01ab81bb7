"""The `cumulative` method: Demortier's eq. 2.17, integrated over theta."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ..curves.arrays import Array, log_sum
from ..curves.cumulative import Cumulative
from ..systematics.scanned import Scanned

CHUNK = 256


def smear_cumulative(state: Cumulative, systematic: Scanned, eps: Array, log_weight: Array) -> Cumulative:
    """Return P_new(theta) = sum over j of w_j P_old(theta + rho(theta, eps_j)).

    Below the median the sum runs over P and above it over 1 - P, so neither tail is lost to rounding.
    """
    if len(eps) <= CHUNK:
        probits = state.probit(systematic.at(eps))
    else:
        parts = np.array_split(eps, len(eps) // CHUNK + 1)
        probits = np.concatenate([state.probit(systematic.at(part)) for part in parts])
    sign = np.where(np.exp(log_weight) @ probits.clip(-3, 3) < 0, 1.0, -1.0)
    log_tail = log_sum(log_ndtr(sign * probits) + log_weight[:, None], axis=0)
    return Cumulative(state.frame, state.u, sign * ndtri_exp(log_tail))
