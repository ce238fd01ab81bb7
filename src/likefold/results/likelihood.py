"""The likelihood with all its systematics: from scans, from the curve of a model or of throws, or from channels."""

from collections import Counter
from dataclasses import replace

from ..curves.curve import Curve
from ..curves.posterior import Posterior
from ..errors import Guess, InputError, LikefoldWarning, concerning, listing
from ..models.assembly import OWN_BACKGROUND
from ..smearing.channel import Channel
from ..smearing.combination import combination_of, combine_channels
from ..smearing.smear import check, compute_from_curve, compute_from_scans
from ..smearing.smeared import Smeared
from ..smearing.smearer import nominal_posterior
from .model_details import errors_of_curve, with_model_details
from .recipe import Recipe, Recipes


def _name_counts(recipes: Recipes) -> Counter[str | None]:
    """Count how often each name of a model's nuisance, or of a systematic, occurs in some channels."""
    counts: Counter[str | None] = Counter()
    for recipe in recipes.values():
        counts.update(recipe.scans.nuisances or tuple(recipe.scans.variations))
        counts.update(systematic.name for systematic in recipe.systematics if systematic.correlated)
    return counts


def _refuse_hidden_correlations(recipes: Recipes) -> None:
    """Refuse a name that is shared with a nuisance which a model's curve already has in it."""
    counts = _name_counts(recipes)
    for title, recipe in recipes.items():
        named = [name for name in recipe.scans.nuisances if not name.startswith(OWN_BACKGROUND)]
        if hidden := [name for name in named if counts[name] > 1]:
            raise InputError(
                f"'{title}' is a model, so its nuisances {listing(hidden)} cannot be "
                "correlated with others of the same name. Put the channels in one model (with `pyhf combine` or "
                "combineCards.py) and give that; or rename the nuisances if they are independent."
            )


def shared_with_a_plan(recipes: Recipes) -> list[LikefoldWarning]:
    """Warn of a nuisance that is in a plan and elsewhere too. A plan mixes it with others, so it cannot be shared."""
    planned = [name for recipe in recipes.values() if recipe.scans.plan for name in recipe.scans.plan.nuisances]
    if not planned:
        return []
    counts = _name_counts(recipes)
    counts.update(planned)
    if not (shared := [name for name in dict.fromkeys(planned) if counts[name] > 1]):
        return []
    message = (
        f"A plan has the nuisances {listing(shared)}, and so has another channel or systematic. They were taken to be "
        "independent. If they are the same, fit and scan the summed NLL, with one plan; if not, rename them."
    )
    return [LikefoldWarning("plan", message)]


def channels_of(recipes: Recipes, asimov_curve: Curve | None = None) -> dict[str, Channel]:
    """Return each channel, ready to be smeared."""
    channels = {}
    for title, recipe in recipes.items():
        with concerning(f"channel '{title}'" if title else ""):
            channels[title] = recipe.channel(asimov_curve)
    return channels


def _without_systematics(recipes: Recipes, asimov_curve: Curve | None) -> Posterior:
    channels = {title: recipe.stat_channel(asimov_curve) for title, recipe in recipes.items()}
    return nominal_posterior(channels[""]) if "" in channels else combination_of(channels).stat


def _guesses_in_curves(recipes: Recipes) -> list[LikefoldWarning]:
    """Return the guesses behind the means of throws, which no check of a combination would find again."""
    found: list[LikefoldWarning] = []
    for title, recipe in recipes.items():
        curve = recipe.model_curve()
        for warning in curve.warnings if curve else ():
            if isinstance(warning, Guess):
                found.append(Guess(warning.code, warning.message, warning.answers, [title]))
    return found


def _of_one_channel(recipe: Recipe, asimov_curve: Curve | None, checked: bool) -> Smeared:
    """Compute the likelihood, and then check it."""
    channel, curve = recipe.channel(asimov_curve), recipe.model_curve()
    if curve is None:
        computed = compute_from_scans(channel, try_the_paper=checked)
        return check(computed, fully=checked)
    errors = errors_of_curve(curve, channel)
    computed = compute_from_curve(channel, errors.limit)
    return with_model_details(check(computed, fully=checked), recipe, curve, errors)


def likelihood_of(
    recipes: Recipes,
    checked: bool,
    asimov: Smeared | None = None,
    inherited: tuple[LikefoldWarning, ...] = (),
) -> Smeared:
    """Return the likelihood of one channel or of several, with all its systematics in it.

    Parameters
    ----------
    asimov
        For CLs, the likelihood of the Asimov set.
    inherited
        The warnings of each channel of a combination.
    """
    asimov_curve = asimov.curve.curve if asimov else None
    has_model = any(recipe.has_curves for recipe in recipes.values())
    if "" in recipes:
        with concerning(recipes[""].scans.origin):
            smeared = _of_one_channel(recipes[""], asimov_curve, checked)
    else:
        _refuse_hidden_correlations(recipes)
        deviations = {title: curve.deviations for title, recipe in recipes.items() if (curve := recipe.model_curve())}
        smeared = combine_channels(channels_of(recipes, asimov_curve), deviations, inherited, checked)
        smeared = replace(smeared, warnings=(*smeared.warnings, *_guesses_in_curves(recipes)))
    if has_model or asimov:
        return replace(smeared, stat=_without_systematics(recipes, asimov.stat.curve if asimov else None))
    return smeared
