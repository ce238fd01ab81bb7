"""What a result says of a model beside its limit: pulls, impacts and the sampling error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..curves.posterior import Posterior
from ..errors import LikefoldWarning
from ..fitting.model_curves import ModelCurve, Pull
from ..fitting.options import PRECISION
from ..sampling.errors import SamplingErrors, sampling_errors
from ..smearing.channel import Channel
from ..smearing.impacts import Impact, ranked
from ..smearing.readings.question import ERRORS, TOLERANCE
from ..smearing.smear import smear_channel
from ..smearing.smeared import Smeared
from ..smearing.smearer import Smearer, nominal_posterior
from ..systematics.sized import Additive
from .recipe import Recipe

SIZES = 10
"""The impacts of a large model are interpolated between so many sizes of shift."""

DOUBTFUL = 2.5
"""An error that is so many times the one aimed at means that the sampling did not converge."""


def _model_impacts(recipe: Recipe, pulls: Sequence[Pull]) -> list[Impact]:
    """Return the impact of each nuisance of a model, taken as a Gaussian shift of the curve without systematics."""
    if not pulls:
        return []
    smearer, scale = Smearer(recipe.stat_channel()), recipe.settings.scale
    shifts = scale * np.abs([pull.shift_at_limit for pull in pulls])
    sizes = np.unique(shifts[shifts > 0]) if len(shifts) <= SIZES else shifts.max() * np.geomspace(0.01, 1, SIZES)
    limits = np.array([smearer.outcome([], {"": Additive(size)}).crossing_limit() for size in sizes])
    moves = limits - smearer.stat.crossing_limit()
    # An impact grows as the square of a small shift, and in proportion to a large one.
    impacts = shifts * np.interp(shifts, np.append(0, sizes), np.append(0, moves / sizes))
    return [
        Impact(
            pull.name, "constrained" if pull.constrained else "free", impact, pull.pull, pull.width, scale * pull.shift
        )
        for pull, impact in zip(pulls, impacts.tolist(), strict=True)
    ]


@dataclass(frozen=True)
class ModelDetails:
    """The `Details` of the systematics known by size, with the model's nuisances before them."""

    recipe: Recipe
    smeared: Smeared

    def steps(self) -> dict[str, Posterior]:
        return {"nuisances": self.smeared.stat, **self.smeared.details.steps()}

    def impacts(self) -> tuple[Impact, ...]:
        pulls = self.recipe.model.pulls() if self.recipe.model else ()
        return ranked([*self.smeared.details.impacts(), *_model_impacts(self.recipe, pulls)])

    def prior_limit(self) -> float | None:
        return None


def _check_sampling(errors: SamplingErrors, precision: float | None, throws: int) -> list[LikefoldWarning]:
    if errors.share <= (TOLERANCE / ERRORS if throws else DOUBTFUL * max(precision or PRECISION, PRECISION)):
        return []
    sizes = f"{errors.limit:.2g} in the limit and {errors.significance:.2g} in the significance"
    message = (
        f"The sampling of the nuisances did not converge. Independent runs differ by {sizes}, and the true error may "
        "be a few times that. The posterior is probably far from Gaussian, or has several peaks. Try another "
        "--seed, or use --limit cls."
    )
    of_throws = f"{throws} throws leave an error of {sizes}. Quote it, or make more: four times as many halve it."
    return [LikefoldWarning("sampling", of_throws if throws else message)]


def smear_model(recipe: Recipe, curve: ModelCurve, channel: Channel, checked: bool) -> Smeared:
    """Return a model's curve, smeared with any systematics known by size, with what the model itself has to say."""
    errors = sampling_errors(nominal_posterior(channel), channel.scans.nominal.x, curve.deviations)
    smeared = smear_channel(channel, checked, errors.limit)
    return replace(
        smeared,
        details=ModelDetails(recipe, smeared),
        weights="matched" if recipe.scans.lost_heights else "likelihood",
        warnings=(
            *smeared.warnings,
            *curve.warnings,
            *_check_sampling(errors, recipe.settings.precision, recipe.scans.throws),
        ),
    )
