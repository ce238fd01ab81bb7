"""What a result says of the systematics that were given by size: how they were read, and doubts about their units."""

import re

from ..errors import LikefoldWarning, listing
from ..scans.scan import single_curve
from ..systematics.matching import bulk_of
from ..systematics.sized import Additive, sides
from .recipe import Recipe

NEGLIGIBLE = 0.002
"""A shift of this share of the statistical error widens it by two parts in a million. No table lists such a one."""


def notes_on_sizes(recipe: Recipe) -> list[str]:
    """Return what the readers of tables had to say."""
    return list(dict.fromkeys(note for systematic in recipe.systematics for note in systematic.origin.notes))


def _same_unit(first: str, second: str) -> bool:
    return re.findall(r"[^\W_]|-", first.replace("times", "")) == re.findall(r"[^\W_]|-", second.replace("times", ""))


def _check_units(recipe: Recipe, shifts: list[Additive]) -> list[LikefoldWarning]:
    """Warn of shifts that cannot be in the units of the scan: by their size, or by the unit that their table names."""
    settings, unit = recipe.settings, recipe.scans.axis.unit
    if settings.scale == 1 and settings.unit is not None:
        unit = settings.unit
    width = bulk_of(single_curve(recipe.scans.nominal, settings.bounds), settings.bounds)[1]
    cure = "An additive size is in the units of the scan. Convert it, or leave it out if it is negligible."
    if settings.scale != 1:
        cure = f"An additive size is in the units of the scan, before the scale: divide it by {settings.scale:g}."
    found = []
    if tiny := [shift.name or "additive" for shift in shifts if 0 < max(sides(shift.sigma)) < NEGLIGIBLE * width]:
        message = (
            f"The size of {listing(tiny)} is so far below the statistical error, {width:.3g}, that it must be in "
            "other units."
        )
        found.append(LikefoldWarning("convention", f"{message} {cure}"))
    if foreign := [shift for shift in shifts if shift.origin.unit and not _same_unit(shift.origin.unit, unit)]:
        given, names = foreign[0].origin.unit, listing(shift.name for shift in foreign)
        message = f"The table gives {names} in {given}, and the number was taken as it stands. {cure}"
        if not unit and settings.scale == 1:
            message += f" If the scan is in {given} too, say so with --unit."
        found.append(LikefoldWarning("convention", message))
    return found


def warnings_on_sizes(recipe: Recipe) -> list[LikefoldWarning]:
    """Return the warnings of the readers of tables, and those on the units of additive systematics."""
    read = {str(warning): warning for systematic in recipe.systematics for warning in systematic.origin.warnings}
    shifts = [systematic for systematic in recipe.systematics if isinstance(systematic, Additive)]
    return [*read.values(), *(_check_units(recipe, shifts) if shifts else ())]
