"""One point of a limit plot."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from ..curves.arrays import Range
from ..curves.axis import Axis
from ..curves.posterior import Posterior
from ..errors import number
from ..scans.fit_report import Goodness
from .records import bands_record
from .significance import one_sided_significance

Place = float | tuple[float, ...]
"""The value of the parameter, or of both."""


def as_place(point: Any) -> Place:
    """Return a number, a pair, or text such as ``600:300``, as a point."""
    if isinstance(point, str):
        point = point.split(":")
    parts = point if np.ndim(point) else [point]
    values = tuple(number("a point", part) for part in parts)
    return values[0] if len(values) == 1 else values


def values_of(point: Place) -> tuple[float, ...]:
    """Return the value of each parameter."""
    return point if isinstance(point, tuple) else (point,)


def place(parameters: Sequence[Axis], point: Place) -> str:
    """Return how a message names a point."""
    return ", ".join(f"{axis.name} = {value:.12g}" for axis, value in zip(parameters, values_of(point), strict=True))


@dataclass(frozen=True)
class Point:
    """The limits at one value of the parameter, or one pair of values.

    Attributes
    ----------
    upper_limit, upper_limit_stat
        With and without systematics; in a blind run, those of the Asimov set.
    upper_limit_range
        How far the limit could move with what the input does not tell, and with two sampling errors.
    expected, expected_error
        From -2 to +2 sigma; empty where they were not computed. Only toys give errors.
    likelihood, stat
        The smeared likelihood, with the methods of a result; and that without systematics, which older files lack.
    expected_significance
        That of the injected signal, if one was given.
    alternatives
        The upper limit of each alternative fit, if several were given.
    goodness_of_fit
        As in a result.
    """

    point: Place
    upper_limit: float
    upper_limit_stat: float
    expected: tuple[float, ...]
    expected_error: tuple[float, ...]
    likelihood: Posterior = field(repr=False, compare=False)
    upper_limit_range: Range
    stat: Posterior | None = field(default=None, repr=False, compare=False)
    blind: bool = False
    expected_significance: float | None = None
    alternatives: Mapping[str, float] = field(default_factory=dict, compare=False)
    goodness_of_fit: Goodness | None = None

    @cached_property
    def significance(self) -> float | None:
        """The local significance of an excess, and 0 for a deficit. None if blind, or if the null is out of bounds."""
        return None if self.blind else one_sided_significance(self.likelihood)

    @property
    def significance_extrapolated(self) -> bool:
        """Whether the significance rests on a tail that was continued to the null value."""
        return bool(self.significance) and not self.likelihood.covers(self.likelihood.conventions.null)

    @property
    def p_value(self) -> float | None:
        """The local, one-sided p-value, which is 0.5 for a deficit."""
        return None if self.significance is None else float(ndtr(-self.significance))

    @property
    def mode(self) -> float | None:
        """The best fit, or None if blind."""
        return None if self.blind else self.likelihood.mode

    @cached_property
    def interval(self) -> Range | None:
        """The interval around the best fit, or None if blind."""
        return None if self.blind else self.likelihood.interval()

    def to_dict(self) -> dict[str, Any]:
        """Return the numbers that ``--json`` prints."""
        observed = {
            "upper_limit": self.upper_limit,
            "upper_limit_stat": self.upper_limit_stat,
            "upper_limit_range": list(self.upper_limit_range),
            "significance": None if self.significance == math.inf else self.significance,
            "significance_extrapolated": self.significance_extrapolated,
            "p_value": self.p_value,
            "mode": self.mode,
            "interval": list(self.interval or ()),
            "alternatives": [{"name": name, "upper_limit": limit} for name, limit in self.alternatives.items()],
            "goodness_of_fit": self.goodness_of_fit and self.goodness_of_fit.to_dict(),
        }
        return {
            "point": np.array(self.point).tolist(),
            **(dict.fromkeys(observed) if self.blind else observed),
            "expected": bands_record(self.expected) or None,
            "expected_error": list(self.expected_error) or None,
            "expected_significance": self.expected_significance,
        }
