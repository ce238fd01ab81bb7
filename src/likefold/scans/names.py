"""Reading a systematic and a step from the name of a variation."""

import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NamedTuple

from ..errors import InputError

NOMINAL_WORDS = ("nominal", "nom", "central", "nosys")
LONGEST = 1000
FAMILY = 10
THROW_WORDS = ("universe", "univ", "throw", "replica")

_SIZE = r"\d{1,2}(?:[.p]\d{1,3})?"
_AFTER = rf"(?:_?(?P<after>{_SIZE})(?i:_?sig(?:ma)?)?)?$"
_SEPARATED = re.compile(
    rf"(?:__(?P<before>{_SIZE})|[_\-. /](?P<sigmas>{_SIZE})(?i:_?sig(?:ma)?_?)?(?<![\d])|_(?P<bare>{_SIZE})(?=[ud])"
    rf"|[_\-. /])(?P<side>(?i:up|down|dn)){_AFTER}"
)
_CAMEL = re.compile(rf"(?P<side>Up|Down|Dn){_AFTER}")
_GLUED = re.compile(rf"(?P<side>up|down|UP|DOWN|DN){_AFTER}")
_INSIDE = re.compile(
    r"(?:(?<![^\W_])(?P<word>(?i:up|down|dn))|(?<=[^\W_])(?P<camel>Up|Down|Dn|UP|DOWN|DN)|(?P<glued>up|down)(?=[\W_]))(?![a-z])"
)
FURTHEST = 10
"""A larger number after the side is no step, but a year or a label, as in ``jesUp_18``."""


class Variation(NamedTuple):
    """A systematic, and by how many standard deviations it is moved."""

    systematic: str
    step: float


def _step(up: bool, size: str | None) -> float:
    return (1.0 if up else -1.0) * float((size or "1").replace("p", "."))


def _by_suffix(name: str, suffix: re.Pattern[str]) -> Variation | None:
    found = suffix.search(name)
    if not found:
        return None
    sizes = (size for key, size in found.groupdict().items() if key != "side" and size)
    step = _step(found["side"].lower() == "up", next(sizes, None))
    base = name[: found.start()].rstrip("_-. /")
    return Variation(base, step) if base and step else None


@lru_cache(maxsize=4096)
def _marked(name: str) -> Variation | None:
    if bare := re.fullmatch(rf"(?P<side>(?i:up|down|dn)){_AFTER}", name):
        step = _step(bare["side"].lower() == "up", bare["after"])
        return Variation("systematic", step) if step else None
    return _by_suffix(name, _SEPARATED) or _by_suffix(name, _CAMEL)


def _readings(name: str) -> Iterator[tuple[tuple[str, str], Variation]]:
    """Yield each way to take a word within a name for its side, with what stands before and after that word."""
    for found in _INSIDE.finditer(name):
        before, after = name[: found.start()], name[found.end() :]
        systematic = "_".join(filter(None, (before.rstrip("_-. /"), after.lstrip("_-. /"))))
        if after.strip("_-. /"):
            yield (before, after), Variation(systematic, _step(found[0].lower() == "up", None))


def paired_inside(names: Collection[str]) -> dict[str, Variation]:
    """Return the names that differ from another only in a side that is not at their end, as ``jesUp_2018`` does."""
    readings = [(name, *reading) for name in names if len(name) <= LONGEST for reading in _readings(name)]
    sides = {(rest, variation.step) for _, rest, variation in readings}
    return {name: variation for name, rest, variation in readings if (rest, -variation.step) in sides}


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """Compile a user's scheme, such as ``sys_{name}_{plus|minus}{step}``."""
    parts = []
    for index, part in enumerate(re.split(r"\{([^{}]*)\}", pattern)):
        if index % 2 == 0:
            parts.append(re.escape(part))
        elif part.count("|") == 1:
            up, down = (re.escape(word) for word in part.split("|"))
            parts.append(f"(?:(?P<up>{up})|{down})")
        else:
            parts.append({"name": "(?P<name>.+?)", "step": f"(?P<step>{_SIZE})?"}.get(part, "("))
    try:
        compiled = re.compile("".join(parts))
    except re.error:
        compiled = re.compile("")
    if not {"name", "up"} <= set(compiled.groupindex):
        raise InputError(
            f"the pattern {pattern!r} needs one {{name}} and one {{UP|DOWN}} with the two words that mark "
            "the sides, and may have a {step}. For example: 'sys_{name}_{plus|minus}'."
        )
    return compiled


def _by_pattern(name: str, scheme: re.Pattern[str]) -> Variation | None:
    found = scheme.fullmatch(name) or scheme.fullmatch(name.rpartition("/")[2])
    if not found:
        return None
    step = _step(found["up"] is not None, found.groupdict().get("step"))
    return Variation(found["name"], step) if step else None


def parse_names(names: Collection[str], pattern: str | None = None) -> dict[str, Variation]:
    """Return the variation that each name stands for, leaving out the names that stand for none.

    A suffix glued on in one case, as in ``scaleup``, counts only beside its partner: ``pileup`` is no
    variation of ``pile``. So does a side within a name, as in ``btag_up_correlated``.
    """
    scheme = None if pattern is None else compile_pattern(pattern)
    parsed: dict[str, Variation] = {}
    glued: dict[str, Variation] = {}
    for name in names:
        if len(name) > LONGEST:
            continue
        if found := (_by_pattern(name, scheme) if scheme else None) or _marked(name):
            parsed[name] = found
        elif found := _by_suffix(name, _GLUED):
            glued[name] = found
    sides = {(found.systematic, found.step > 0) for found in glued.values()}
    parsed.update({name: v for name, v in glued.items() if (v.systematic, v.step < 0) in sides})
    parsed |= paired_inside([name for name in names if name not in parsed or abs(parsed[name].step) > FURTHEST])
    return {name: parsed[name] for name in names if name in parsed}


def without_nominal_word(name: str) -> tuple[str, str] | None:
    """Return what stands before and after a word such as ``nominal``, if the name has one."""
    found = re.search(rf"(?i:(?<![a-z])(?:{'|'.join(NOMINAL_WORDS)})(?![a-z]))|Nom(?:inal)?$|Central$", name)
    return (name[: found.start()], name[found.end() :]) if found else None


def variation_name(systematic: str, step: float) -> str:
    """Return the name of a variation as Combine would write it: ``jesUp``, ``jesDown2``."""
    size = "" if abs(step) == 1 else f"{abs(step):g}".replace(".", "p")
    return f"{systematic}{'Up' if step > 0 else 'Down'}{size}"


def numbered_family(names: Collection[str]) -> list[str]:
    """Return the most names that differ only in a number which counts up by 1, if they are `FAMILY` or more."""
    families: dict[tuple[str, str], dict[int, str]] = {}
    for name in names:
        for found in re.finditer(r"\d{1,9}", name[:LONGEST]):
            families.setdefault((name[: found.start()], name[found.end() :]), {})[int(found[0])] = name
    runs = [own for own in families.values() if len(own) >= FAMILY and max(own) - min(own) < 1.2 * len(own)]
    largest = max(runs, key=len, default={})
    return [largest[number] for number in sorted(largest)]
