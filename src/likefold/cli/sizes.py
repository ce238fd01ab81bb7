"""The flags that give a systematic by its size."""

import re
from typing import cast

from ..errors import InputError, concerning
from ..systematics.sized import Additive, Multiplicative, Prior, is_in_dex, parse_size


def _named(text: str) -> tuple[str, str]:
    """Split off the name. It may hold an equals sign, but not the size of another systematic."""
    name, _, rest = text.rpartition("=")
    if re.search(r"=\s*[-+\u00b1]?[\d.][^,;=]*[,;\s]|^[-+]?\d*\.\d+%?[,;]", name):
        raise InputError("this holds several sizes. Give the flag once for each.")
    return name, rest


def parse_additive(text: str) -> Additive:
    """Read ``[NAME=]SIGMA`` or ``[NAME=]+UP/-DOWN``."""
    with concerning(f"--additive {text}"):
        name, size = _named(text)
        return Additive(parse_size(size, relative=False), name or None)


def parse_multiplicative(text: str, efficiency: float | None = None) -> Multiplicative:
    """Read ``[NAME=]FRACTION[:PRIOR]``."""
    with concerning(f"--multiplicative {text}"):
        name, rest = _named(text)
        size, _, prior = rest.partition(":")
        if is_in_dex(size) and prior == "normal":
            raise InputError("a size in dex is log-normal. Leave out the prior 'normal'.")
        return Multiplicative(
            size if "%" in size or is_in_dex(size) else parse_size(size, relative=True),
            name or None,
            cast(Prior, prior or "normal"),
            efficiency=efficiency,
        )
