"""The flags that give a systematic by its size."""

from typing import cast

from ..errors import concerning
from ..systematics.sized import Additive, Multiplicative, Prior, parse_size


def parse_additive(text: str) -> Additive:
    """Read ``[NAME=]SIGMA`` or ``[NAME=]+UP/-DOWN``."""
    name, _, size = text.rpartition("=")
    with concerning(f"--additive {text}"):
        return Additive(parse_size(size, relative=False), name or None)


def parse_multiplicative(text: str, efficiency: float | None = None) -> Multiplicative:
    """Read ``[NAME=]FRACTION[:PRIOR]``."""
    name, _, rest = text.rpartition("=")
    size, _, prior = rest.partition(":")
    with concerning(f"--multiplicative {text}"):
        return Multiplicative(
            size if "%" in size else parse_size(size, relative=True),
            name or None,
            cast(Prior, prior or "normal"),
            efficiency=efficiency,
        )
