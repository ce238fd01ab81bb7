"""Putting a binned model together, piece by piece. HistFactory, templates, datacards and counts all come this way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..curves.arrays import Array
from ..curves.binning import Binning
from ..errors import at_most
from .formulas import Formula

MOST_PARAMETERS = 5000
MOST_ENTRIES = 40_000_000
"""Numbers in the shapes of all variations. Each costs about 100 bytes while the model is built."""

OWN_BACKGROUND = "the background"
"""How the nuisances of a count are called. The user did not name them, so they are shared with no other channel."""
SHARP = 1e-9
"""A blend this narrow is a kink, as in HistFactory's codes 0 and 1."""


@dataclass
class Parameter:
    """One parameter. Its constraint is Gaussian if it has `sigmas`, and Poisson if it has a `rate`.

    Attributes
    ----------
    measured
        The auxiliary measurement: the Gaussian's mean, or the count whose mean is `rate` times the parameter.
    sigmas
        The Gaussian's width below and above its mean.
    uniform
        Whether the range was chosen as a prior, and is not just a fence for the fit.
    """

    name: str
    start: float
    lower: float = -np.inf
    upper: float = np.inf
    measured: float = 0.0
    sigmas: tuple[float, float] | None = None
    rate: float = 0.0
    fixed: bool = False
    uniform: bool = False

    @classmethod
    def unit_gaussian(cls, name: str, reach: float) -> "Parameter":
        """Make a nuisance that is measured in its own standard deviations, up to `reach`."""
        return cls(name, 0.0, -reach, reach, sigmas=(1.0, 1.0))

    @classmethod
    def gamma(cls, name: str, size: float, lower: float = 0.0, upper: float = np.inf) -> "Parameter":
        """Make a factor with a gamma prior, of mean 1 and standard deviation `size`."""
        return cls(name, 1.0, lower, upper, measured=size**-2 - 1, rate=size**-2)


@dataclass
class Sample:
    """One process in one channel. Its rates are (shape + extras) times all its factors.

    Attributes
    ----------
    shifts
        (parameter, up, down, blend): add x (up - down) / 2 + x S(x / blend) (up + down) / 2 to the shape, or to its
        logarithm if it is `logarithmic`. S is `smooth_step`.
    floor, renormalised
        The least that a bin of the shape holds; whether the shape is then scaled back to its nominal sum.
    extras
        (parameter, bin, size): add x times size to one bin, after that.
    exponents
        As `shifts`, for the logarithm of the whole rate.
    summands
        As `shifts`, for a factor on the whole rate that is 1 plus their sum, and never negative.
    polynomials
        (parameter, hi, lo) of HistFactory's code 4.
    factors, bin_factors
        The names of parameters or formulas that multiply the whole rate; and those that multiply each bin.
    """

    name: str
    bins: range
    nominal: Array
    shifts: list[tuple[str, Array, Array, float]] = field(default_factory=list)
    logarithmic: bool = False
    floor: float = -np.inf
    renormalised: bool = False
    extras: list[tuple[str, int, float]] = field(default_factory=list)
    exponents: list[tuple[str, float, float, float]] = field(default_factory=list)
    summands: list[tuple[str, float, float, float]] = field(default_factory=list)
    polynomials: list[tuple[str, float, float]] = field(default_factory=list)
    factors: list[str] = field(default_factory=list)
    bin_factors: list[tuple[int, str]] = field(default_factory=list)
    errors: Array | None = None
    """Monte Carlo errors, which are added in quadrature in the bins that have a `pooled` nuisance."""


@dataclass
class Assembly:
    """The pieces of a model. `poi` names theta.

    Attributes
    ----------
    pooled
        For some bins, the nuisance that adds the Monte Carlo error of all samples together (Barlow-Beeston lite).
    floors
        The least rate of each bin, if there is one. Otherwise a negative rate has no likelihood.
    binnings, processes
        For showing the model: the axes of the channels that have any, and the process of a sample that is only a part.
    """

    poi: str
    parameters: dict[str, Parameter] = field(default_factory=dict)
    formulas: dict[str, Formula] = field(default_factory=dict)
    channels: dict[str, range] = field(default_factory=dict)
    samples: list[Sample] = field(default_factory=list)
    counts: list[float] = field(default_factory=list)
    floors: list[float] = field(default_factory=list)
    pooled: dict[int, str] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)
    binnings: dict[str, Binning] = field(default_factory=dict)
    processes: dict[str, str] = field(default_factory=dict)

    def add_channel(self, name: str, counts: Sequence[float] | Array, floor: float = -np.inf) -> range:
        """Add a channel with its observed counts, and return its bins."""
        self.channels[name] = range(len(self.counts), len(self.counts) + len(counts))
        self.counts += list(counts)
        self.floors += [floor] * len(counts)
        return self.channels[name]

    def add_sample(self, name: str, bins: range, nominal: Array, **more: Any) -> Sample:
        """Add a process to the channel that has some bins."""
        self.samples.append(Sample(name, bins, nominal, **more))
        return self.samples[-1]

    def declare(self, parameter: Parameter) -> str:
        """Add a parameter, unless one of its name is there already, and return the name."""
        self.parameters.setdefault(parameter.name, parameter)
        at_most(len(self.parameters), MOST_PARAMETERS, "parameters", "Prune those with no effect, or merge bins.")
        return parameter.name

    def unit_gaussian(self, name: str, reach: float) -> str:
        """Declare a `Parameter.unit_gaussian`, unless one of its name is there already, and return the name."""
        return name if name in self.parameters else self.declare(Parameter.unit_gaussian(name, reach))

    def check_size(self) -> None:
        """Refuse a model that would not fit in memory."""
        entries = sum(len(sample.bins) * (1 + 2 * len(sample.shifts)) for sample in self.samples)
        at_most(entries, MOST_ENTRIES, "numbers in templates", "Prune the systematics with no effect, or merge bins.")
