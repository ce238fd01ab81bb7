"""What to take of a workspace, and what to say of a prior that it holds."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ....errors import InputError, LikefoldWarning, listing, one_of
from ....leftovers import Leftover, Rules, judged

PRIOR = Rules(
    "The Bayesian limit has a flat prior, or that of --prior-power. Give a prior on a nuisance as a constraint term."
)


class Choice(NamedTuple):
    """What to fit. Whatever is None is taken from the ModelConfig.

    Attributes
    ----------
    pairs, constraints, measured
        For an HS3 likelihood: each pdf with its data, the terms outside those pdfs, and the global observables.
    """

    pdf: str | None
    data: str | None
    poi: str | None
    blind: bool
    pairs: Sequence[tuple[str, str]] = ()
    constraints: Sequence[str] = ()
    measured: Sequence[str] = ()
    ranges: Sequence[str] = ()
    conditional: Sequence[str] = ()


def is_simulated(name: str) -> bool:
    """Say whether the name of a data set says that it is not the observed one."""
    return bool(re.search(r"(?i)asimov|toy|expected", name))


def choose_data(names: Sequence[str], wanted: str | None, blind: bool) -> str:
    """Return the one that is `wanted`, or else the only one that is not plainly simulated. A blind run needs none."""
    if wanted is not None:
        one_of("data set", wanted, names)
        return wanted
    real = [name for name in names if not is_simulated(name)]
    if len(real) == 1 or (blind and names):
        return (real or names)[0]
    if not names:
        raise InputError("it has no data set. Import one into it, also for a blind run.")
    raise InputError(f"it has the data sets {listing(names)}. Name the one to fit with --data.")


def unused_prior(name: str) -> list[LikefoldWarning]:
    """Return the warning that a Bayesian limit gets if the model comes with a prior."""
    return judged([Leftover("prior", f"{name}, its prior")], PRIOR)
