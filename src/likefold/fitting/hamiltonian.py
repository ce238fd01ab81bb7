"""The volume of the nuisances at each theta, from Hamiltonian chains. It suits hundreds of nuisances.

d ln p / d theta is the mean of the derivative of ln L, over the nuisances' posterior at that theta. The derivative
is taken along the ridge of the fits, and with the nuisances' spread following theta. That leaves the mean as it is,
and takes away all the noise if the posterior is Gaussian.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..curves.arrays import Array
from ..models.model import Model
from ..sampling.importance import REPLICAS
from .fit import inverse_root

WARM_UP = 20
"""Trajectories in which the chains spread out and find their step. They are not used."""

FIRST = 30
"""Trajectories before the first estimate."""
EFFORT = 8000
"""The leaps of each chain after which the error stands as it is."""

LENGTH = 1.7
"""The length of a trajectory in standard deviations: about a quarter of an orbit, after which it has lost its start."""

ADAPTATIONS, ROOM = 3, 2.0
"""The metric is adapted up to so many times, until `MOST_LEAPS` would go this much further than is needed."""


NOISE, WILDEST = 2.0, 10.0
"""A curvature under the first cannot be told from 1. No force counts for more than the second times the usual."""

ACCEPTED = 0.75
MOST_LEAPS = 16

TYPICAL = 0.7
"""A Gaussian draw lies 0.5 below the peak in ln L for each nuisance. A start may lie so far, and 3 more."""


class HamiltonianSampler:
    """`REPLICAS` chains at each theta, all moved at once, in coordinates that Fisher's matrix makes round."""

    def __init__(self, model: Model, points: Array, roots: Array, seed: int, tick: Callable[[int], None]) -> None:
        self._model, self._points, self._roots, self._tick = model, points, roots, tick
        self._rng, theta = np.random.default_rng(seed), points[:, 0]
        self._leaps = 0
        self._ridge = np.gradient(points[:, 1:], theta, axis=0)
        self._steps = np.full((len(theta), 1, 1), roots.shape[1] ** -0.25)
        self._z = np.zeros((*roots.shape[:2], REPLICAS), dtype=np.float32)
        self._state = self._evaluate(self._z)
        # A start that is out of the typical set in many directions is slow to leave, so each is tried in turn.
        for spread in (0.3, 0.6, 0.9):
            z = spread * self._rng.standard_normal(self._z.shape, dtype=np.float32)
            trial = self._evaluate(z)
            self._accept(trial[0] > model.log_l(points.T)[:, None, None] - TYPICAL * roots.shape[1] - 3, z, trial)
        self._warm_up()
        for _ in range(ADAPTATIONS):
            if np.median(self._steps) * MOST_LEAPS > ROOM * LENGTH:
                break
            self._adapt_metric()
            self._warm_up()

    def _warm_up(self) -> None:
        for number in range(WARM_UP):
            chance = self._trajectory().mean(axis=2, keepdims=True)
            self._steps = (self._steps * np.exp((chance - ACCEPTED) * 3 / (2 + number / 2))).clip(max=0.9)

    def _adapt_metric(self) -> None:
        """Make the coordinates round where the chains are, which may be far more curved than the peak.

        The mean square of the force is the mean curvature. One correction serves every theta, and keeps them smooth.
        """
        forces = []
        for _ in range(WARM_UP):
            self._trajectory()
            forces.append(self._state[1].transpose(1, 0, 2).reshape(self._z.shape[1], -1))
        force = np.hstack(forces).astype(float)
        # A chain that stands against a zero of the likelihood must not set the scale for all.
        lengths = np.linalg.norm(force, axis=0)
        force *= np.minimum(WILDEST * np.median(lengths) / lengths, 1)
        sizes, axes = np.linalg.eigh(force @ force.T / force.shape[1])
        root = inverse_root((axes * np.where(sizes > NOISE, sizes, 1)) @ axes.T)
        self._roots, self._z = (
            (self._roots @ root).astype(np.float32),
            (np.linalg.inv(root) @ self._z).astype(np.float32),
        )
        self._state, self._steps = self._evaluate(self._z), 2 * self._steps

    def _evaluate(self, z: Array) -> tuple[Array, Array, Array, Array]:
        """Return ln L, and its gradient in z, in theta and in the nuisances; by theta, parameter and chain."""
        x = np.repeat(self._points[:, :, None], REPLICAS, axis=2)
        x[:, 1:] += self._roots @ z
        value, gradient = self._model.gradient(x.transpose(1, 0, 2).reshape(x.shape[1], -1))
        gradient = gradient.reshape(x.shape[1], -1, REPLICAS).transpose(1, 0, 2).clip(-1e30, 1e30)
        plain = gradient[:, 1:].astype(np.float32)
        return (
            value.reshape(-1, 1, REPLICAS),
            (self._roots.transpose(0, 2, 1) @ plain).clip(-1e4, 1e4),
            gradient[:, :1],
            plain,
        )

    def _accept(self, chosen: Array, z: Array, state: tuple[Array, Array, Array, Array]) -> None:
        self._z = np.where(chosen, z, self._z)
        value, force, by_theta, plain = (
            np.where(chosen, new, old) for new, old in zip(state, self._state, strict=True)
        )
        self._state = (value, force, by_theta, plain)

    def _trajectory(self) -> Array:
        """Move every chain once, and return the chance that each move had of being accepted."""
        rng, z, state = self._rng, self._z, self._state
        leaps = int(np.clip(np.ceil(LENGTH / np.median(self._steps)), 2, MOST_LEAPS))
        # A random step now and then gets a chain out of a narrow place.
        step = (np.minimum(self._steps, 1.3 * LENGTH / leaps) * rng.uniform(0.6, 1.15, state[0].shape)).astype(
            np.float32
        )
        momentum = rng.standard_normal(z.shape, dtype=np.float32)
        energy = (momentum**2).sum(axis=1, keepdims=True) / 2 - state[0]
        with np.errstate(all="ignore"):
            for _ in range(leaps):
                momentum = momentum + step / 2 * state[1]
                z = np.nan_to_num(z + step * momentum)
                state = self._evaluate(z)
                momentum = momentum + step / 2 * state[1]
            gain = energy - (momentum**2).sum(axis=1, keepdims=True) / 2 + state[0]
            chance = np.exp(np.minimum(np.nan_to_num(gain, nan=-np.inf), 0))
        self._accept(rng.random(chance.shape) < chance, z, state)
        self._leaps += leaps
        self._tick(1)
        return np.asarray(chance)

    def _observe(self, widening: Array, traces: Array) -> Array:
        """Return the derivative in theta, and two terms whose means are 0: the ridge's and the spread's."""
        _, _, by_theta, plain = self._state
        along = np.einsum("kp,kpc->kc", self._ridge, plain)
        return np.array([by_theta[:, 0], along, ((widening @ self._z) * plain).sum(axis=1) + traces[:, None]])

    def rounds(self) -> Iterator[Array]:
        """Yield ever better estimates of d ln p / d theta: a row for each replica, a column for each theta."""
        widening = np.gradient(self._roots, self._points[:, 0], axis=0).astype(np.float32)
        traces = (np.diagonal(widening, axis1=1, axis2=2) / np.diagonal(self._roots, axis1=1, axis2=2)).sum(axis=1)
        seen: list[Array] = []
        while not seen or self._leaps < EFFORT:
            for _ in range(max(FIRST - len(seen), len(seen) // 3)):
                self._trajectory()
                seen.append(self._observe(widening, traces))
            slopes = []
            for terms in np.array(seen).transpose(2, 1, 0, 3):
                flat = (terms - terms.mean(axis=(1, 2), keepdims=True)).reshape(3, -1)
                shares = np.linalg.lstsq(flat[1:].T, flat[0], rcond=1e-9)[0]
                slopes.append(terms[0].mean(axis=0) - shares @ terms[1:].mean(axis=1))

            yield np.array(slopes).T
