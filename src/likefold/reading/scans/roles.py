"""Telling from their names which curve is the nominal, and which are its variations."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError, listing, suggestion
from ...scans.names import Variation, compile_pattern, numbered_family, parse_names, without_nominal_word
from ...scans.sizes import check_systematics
from .raw import THROWS, TemplatesError

SEPARATORS = "_-. /:"

TEMPLATES = (
    "these look like event templates, not likelihood scans. Give them to `likefold smear` with --signal NAME "
    "(to lf.smear or lf.from_templates in Python)."
)


class Roles(NamedTuple):
    """The nominal's name, the variation that each other name stands for, and the names left over."""

    nominal: str
    variations: dict[str, Variation]
    skipped: list[str]


def _without_common_end(names: Sequence[str]) -> dict[str, str]:
    """Drop an ending that all names share, such as ``/lh`` or ``.MultiDimFit.mH125``."""
    common = os.path.commonprefix([name[::-1] for name in names])[::-1] if len(names) > 1 else ""
    start = re.search(f"[{re.escape(SEPARATORS)}]", common)
    cut = len(common) - start.start() if start else 0
    return {name: name[: len(name) - cut] for name in names}


def _as_suffixed(short: dict[str, str], pattern: str | None) -> dict[str, Variation]:
    """Parse each name; where a folder carries the variation, move that folder to the end first."""
    parsed = parse_names(short.values(), pattern)
    result = {name: parsed[text] for name, text in short.items() if text in parsed}
    folders = parse_names({part for name in short for part in name.split("/")[:-1]}, pattern)
    for name in short.keys() - result.keys():
        parts = short[name].split("/")
        for index, part in enumerate(parts[:-1]):
            if part in folders:
                rest = "/".join([*parts[:index], *parts[index + 1 :]])
                result[name] = Variation(f"{rest}/{folders[part].systematic}", folders[part].step)
    return {name: result[name] for name in short if name in result}


def names_variations(names: Sequence[str], pattern: str | None) -> bool:
    """Say whether any of some names is that of a variation."""
    return bool(_as_suffixed(_without_common_end(names), pattern) or (pattern and parse_names(names, pattern)))


def _stem(name: str) -> str:
    """Return what a nominal's variations would start with."""
    around = without_nominal_word(name)
    if around is None:
        return name
    before, after = around
    return (before + after.lstrip(SEPARATORS) if after.startswith("/") else before).rstrip(SEPARATORS)


def _chosen(names: Sequence[str], wanted: str) -> str:
    for matches in (
        [name for name in names if name == wanted],
        [name for name in names if wanted in (name.rpartition("/")[2], name.partition("/")[0])],
        [name for name in names if wanted in name],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(f"--nominal {wanted!r} fits {listing(matches)}. Give one of them in full.")
    raise InputError(f"no curve is called {wanted!r}, as --nominal says. {suggestion(wanted, names)}")


def _nominal(names: Sequence[str], plain: list[str], short: dict[str, str]) -> str:
    marked = [name for name in plain if without_nominal_word(short[name])] or plain
    if len(marked) == 1:
        return marked[0]
    if not marked:
        raise InputError(
            f"there is no nominal scan, only the variations {listing(names)}. "
            "Add a curve called 'nominal', or name the one to use with --nominal."
        )
    raise InputError(
        f"there are several curves, and none is plainly the nominal: {listing(marked)}. Choose one with "
        "FILE:PATH or --nominal NAME. If they are variations, describe their names with --pattern; "
        "for a curve at each mass use `likefold limits`, and for event templates --signal."
    )


def throw_roles(names: Sequence[str], nominal: str | None) -> tuple[str | None, list[str]]:
    """Return the nominal, if there is one, and the throws: a numbered family, or else all the other names."""
    marked = [name for name in names if without_nominal_word(name) or name.rpartition("/")[2].lower() == "cv"]
    chosen = None
    if nominal:
        chosen = _chosen(names, nominal)
    elif len(marked) == 1 and len(names) > 1:
        chosen = marked[0]
    others = [name for name in names if name != chosen]
    numbered = [name for name in others if re.search(r"\d", name)]
    return chosen, numbered if numbered_family(numbered) else others


def assign_roles(names: Sequence[str], nominal: str | None, pattern: str | None) -> Roles:
    """Sort names into the nominal, its variations and the rest."""
    if len(names) == 1 and nominal is None:
        return Roles(names[0], {}, [])
    check_systematics(len(names) // 7)
    short = _without_common_end(names)
    parsed = _as_suffixed(short, pattern)
    if pattern:
        parsed |= parse_names(names, pattern)
        scheme = compile_pattern(pattern)
        if not any(scheme.search(name) for name in names):
            raise InputError(f"the pattern {pattern!r} fits none of {listing(names)}. Correct --pattern.")
    plain = [name for name in names if name not in parsed]
    if nominal is None and (
        any(re.search(r"(^|[/_])(data_obs|pseudodata)$", name) for name in plain)
        or {"data", "signal"} <= {name.rpartition("/")[2] for name in plain}
    ):
        raise TemplatesError(TEMPLATES)
    if (family := numbered_family(plain)) and nominal not in family:
        raise InputError(
            f"its curves are numbered, from '{family[0]}' to '{family[-1]}'. {THROWS} If they are points such as "
            "masses, use `likefold limits`; to read one curve alone, give FILE:PATH."
        )
    chosen = _nominal(names, plain, short) if nominal is None else _chosen(names, nominal)
    stem = _stem(short[chosen])
    rivals = {_stem(short[name]) for name in plain} - {stem, ""}
    variations: dict[str, Variation] = {}
    for name, (base, step) in parsed.items():
        # A variation belongs to the longest plain name that it starts with.
        starts = (base[: found.start()] for found in re.finditer(f"[{re.escape(SEPARATORS)}]", base))
        owner = max((start for start in starts if start in rivals or start == stem), key=len, default=stem)
        if name != chosen and owner == stem:
            variations[name] = Variation(_own_part(base, stem), step)
    check_systematics(len({variation.systematic for variation in variations.values()}))
    return Roles(chosen, variations, [name for name in names if name != chosen and name not in variations])


def _own_part(base: str, stem: str) -> str:
    """Strip from a systematic's name the prefix that it shares with the nominal."""
    if not stem or (base.startswith(stem) and base[len(stem) : len(stem) + 1] in SEPARATORS):
        return base[len(stem) :].lstrip(SEPARATORS) or base
    folder = stem.rpartition("/")[0]
    return base.removeprefix(f"{folder}/") if folder else base
