"""What a result says of a model beside its limit: pulls, impacts and the sampling error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..curves.posterior import Posterior
from ..errors import LikefoldWarning
from ..fitting.options import PRECISION
from ..sampling.errors import SamplingErrors, sampling_errors
from ..scans.source import ModelCurve, Pull
from ..smearing.assumptions.question import ERRORS, TOLERANCE
from ..smearing.channel import Channel
from ..smearing.impacts import Impact, ranked
from ..smearing.smeared import Smeared
from ..smearing.smearer import Smearer, nominal_posterior
from ..systematics.sized import Additive
from .recipe import Recipe

SIZES = 10
"""The impacts of a large model are interpolated between so many sizes of shift."""

KINDS = {True: "constrained", False: "free", None: "post-fit"}
"""What to call a nuisance, by whether it is constrained."""

UNCONVERGED = 2.5
"""An error that is so many times the one aimed at means that the sampling did not converge."""


def _as_shifts(recipe: Recipe, pulls: Sequence[Pull]) -> list[float]:
    """Return the impact of each nuisance of a model, taken as a Gaussian shift of the curve without systematics."""
    smearer = Smearer(recipe.stat_channel())
    shifts = recipe.settings.scale * np.abs([pull.shift_at_limit for pull in pulls])
    sizes = np.unique(shifts[shifts > 0]) if len(shifts) <= SIZES else shifts.max() * np.geomspace(0.01, 1, SIZES)
    limits = np.array([smearer.outcome([], {"": Additive(size)}).plain_limit() for size in sizes])
    moves = limits - smearer.stat.plain_limit()
    # An impact grows as the square of a small shift, and in proportion to a large one.
    return list((shifts * np.interp(shifts, np.append(0, sizes), np.append(0, moves / sizes))).tolist())


def _model_impacts(recipe: Recipe, pulls: Sequence[Pull], with_all: Posterior) -> list[Impact]:
    """Return the impact of each nuisance of a model. That of the only one needs no estimate."""
    if len(pulls) == 1:
        impacts = [with_all.plain_limit() - nominal_posterior(recipe.stat_channel()).plain_limit()]
    else:
        impacts = _as_shifts(recipe, pulls) if pulls else []
    return [
        Impact(pull.name, KINDS[pull.constrained], impact, pull.pull, pull.width, recipe.settings.scale * pull.shift)
        for pull, impact in zip(pulls, impacts, strict=True)
    ]


@dataclass(frozen=True)
class ModelDetails:
    """The `Details` of the systematics known by size, with the model's nuisances before them."""

    recipe: Recipe
    smeared: Smeared

    def steps(self) -> dict[str, Posterior]:
        return {"nuisances": self.smeared.stat, **self.smeared.details.steps()}

    def impacts(self) -> tuple[Impact, ...]:
        pulls = self.recipe.scans.source.pulls()
        return ranked([*self.smeared.details.impacts(), *_model_impacts(self.recipe, pulls, self.smeared.stat)])

    def prior_limit(self) -> float | None:
        return None


def _check_sampling(errors: SamplingErrors, precision: float | None, throws: int) -> list[LikefoldWarning]:
    if errors.share <= (TOLERANCE / ERRORS if throws else UNCONVERGED * max(precision or PRECISION, PRECISION)):
        return []
    sizes = f"{errors.limit:.2g} in the limit and {errors.significance:.2g} in the significance"
    message = (
        f"The sampling of the nuisances did not converge. Independent runs differ by {sizes}, and the true error may "
        "be a few times that. The posterior is probably far from Gaussian, or has several peaks. Try another "
        "--seed, or use --limit cls."
    )
    of_throws = f"{throws} throws leave an error of {sizes}. Quote it, or make more: four times as many halve it."
    return [LikefoldWarning("sampling", of_throws if throws else message)]


def errors_of_curve(curve: ModelCurve, channel: Channel) -> SamplingErrors:
    """Return the sampling errors of the model's curve that is a channel's nominal, in the units of the result."""
    return sampling_errors(nominal_posterior(channel), channel.scans.nominal.x, curve.deviations)


def with_model_details(smeared: Smeared, recipe: Recipe, curve: ModelCurve, errors: SamplingErrors) -> Smeared:
    """Add what a model has to say of its curve."""
    return replace(
        smeared,
        details=ModelDetails(recipe, smeared),
        weights="matched" if recipe.scans.lost_offsets else "likelihood",
        warnings=(
            *smeared.warnings,
            *curve.warnings,
            *_check_sampling(errors, recipe.settings.precision, recipe.scans.throws),
        ),
    )
