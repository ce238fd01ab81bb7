"""Whether the systematics of a confidence limit are profiled or integrated over, and what is said of that."""

from dataclasses import replace

from ..errors import LikefoldWarning
from ..smearing.channel import without_profile
from .recipe import Recipes, settings_of

HYBRID = "This is a hybrid limit: the formulae were applied to a likelihood with systematics smeared in, not profiled."
PROFILED = (
    "The scanned and sized systematics were profiled. Up to likefold 0.4 they were integrated over: --nuisances "
    "marginalise gives that hybrid limit."
)


def _no_profile_for(recipes: Recipes) -> str:
    reasons = (
        without_profile(scans, recipe.systematics, recipe.settings)
        for recipe in recipes.values()
        for scans in (recipe.scans, recipe.asimov)
        if scans
    )
    return next(filter(None, reasons), "")


def treated_alike(recipes: Recipes) -> Recipes:
    """Return the channels with all their systematics integrated over, if those of one of them must be."""
    if not _no_profile_for(recipes) and len({recipe.settings.profiles for recipe in recipes.values()}) == 1:
        return recipes
    return {
        title: replace(recipe, settings=replace(recipe.settings, nuisances="marginalise"))
        for title, recipe in recipes.items()
    }


def said_of(recipes: Recipes, is_hybrid: bool) -> tuple[list[str], list[LikefoldWarning]]:
    """Return the notes on how the systematics of some channels entered; and a warning, if that was not as asked."""
    if not is_hybrid:
        return [PROFILED] if any(recipe.is_smeared for recipe in recipes.values()) else [], []
    if not (reason := _no_profile_for(recipes)):
        return [HYBRID], []
    text = f"There is no profile for {reason}."
    if settings_of(recipes).nuisances != "profile":
        return [f"{HYBRID} {text}"], []
    cure = "Call the limit hybrid, or quote the Bayesian one; or give the model, or steps with the default method."
    return [HYBRID], [LikefoldWarning("hybrid", f"{text} So all systematics were integrated over. {cure}")]
