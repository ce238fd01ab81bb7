"""Everything that determines the result of one channel, as the user gave it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..curves.curve import Curve
from ..errors import InputError
from ..fitting.model_curves import ModelCurve, ModelCurves, ModelScans
from ..scans.scanset import ScanSet
from ..smearing.channel import Channel, channel_of
from ..smearing.settings import Settings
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
    def model(self) -> ModelCurves | None:
        """The curves of the model, if there is one."""
        return self.scans.curves if isinstance(self.scans, ModelScans) else None

    @property
    def plain_scans(self) -> ScanSet:
        """The scans, without the curves of any model."""
        return self.scans.plain() if isinstance(self.scans, ModelScans) else self.scans

    def model_curve(self) -> ModelCurve | None:
        """Return the model's curve that the kind of limit calls for."""
        if self.model is None:
            return None
        return self.model.marginal() if self.settings.limit == "bayesian" else self.model.profile()

    def channel(self, asimov_curve: Curve | None = None) -> Channel:
        """Return what is left to smear. Of a model, that is one curve with all its nuisances in it."""
        scans, curve = self.plain_scans, self.model_curve()
        if curve:
            scans = replace(scans, nominal=curve.scan, variations={})
        return channel_of(scans, self.systematics, self.settings, asimov_curve, computed=curve is not None)

    def stat_channel(self, asimov_curve: Curve | None = None) -> Channel:
        """Return the nominal scan alone."""
        return channel_of(replace(self.plain_scans, variations={}), (), self.settings, asimov_curve)


Recipes = Mapping[str, Recipe]
"""The channels by name. One that stands alone has no name."""


def settings_of(recipes: Recipes) -> Settings:
    """Return the settings of the first channel, whose kind of limit and levels all share."""
    return next(iter(recipes.values())).settings
