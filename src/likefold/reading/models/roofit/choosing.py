"""Which data set of a workspace to take."""

import re
from collections.abc import Sequence

from ....errors import InputError, listing, one_of

_SIMULATED = re.compile(r"(?i)asimov|toy|expected")


def choose_data(names: Sequence[str], wanted: str | None, blind: bool) -> str:
    """Return the one that is `wanted`, or else the only one that is not plainly simulated. A blind run needs none."""
    if wanted is not None:
        one_of("data set", wanted, names)
        return wanted
    real = [name for name in names if not _SIMULATED.search(name)]
    if len(real) == 1 or (blind and names):
        return (real or names)[0]
    raise InputError(f"it has the data sets {listing(names) or 'none'}. Name the one to fit with --data.")
