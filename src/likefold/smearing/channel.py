"""One channel, in the units of the result and ready to be smeared."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from ..curves.arrays import Range
from ..curves.axis import Axis
from ..curves.curve import Curve
from ..curves.posterior import Conventions
from ..errors import InputError, unused_name
from ..scans.scanset import ScanSet
from ..settings import Settings
from ..systematics.sized import Additive, Multiplicative, Sized

SCALED = "Scaled signal"
"""The label of what is limited, if each point or each channel has a scale of its own and the user gave none."""


@dataclass(frozen=True, eq=False)
class Channel:
    """Made by `channel_of`.

    Attributes
    ----------
    sized
        The systematics known by size, under names of their own, additive ones first.
    weights
        The weighting asked for: the user's, or else the scans' own.
    computed
        Whether the nominal was computed to order, and so has as many good points as it needs.
    """

    scans: ScanSet
    sized: Mapping[str, Sized]
    settings: Settings
    weights: str
    bounds: Range
    conventions: Conventions
    computed: bool = False

    @property
    def is_profiled(self) -> bool:
        """Whether its systematics are fitted at each theta, and not integrated over."""
        return self.settings.profiles and not self.conventions.kind.is_hybrid

    def marginalised(self) -> "Channel":
        """Return the channel with its systematics integrated over."""
        return replace(self, settings=replace(self.settings, nuisances="marginalise"))


def subject_of(title: str) -> str:
    """Return how a warning names the channel of a combination that it is about."""
    return f"Channel '{title}'"


def _axis(axis: Axis, settings: Settings) -> Axis:
    label, unit = axis.label, axis.unit
    if settings.scale != 1:
        label, unit = f"{settings.scale:g} \u00d7 {axis.title}", ""
    if settings.label is not None:
        label, unit = settings.label, ""
    return Axis(axis.name, label, unit if settings.unit is None else settings.unit)


def _scaled(systematic: Sized, factor: float) -> Sized:
    if not isinstance(systematic, Additive):
        return systematic
    size = systematic.sigma
    return replace(systematic, sigma=(size[0] * factor, size[1] * factor) if isinstance(size, tuple) else size * factor)


def named_sizes(systematics: Sequence[Sized], scanned: Collection[str]) -> dict[str, Sized]:
    """Return the systematics known by size under names of their own, additive ones first."""
    taken = [*scanned, *(systematic.name for systematic in systematics)]
    named: dict[str, Sized] = {}
    for systematic in sorted(systematics, key=lambda systematic: isinstance(systematic, Multiplicative)):
        named[systematic.name or unused_name(type(systematic).__name__.lower(), [*taken, *named])] = systematic
    return named


def weights_asked(scans: ScanSet, settings: Settings) -> str:
    """Return the user's weighting, or else the scans' own."""
    return scans.weights if settings.weights in (None, "auto") else str(settings.weights)


def without_profile(scans: ScanSet, systematics: Sequence[Sized], settings: Settings) -> str:
    """Return what has no profile in a channel, if anything."""
    if scans.throws or not scans.source.has_profile:
        return "throws" if scans.throws else "a model that was saved without its profile"
    if any(isinstance(systematic, Multiplicative) and systematic.prior == "kernel" for systematic in systematics):
        return "the kernel recipe"
    is_the_papers = weights_asked(scans, settings) == "prior" or not settings.is_default_method
    return (
        "the paper's weights or methods" if is_the_papers and scans.variations and not scans.source.has_curves else ""
    )


def channel_of(
    scans: ScanSet,
    systematics: Sequence[Sized],
    settings: Settings,
    asimov_curve: Curve | None = None,
    computed: bool = False,
) -> Channel:
    """Apply the settings to some scans and systematics. CLs needs the `asimov_curve`."""
    factor, axis = settings.scale, _axis(scans.axis, settings)
    weights = weights_asked(scans, settings)
    if weights == "likelihood" and scans.relative and scans.variations:
        raise InputError(
            "each of these scans is measured from its own minimum, so their NLL offsets are lost. "
            "Leave out --weights, and they are worked out from the shapes."
        )
    scans = replace(scans if factor == 1 else scans.scaled(factor), axis=axis)
    if scans.plan and settings.includes_constraint is False:
        raise InputError("the scans of a plan must hold the constraint terms. Add those to the NLL of each.")
    if settings.includes_constraint is not None:
        scans = replace(scans, includes_constraint=settings.includes_constraint)
    bounds = (settings.bounds[0] * factor, settings.bounds[1] * factor)
    is_summed = bool(scans.variations or systematics) and not settings.profiles
    is_hybrid = not settings.kind.is_bayesian and (is_summed or bool(without_profile(scans, systematics, settings)))
    kind = replace(settings.kind, asimov_curve=asimov_curve, is_hybrid=is_hybrid)
    conventions = Conventions(axis, settings.cl, settings.interval, settings.prior_power, settings.null, kind)
    sized = {name: _scaled(own, factor) for name, own in named_sizes(systematics, scans.variations).items()}
    return Channel(scans, sized, settings, weights, bounds, conventions, computed)
