"""The limit that each answer gives, where a guess about the scans decides it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..errors import Guess, LikefoldWarning, MethodError, listing
from .expected import Solution, asimov_recipes
from .hybrid import treated_alike
from .likelihood import likelihood_of
from .recipe import Recipes, settings_of


def _flags(answer: Mapping[str, Any]) -> str:
    flags = [f"--weights {answer['weights']}"] if "weights" in answer else []
    if "includes_constraint" in answer:
        flags.append("--includes-constraint" if answer["includes_constraint"] else "--excludes-constraint")
    return " ".join(flags)


def _limit_with(recipes: Recipes, guess: Guess, answer: Mapping[str, Any]) -> float | None:
    """Return the limit that a run with other settings prints, or None if it is refused."""
    changed = dict(treated_alike(recipes))
    for title in guess.channels:
        changed[title] = changed[title].with_settings(replace(changed[title].settings, **answer))
    try:
        asimov = None
        if settings_of(recipes).kind.needs_asimov:
            asimov = likelihood_of(asimov_recipes(changed, from_models=True), checked=True)
        return likelihood_of(changed, checked=True, asimov=asimov).curve.upper_limit()
    except MethodError:
        return None


def _answered(guess: Guess, recipes: Recipes) -> LikefoldWarning:
    limits = {_flags(answer): _limit_with(recipes, guess, answer) for answer in guess.answers}
    outcomes = [f"{flags} gives {'no limit' if limit is None else f'{limit:.5g}'}" for flags, limit in limits.items()]
    where = f"For {listing(guess.channels)}" if any(guess.channels) else "Here"
    message = f"{guess.message} {where}, {'; '.join(outcomes)}. Quote the limit of the true answer."
    if known := [limit for limit in limits.values() if limit is not None]:
        message += f" If you cannot tell, quote the largest, {max(known):.5g}."
    return LikefoldWarning(guess.code, message)


def with_answers(found: Solution, recipes: Recipes) -> Solution:
    """Return a solution whose warnings of a guess name the flag for each answer, and the limit that it gives."""
    warnings = tuple(
        _answered(warning, recipes) if isinstance(warning, Guess) else warning for warning in found.likelihood.warnings
    )
    return found._replace(likelihood=replace(found.likelihood, warnings=warnings))
