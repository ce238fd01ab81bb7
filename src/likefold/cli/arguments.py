"""From the values of the options to the arguments of the public functions."""

from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from ..errors import InputError, number

if TYPE_CHECKING:
    from ..systematics.sized import Sized


def reading(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of `read`."""
    from ..reading.location import parse_selection
    from ..reading.options import READ_KEYWORDS

    plain = {name: given[name] for name in READ_KEYWORDS}
    return plain | {"where": parse_selection(",".join(given["where"])) if given["where"] else {}}


def _rates(texts: tuple[str, ...]) -> dict[str, Any]:
    rates: dict[str, Any] = {}
    for text in texts:
        name, _, rest = text.partition("=")
        size, _, processes = rest.partition("@")
        if not name or not size or (name in rates and not (processes and isinstance(rates[name], dict))):
            raise InputError(
                f"--rate {text}: write NAME=FRACTION[@PROCESS,...], and repeat a name only for other processes."
            )
        rates[name] = rates.get(name, {}) | dict.fromkeys(processes.split(","), size) if processes else size
    return rates


def pairs(flag: str, texts: tuple[str, ...], is_label_first: bool) -> dict[str, str]:
    """Read several ``A=B``. The side that is a label may hold an equals sign itself."""
    found = {}
    for text in texts:
        first, _, second = text.rpartition("=") if is_label_first else text.partition("=")
        if not first or not second or first in found:
            form = "LABEL=FILE or LABEL=NUMBER" if is_label_first else "NAME=LABEL"
            raise InputError(f"{flag} {text}: write {form}, and give each once.")
        found[first] = second
    return found


def limit_captions(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords for a plot that shows a limit."""
    return {"hide_range": given["hide_range"], "earlier": pairs("--earlier", given["earlier"], is_label_first=True)}


def model(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options for a model that the user typed."""
    from ..reading.options import MODEL_KEYWORDS

    chosen = typed_only({name: given[name] for name in MODEL_KEYWORDS if name in given})
    parsers: dict[str, Any] = {"rates": _rates, "steps": lambda text: text.split(",")}
    return {name: parsers[name](value) if name in parsers else value for name, value in chosen.items()}


def bounds(given: Mapping[str, Any]) -> tuple[float | None, float | None]:
    """Return ``--min`` and ``--max`` as bounds."""
    lower, upper = (
        None if given[name].lower() in ("none", "inf", "-inf") else number(option, given[name])
        for name, option in (("lower", "--min"), ("upper", "--max"))
    )
    return lower, upper


def smearing(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keyword arguments of `smear`."""
    from ..settings import Settings

    names = (field.name for field in fields(Settings))
    settings = {name: given[name] for name in names if given.get(name) is not None} | {"bounds": bounds(given)}
    return settings | ({"systematics": given["systematics"]} if given.get("systematics") else {})


def running(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments that say who does the work."""
    return {"jobs": given["jobs"], "executor": given["scheduler"]}


def typed_only(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Keep the arguments that the user typed, so that defaults do not overrule an analysis file."""
    context = click.get_current_context()

    def typed(name: str) -> bool:
        return context.get_parameter_source(name) == ParameterSource.COMMANDLINE

    return {
        name: value
        for name, value in arguments.items()
        if (typed("lower") or typed("upper") if name == "bounds" else typed(name))
    }


def systematics(given: Mapping[str, Any]) -> list["Sized"]:
    """Return the systematics known by size."""
    from .sizes import parse_additive, parse_multiplicative

    texts, efficiencies = given["multiplicative"], {}
    if given["efficiency"] is not None:
        name, _, value = given["efficiency"].rpartition("=")
        chosen = [index for index, text in enumerate(texts) if not name or text.rpartition("=")[0] == name]
        if not chosen:
            raise InputError(
                f"--efficiency {given['efficiency']} belongs to no --multiplicative. Add that, or leave this out."
            )
        efficiencies[chosen[0]] = number("--efficiency", value)
    scaling = [parse_multiplicative(text, efficiencies.get(index)) for index, text in enumerate(texts)]
    return [*map(parse_additive, given["additive"]), *scaling]
