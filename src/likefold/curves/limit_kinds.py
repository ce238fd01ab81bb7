"""The kinds of limit. Each says how its limits and its region are read, what it needs, and what to call it."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from scipy.special import ndtri

from ..errors import InputError
from .arrays import Range
from .crossings import Crossings
from .curve import Curve
from .density import Density
from .region import highest_density, shortest_interval
from .tested import Tested

LimitName = Literal["bayesian", "cls", "profile", "fc"]
CurveName = Literal["marginal", "profile"]


@dataclass(frozen=True, eq=False)
class LimitKind:
    """A kind of limit. What stands here is what the confidence limits share: they follow from -2 ln L.

    Attributes
    ----------
    asimov_curve
        The likelihood of the background-only Asimov set, if the kind `needs_asimov`.
    tested
        The p-values, if toys gave them.
    is_hybrid
        Whether this is a confidence limit from a curve in which systematics were integrated out.
    """

    asimov_curve: Curve | None = None
    tested: Tested | None = None
    is_hybrid: bool = False

    name: ClassVar[LimitName]
    is_bayesian: ClassVar[bool] = False
    is_two_sided: ClassVar[bool] = False
    """Whether the limits are the two ends of one interval."""

    model_curve: ClassVar[CurveName] = "profile"
    """Which curve of a model it is read from."""
    needs_asimov: ClassVar[bool] = False
    needs_toys: ClassVar[bool] = False
    takes_toys: ClassVar[bool] = True

    title: ClassVar[str]
    level_word: ClassVar[str] = "confidence"
    level_title: ClassVar[str] = "Confidence level"
    peak_word: ClassVar[str] = "best fit"
    p_value_label: ClassVar[str] = "p-value"
    plot: ClassVar[str] = "nll"
    """The kind of plot that shows the limit."""

    @property
    def method(self) -> str:
        """What to call the limit."""
        return f"hybrid {self.title}" if self.is_hybrid else self.title

    @property
    def plain(self) -> "LimitKind":
        """The kind that is read from the same curve, and needs neither toys nor an Asimov set."""
        return Profile()

    def how(self, prior_power: float) -> str:
        """Return the words on the method for a published table."""
        if self.is_hybrid:
            return "from the asymptotic formulae, with systematic uncertainties marginalised and not profiled"
        return "from toys" if self.tested else "from the asymptotic formulae"

    def region_words(self, share: str, pieces: int) -> str:
        """Return what to call the region that holds some share, and that comes in so many pieces."""
        return f"{share} confidence interval"

    def check(self, bounds: Range, cl: float, prior_power: float) -> None:
        """Refuse settings with which there is no such limit."""
        if prior_power or cl <= 0.5:
            raise InputError(
                f"a {self.name} limit has no prior, and needs a level above 0.5. Check --prior-power and --cl."
            )

    def upper_limit(self, density: Density, cl: float) -> float:
        """Return the upper limit at a level."""
        return density.crossings.region(ndtri(cl))[-1][1]

    def lower_limit(self, density: Density, cl: float) -> float:
        """Return the lower limit at a level."""
        return density.crossings.region(ndtri(cl))[0][0]

    def region(self, density: Density, cl: float) -> list[Range]:
        """Return the region at a level, as one interval or several."""
        return density.crossings.region(ndtri((1 + cl) / 2))

    def interval(self, density: Density, cl: float, central: bool) -> Range:
        """Return the interval at a level, which spans the region."""
        pieces = self.region(density, cl)
        return pieces[0][0], pieces[-1][1]

    def expected(self, asimov: Density, cl: float) -> list[float]:
        """Return the asymptotic limits from -2 to +2 sigma, given the likelihood of the Asimov set."""
        return asimov.crossings_above_zero.expected_crossings(cl)

    def p_values(self, density: Density, top: float) -> Tested:
        """Return the p-values to plot, at least as far as theta = `top`."""
        if not self.tested:
            raise InputError("only a CLs or a Feldman-Cousins result has this plot. Use --limit cls.")
        return self.tested


class Bayesian(LimitKind):
    """Quantiles of the posterior density, and its region of highest density."""

    name = "bayesian"
    is_bayesian = True
    model_curve = "marginal"
    title = "Bayesian"
    level_word = "credibility"
    level_title = "Credibility"
    peak_word = "mode"
    plot = "likelihood"

    @property
    def plain(self) -> LimitKind:
        return self

    def how(self, prior_power: float) -> str:
        prior = f"a prior of theta^{prior_power:g}" if prior_power else "a flat prior"
        return f"with {prior}, marginalised over the systematic uncertainties"

    def region_words(self, share: str, pieces: int) -> str:
        return f"{share} region of highest density" if pieces > 1 else f"shortest {share} interval"

    def check(self, bounds: Range, cl: float, prior_power: float) -> None:
        if prior_power <= -1:
            raise InputError(
                f"a prior of theta^{prior_power:g} has no finite integral at 0. Give a --prior-power above -1."
            )
        if prior_power and bounds[0] < 0:
            raise InputError("a prior of theta^P (--prior-power) is not defined below 0. Give --min 0, or more.")

    def upper_limit(self, density: Density, cl: float) -> float:
        return float(density.quantile(cl))

    def lower_limit(self, density: Density, cl: float) -> float:
        return float(density.quantile(1 - cl))

    def region(self, density: Density, cl: float) -> list[Range]:
        pieces = highest_density(density, cl)
        return pieces if len(pieces) > 1 else [shortest_interval(density, cl)]

    def interval(self, density: Density, cl: float, central: bool) -> Range:
        if central:
            return self.lower_limit(density, (1 + cl) / 2), self.upper_limit(density, (1 + cl) / 2)
        return shortest_interval(density, cl)


class Profile(LimitKind):
    """Where -2 ln L crosses its threshold."""

    name = "profile"
    takes_toys = False
    title = "profile-likelihood"


class CLs(LimitKind):
    """The largest theta whose CLs is 1 - cl, by toys or by the asymptotic formulae."""

    name = "cls"
    needs_asimov = True
    title = "CLs"
    p_value_label = r"CL$_\mathrm{s}$"
    plot = "cls"

    @property
    def method(self) -> str:
        return "CLs by toys" if self.tested else super().method

    def check(self, bounds: Range, cl: float, prior_power: float) -> None:
        super().check(bounds, cl, prior_power)
        if not bounds[0] <= 0 < bounds[1]:
            raise InputError(
                "CLs compares a signal with none, so the bounds must allow 0. Change --min, or use --limit profile."
            )

    def _asimov(self, density: Density) -> Crossings:
        assert self.asimov_curve is not None
        return Crossings(self.asimov_curve, (0.0, density.bounds[1]))

    def upper_limit(self, density: Density, cl: float) -> float:
        if self.tested:
            return self.tested.interval(cl, density.bounds[1])[1]
        return density.crossings_above_zero.cls_limit(self._asimov(density), cl)

    def expected(self, asimov: Density, cl: float) -> list[float]:
        return asimov.crossings_above_zero.expected_cls(cl)

    def p_values(self, density: Density, top: float) -> Tested:
        if self.tested:
            # Toys are not run far below the limits, so a line from theta = 0 would be made up.
            return Tested(self.tested.theta[1:], self.tested.observed[1:], self.tested.expected[:, 1:])
        theta = np.linspace(0, top, 401)[1:]
        return Tested.by_formulae(theta, density.crossings_above_zero.q(theta), self._asimov(density).q(theta))


class FeldmanCousins(LimitKind):
    """The values of theta that toys do not reject, with the likelihood ratio for their order."""

    name = "fc"
    is_two_sided = True
    needs_toys = True
    title = "Feldman-Cousins"
    plot = "cls"

    def region(self, density: Density, cl: float) -> list[Range]:
        assert self.tested is not None
        return [self.tested.interval(cl, density.bounds[1])]

    def upper_limit(self, density: Density, cl: float) -> float:
        return self.region(density, cl)[0][1]

    def lower_limit(self, density: Density, cl: float) -> float:
        return self.region(density, cl)[0][0]


LIMIT_KINDS: dict[str, type[LimitKind]] = {kind.name: kind for kind in (Bayesian, CLs, Profile, FeldmanCousins)}
