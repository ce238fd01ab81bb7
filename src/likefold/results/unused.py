"""The settings that were given, and that the route of a result has no use for."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ..errors import LikefoldWarning
from ..leftovers import Leftover, Rules, judged
from ..settings import Settings
from .recipe import Recipe


def _smears_variations(recipe: Recipe) -> bool:
    return not recipe.has_curves and bool(recipe.scans.variations)


def _has_such_weights(recipe: Recipe) -> bool:
    """A model's curve is weighted by the likelihood, and a mean of throws as it was told when it was averaged."""
    taken = None
    if recipe.has_curves:
        taken = "matched" if recipe.scans.lost_offsets else "likelihood"
    return _smears_variations(recipe) or recipe.settings.weights in ("auto", taken)


def _knows_its_constraints(recipe: Recipe) -> bool:
    """A model holds its constraint terms. For throws the flag is honoured or refused."""
    of_model = recipe.has_curves and bool(recipe.settings.includes_constraint)
    return _smears_variations(recipe) or bool(recipe.scans.throws) or of_model


def _is_treated_so(recipe: Recipe) -> bool:
    """A model's own nuisances, and all those of toys, are profiled unless the limit is Bayesian."""
    settings = recipe.settings
    if settings.profiles or settings.kind.is_bayesian or recipe.scans.throws:
        return True
    return recipe.is_smeared and not settings.by_toys


def _draws_by_montecarlo(recipe: Recipe) -> bool:
    return _smears_variations(recipe) and recipe.settings.method == "montecarlo"


def _samples_a_model(recipe: Recipe) -> bool:
    return recipe.fitted is not None and (recipe.settings.kind.is_bayesian or recipe.settings.by_toys)


class _Use(NamedTuple):
    """Some settings, the test of whether a route uses them, and what they are for."""

    names: tuple[str, ...]
    is_used: Callable[[Recipe], bool]
    purpose: str


_OF_VARIATIONS = "It is for scanned variations. A model gives those with --directions single."
_USES = (
    _Use(("method", "interpolation", "truncation"), _smears_variations, _OF_VARIATIONS),
    _Use(("weights",), _has_such_weights, _OF_VARIATIONS),
    _Use(("includes_constraint",), _knows_its_constraints, _OF_VARIATIONS),
    _Use(("nuisances",), _is_treated_so, "It is for scanned and sized systematics, and not for toys."),
    _Use(("draws",), _draws_by_montecarlo, "It is for smearing variations with --method montecarlo."),
    _Use(("precision",), _samples_a_model, "It is for toys, and for the Bayesian limit of the model itself."),
)
"""Every route uses the other settings, or refuses them. The seed alone is harmless where nothing is drawn."""


def unused_settings(recipes: Iterable[Recipe]) -> list[LikefoldWarning]:
    """Warn of each setting that is not at its default, and that none of some fits or channels uses."""
    given, found = list(recipes), []
    for names, is_used, purpose in _USES:
        left = []
        for name in names:
            changed = [recipe for recipe in given if getattr(recipe.settings, name) != getattr(Settings, name)]
            if changed and not any(map(is_used, changed)):
                left.append(Leftover(name, f"--{name.replace('_', '-')}"))
        found += judged(left, Rules(purpose))
    return found
