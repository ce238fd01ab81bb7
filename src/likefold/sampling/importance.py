"""The integral of a density over many nuisances, by importance sampling.

The same draws serve every theta, so a curve is smooth, and much of the sampling error cancels in its limit.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtri

from ..curves.arrays import Array, log_sum
from .laplace import LogDensity

REPLICAS = 8
PILOT = 256
"""Draws with which a proposal is first fitted to the posterior."""
GOOD_FIT = 0.6
"""A proposal whose effective share of draws is above this is left as it is."""
LEAST_SHARE = 1 / 12
"""Weights are tempered until this share of the draws counts, so that a few cannot collapse the proposal."""
NOTHING = -1e100
"""ln of the weight of a draw where the density is zero or undefined."""


class Proposal(NamedTuple):
    """A Student's t: its centre, and a matrix that times its own transpose is the covariance."""

    centre: Array
    root: Array


class Estimate(NamedTuple):
    """ln of an integral from each of the `REPLICAS`, up to a constant; and the effective share of the draws."""

    replicas: Array
    efficiency: float


@lru_cache(maxsize=16)
def student_draws(size: int, draws: int, seed: int) -> tuple[Array, Array]:
    """Return quasi-random points of a Student's t, and ln of their density up to a constant.

    The rows fall into `REPLICAS` equal, independent blocks, whose spread measures the error. The heavy
    tails keep the weights bounded where a posterior is wider than its Hessian says.
    """
    from scipy.stats import qmc

    rng, freedom = np.random.default_rng(seed), max(6, size)
    power = max(int(np.ceil(np.log2(draws / REPLICAS))), 4)
    blocks = [qmc.Sobol(size + 1, seed=rng).random_base2(power) for _ in range(REPLICAS)]
    uniform = np.concatenate(blocks).clip(1e-12, 1 - 1e-12)
    points = ndtri(uniform[:, :-1]) * np.sqrt(freedom / chdtri(freedom, uniform[:, -1:]))
    return points, -(freedom + size) / 2 * np.log1p((points**2).sum(axis=1) / freedom)


def _log_weights(log_density: LogDensity, proposal: Proposal, count: int, seed: int) -> tuple[Array, Array]:
    """Return the standard draws, and ln of the density over the proposal at each."""
    draws, log_proposal = student_draws(len(proposal.centre), count, seed)
    values = np.fmax(log_density(proposal.centre + draws @ proposal.root.T), NOTHING)
    return draws, values - log_proposal + np.linalg.slogdet(proposal.root)[1]


def _effective(log_weights: Array) -> float:
    """Return Kish's effective number of draws."""
    return float(np.exp(2 * log_sum(log_weights, axis=0) - log_sum(2 * log_weights, axis=0)))


def _moved(proposal: Proposal, draws: Array, log_weights: Array) -> Proposal:
    """Move a proposal towards the weighted moments of its draws, as far as their number warrants."""
    while _effective(log_weights) < len(draws) * LEAST_SHARE:
        log_weights = log_weights * 0.7
    effective, size = _effective(log_weights), len(proposal.centre)
    weights = np.exp(log_weights - log_sum(log_weights, axis=0))
    mean = weights @ draws
    trust = effective / (effective + 3 * size)
    covariance = trust * ((draws - mean).T * weights) @ (draws - mean) + (1 - trust) * np.eye(size)
    centre = proposal.centre + proposal.root @ mean * effective / (effective + size)
    return Proposal(centre, proposal.root @ np.linalg.cholesky(covariance))


def adapted(log_density: LogDensity, proposal: Proposal, seed: int) -> Proposal:
    """Return a proposal that is fitted to the density, in a few rounds of pilot draws."""
    for attempt in range(4):
        draws, log_weights = _log_weights(log_density, proposal, PILOT * 2**attempt, seed)
        efficiency = _effective(log_weights) / len(draws)
        if efficiency >= GOOD_FIT or log_weights.max() < NOTHING / 10:
            break
        proposal = _moved(proposal, draws, log_weights)
        if attempt and efficiency >= GOOD_FIT / 3:
            break
    return proposal


def integrate(log_density: LogDensity, proposal: Proposal, count: int, seed: int) -> Estimate:
    """Estimate ln of the integral of a density with so many draws."""
    draws, log_weights = _log_weights(log_density, proposal, count, seed)
    sums = log_sum(log_weights.reshape(REPLICAS, -1), axis=1)
    # The mean of the replicas should be the log of the mean, not the mean of the logs.
    whole = log_sum(sums, axis=0)
    return Estimate(whole + REPLICAS * np.exp(sums - whole) - 1, _effective(log_weights) / len(draws))
