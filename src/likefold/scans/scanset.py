"""A nominal scan with its variations."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..curves.arrays import Array
from ..curves.axis import Axis
from ..errors import LikefoldWarning, counted
from .fit_report import FitReport
from .plan import Plan
from .scan import Scan, ready_scan
from .source import Source


@dataclass(frozen=True, eq=False)
class Directions:
    """What the variations are when they follow the post-fit directions of a plan.

    ``matrix[i, j]`` is how far nuisance i moves for one step along direction j.
    """

    nuisances: tuple[str, ...]
    matrix: Array


@dataclass(frozen=True)
class CrossCheck:
    """A model's limit from a second marginalisation, beside the first, which is `smeared`."""

    cl: float
    upper_limit: float
    error: float
    smeared: float

    @property
    def difference(self) -> float:
        """The smeared limit relative to the sampled one, less 1."""
        return self.smeared / self.upper_limit - 1


@dataclass(frozen=True, eq=False, repr=False)
class ScanSet:
    """The nominal scan and its variations, as made by `read` and the ``from_*`` functions.

    Attributes
    ----------
    nominal
        The scan with every nuisance at its central value.
    variations
        For each systematic, its scans by step in standard deviations, such as -1.0 and 1.0.
    weights
        The weighting that `smear` uses unless told otherwise.
    warnings, notes
        Those from reading or scanning. `smear` passes them on.
    cross_check
        The outcome of a model's cross-check, if one was asked for.
    """

    nominal: Scan
    variations: Mapping[str, Mapping[float, Scan]] = field(default_factory=dict)
    axis: Axis = field(default_factory=Axis)
    weights: str = "auto"
    includes_constraint: bool | None = None
    """Whether the variations hold their constraint terms, if that is known."""
    relative: bool = False
    """Whether each scan is known to be measured from its own minimum."""
    cross_check: CrossCheck | None = None
    warnings: tuple[LikefoldWarning, ...] = ()
    notes: tuple[str, ...] = ()
    nominal_name: str = "nominal"
    column: str = ""
    """The column that held the nominal, if a table did."""
    convention: str = ""
    """What y was taken to be, and why."""
    origin: str = ""
    """What to call the input in a message."""
    files: tuple[str, ...] = ()
    throws: int = 0
    """How many throws were averaged, if the scans were throws."""
    lost_offsets: tuple[float, float] | None = None
    """If those were rescaled: how far they spread in theta, and the information that the data may have had on that."""
    plan: Plan | None = None
    """The plan that the scans were made from."""
    is_a_sum: bool = False
    """Whether the nominal is a sum over bins, which was checked as it was made and has as many points as it needs."""
    source: Source["ScanSet"] = field(default_factory=Source)
    """The model, the throws or the saved curves behind the scans."""
    report: FitReport = field(default_factory=FitReport)
    """How that model fits its data."""

    def __repr__(self) -> str:
        return f"<ScanSet of {self.axis.title}: {self.nominal!r} and {len(self.variations)} systematics>"

    @property
    def inputs(self) -> tuple[str, ...]:
        """The files that no output may replace."""
        return (*self.files, *self.plan.files) if self.plan else self.files

    @property
    def nuisances(self) -> tuple[str, ...]:
        """The nuisances that the curves hold all together, so that none can be told apart; but not those of a plan."""
        return () if self.plan else tuple(pull.name for pull in self.source.pulls())

    @property
    def directions(self) -> Directions | None:
        """What the variations are in the user's nuisances, if they follow the directions of a plan."""
        if self.plan is None or not self.variations:
            return None
        moves = self.plan.moves()
        return Directions(self.plan.nuisances, np.column_stack([moves[name] for name in self.variations]))

    @property
    def summary(self) -> str:
        """One line on what was read: the object, what y was taken to be and why, and the number of variations."""
        what = self.nominal_name if self.source.has_curves or self.is_a_sum else f"'{self.nominal_name}'"
        if self.column and not self.source.has_curves:
            what += f" (column '{self.column}')"
        if self.origin:
            what += f" from {self.origin}"
        return f"{what}; y is {self.convention or 'as given to lf.Scan'}; {self._contents}"

    @property
    def _contents(self) -> str:
        if self.throws:
            return counted(self.throws, "throw")
        if self.source.has_curves:
            return counted(len(self.nuisances), "nuisance")
        varied = counted(sum(map(len, self.variations.values())), "variation")
        if self.variations:
            varied += f" of {counted(len(self.variations), 'planned direction' if self.plan else 'systematic')}"
        return varied

    def warned(self, more: Iterable[LikefoldWarning]) -> "ScanSet":
        """Return the scans with more warnings."""
        return replace(self, warnings=(*self.warnings, *more))

    def varied(self) -> Iterator[tuple[str, float, Scan]]:
        """Yield the name, the step and the scan of each variation."""
        for name, steps in self.variations.items():
            for step, scan in steps.items():
                yield name, step, scan

    def scaled(self, factor: float) -> "ScanSet":
        """Return the same scans with theta multiplied by a positive factor."""

        def scale(scan: Scan) -> Scan:
            extent = (scan.extent[0] * factor, scan.extent[1] * factor)
            return ready_scan(scan.x * factor, scan.log_l, scan.zero_beyond, extent, rounding=scan.rounding)

        variations = {
            name: {step: scale(scan) for step, scan in steps.items()} for name, steps in self.variations.items()
        }
        lost = self.lost_offsets and (self.lost_offsets[0] * factor, self.lost_offsets[1])
        return replace(self, nominal=scale(self.nominal), variations=variations, lost_offsets=lost)
