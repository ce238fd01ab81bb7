"""Everything that determines the result of one channel, as the user gave it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..curves.curve import Curve
from ..errors import InputError
from ..fitting.fitted import FittedModel
from ..scans.scanset import ScanSet
from ..scans.source import ModelCurve
from ..settings import Settings
from ..smearing.channel import Channel, channel_of
from ..systematics.sized import Additive, Multiplicative, Sized


@dataclass(frozen=True, eq=False)
class Recipe:
    """Scans or a model, with its systematics and settings. A result file stores it, for `combine` to start from."""

    scans: ScanSet
    systematics: tuple[Sized, ...]
    settings: Settings
    asimov: ScanSet | None = None

    def __post_init__(self) -> None:
        for systematic in self.systematics:
            if not isinstance(systematic, Additive | Multiplicative):
                raise InputError(
                    f"a systematic must be lf.Additive(...) or lf.Multiplicative(...), not {systematic!r}. "
                    "Give scanned variations with the nominal, as in {'nominal': a, 'jesUp': b, 'jesDown': c}."
                )
        seen = set(self.scans.variations)
        for name in (systematic.name for systematic in self.systematics if systematic.name):
            if name in seen:
                raise InputError(f"two systematics are called '{name}'. Rename one, or leave it out.")
            seen.add(name)

    @property
    def has_curves(self) -> bool:
        """Whether a model or throws give the curve, so that no variations are smeared."""
        return self.scans.source.has_curves

    @property
    def is_smeared(self) -> bool:
        """Whether it has any systematics that are scanned, or known by size."""
        return bool(self.systematics or (self.scans.variations and not self.has_curves))

    @property
    def fitted(self) -> FittedModel | None:
        """The model, if it is at hand to be fitted again."""
        return self.scans.source if isinstance(self.scans.source, FittedModel) else None

    def with_settings(self, settings: Settings) -> "Recipe":
        """Return the recipe of a run with other settings."""
        asimov = self.asimov and self.asimov.source.with_settings(self.asimov, settings)
        return Recipe(self.scans.source.with_settings(self.scans, settings), self.systematics, settings, asimov)

    def model_curve(self) -> ModelCurve | None:
        """Return the source's curve that the kind of limit calls for, if it has curves."""
        return self.scans.source.curve(self.settings.kind.model_curve)

    def channel(self, asimov_curve: Curve | None = None) -> Channel:
        """Return what is left to smear. Of a model, that is one curve with all its nuisances in it."""
        scans, curve = self.scans, self.model_curve()
        if curve:
            scans = replace(scans, nominal=curve.scan, variations={})
        return channel_of(
            scans, self.systematics, self.settings, asimov_curve, computed=curve is not None or scans.is_a_sum
        )

    def stat_channel(self, asimov_curve: Curve | None = None) -> Channel:
        """Return the nominal scan alone."""
        return channel_of(replace(self.scans, variations={}), (), self.settings, asimov_curve)


Recipes = Mapping[str, Recipe]
"""The channels by name. One that stands alone has no name."""


def settings_of(recipes: Recipes) -> Settings:
    """Return the settings of the first channel, whose kind of limit and levels all share."""
    return next(iter(recipes.values())).settings
