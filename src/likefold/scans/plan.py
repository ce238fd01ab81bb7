"""A plan: the scans to make, each with the value of every nuisance."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..curves.arrays import Array
from ..errors import InputError, LikefoldWarning, counted, listing
from .names import Variation, parse_names

NOMINAL = "nominal"

TOLERANCE = 1.5
"""Scans disagree with their plan if their NLL rises too fast or too slowly by more than this factor."""

STEPS_ARE_ROUGH = (
    "Planned steps take the likelihood for a Gaussian in the nuisances, and can be a few percent off with no warning. "
    "For a limit to publish, scan throws, from `likefold plan --throws 256`."
)

STUCK, NEAR, UNREAD = "stuck", "near", "unread"
_MARKED = {
    STUCK: "The plan is from a fit that ended on a limit, where its covariance cannot be trusted. If the likelihood is "
    "defined past that limit, fit again without it, and make a new plan.",
    NEAR: "A nuisance of the plan has a limit within 2 sigma of its best fit, and smearing goes on past it. If the "
    "limit is physical, scan throws in place of steps, from `likefold plan --throws 256`.",
    UNREAD: "Part of the fit's table was not used for the plan. Run `likefold plan` again to see which, and mend it.",
}
"""The words that the names of a plan's scans have for its warnings. So any program that keeps the names keeps these."""


def warnings_in(names: Sequence[str]) -> tuple[LikefoldWarning, ...]:
    """Return the warnings that the names of a plan's scans carry."""
    marks = {word for name in names if name.startswith("plan_") for word in name.split("_")[2:-1]}
    return tuple(LikefoldWarning("plan", message) for mark, message in _MARKED.items() if mark in marks)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Mapping[str, dict[str, float]]):
    """A mapping from the name of each scan to make to ``{nuisance: value}``, as `plan` returns it.

    Attributes
    ----------
    names, nuisances
        Those of the scans, of which the first is at the best fit; and those of the nuisances.
    points
        A row for each scan, and a column for each nuisance.
    weights
        For throws, the weight of each scan in the mean, which is 0 for the first. Empty for steps.
    """

    names: tuple[str, ...]
    nuisances: tuple[str, ...]
    points: Array
    weights: tuple[float, ...] = ()
    warnings: tuple[LikefoldWarning, ...] = ()
    files: tuple[str, ...] = ()
    _rows: dict[str, int] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        self._rows.update({name: row for row, name in enumerate(self.names)})
        if self.names[:1] != (NOMINAL,) or len(self._rows) < max(len(self.names), 3) or not self.nuisances:
            raise InputError(f"a plan starts with '{NOMINAL}', and has each other scan once. Make it again.")
        if not np.isfinite(self.points).all() or not all(0 < weight < np.inf for weight in self.weights[1:]):
            raise InputError("a value or a weight of the plan is missing, or is no number. Make it again.")
        if self.weights:
            return
        steps = self.steps
        if odd := [name for name in self.names[1:] if name not in steps]:
            raise InputError(
                f"{listing(odd, 3)} of the plan are no steps, and throws need their weights. Give the plan as "
                "lf.plan returned it, or its file."
            )
        sides = {(direction, step > 0) for direction, step in steps.values()}
        if {len(sides), 2 * len({direction for direction, _ in sides})} != {2 * len(self.nuisances)}:
            raise InputError("a plan has a step up and one down for each nuisance, and this has not. Make it again.")

    def __getitem__(self, name: str) -> dict[str, float]:
        return dict(zip(self.nuisances, self.points[self._rows[name]].tolist(), strict=True))

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Plan of {self.summary}>"

    @property
    def summary(self) -> str:
        """A few words on what it holds."""
        others = counted(len(self) - 1, "throw" if self.weights else "step")
        return f"the best fit and {others}, in {counted(len(self.nuisances), 'nuisance')}"

    @property
    def steps(self) -> dict[str, Variation]:
        """The direction of each step, and its length in standard deviations."""
        return parse_names(self.names)

    def moves(self) -> dict[str, Array]:
        """Return how far one standard deviation along each direction moves each nuisance."""
        return {
            direction: (self.points[self._rows[name]] - self.points[0]) / step
            for name, (direction, step) in self.steps.items()
        }

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints, and what a result file keeps."""
        weights = dict(zip(self.names, self.weights, strict=True)) if self.weights else None
        return {"scans": dict(self), "weights": weights}


def plan_from(scans: Mapping[str, Mapping[str, float]], weights: Mapping[str, float] | None = None) -> Plan:
    """Return the plan that some plain mappings hold, as `Plan.to_dict` gives them."""
    names = tuple(sorted(scans, key=lambda name: name != NOMINAL))
    try:
        nuisances = tuple(scans[NOMINAL])
        points = np.array([[scans[name][nuisance] for nuisance in nuisances] for name in names], dtype=float)
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"a plan has a scan called '{NOMINAL}', and the same nuisances in every scan. Give what lf.plan returned, "
            "or the file that it was written to."
        ) from None
    in_order = tuple(float(weights[name]) for name in names) if weights else ()
    return Plan(names, nuisances, points, in_order, warnings_in(names))
