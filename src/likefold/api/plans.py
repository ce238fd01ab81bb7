"""`plan`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..errors import at_most, concerning, emit, whole_number
from ..reading.best_fits import best_fit_of
from ..reading.location import local_files, parse_location
from ..reading.messages import Messages
from ..reading.options import name_list
from ..scans.plan import Plan
from ..scans.plan_points import plan_for
from ..scans.sizes import MOST_SYSTEMATICS

FEWEST_THROWS = 16


def plan(
    fit: Any,
    poi: str | int,
    *,
    covariance: Any = None,
    throws: int | None = None,
    seed: int = 0,
    ignore: str | Sequence[str] = (),
) -> Plan:
    """Say which scans to make when the data measure the nuisances, given a fit with theta free.

    For each name in the plan, fix the nuisances at its values and scan the whole NLL in theta, with its constraint
    terms and from one zero point. Then call ``smear(scans, plan=plan)``.

    Parameters
    ----------
    fit
        A mapping from names to best-fit values, or an array of them, beside `covariance`; an iminuit ``Minuit``; a
        ``RooFitResult``; or a file with one of those, or with a table of names, values and covariance.
    poi
        The parameter of interest, by its name or by its place from 0.
    covariance
        Of all the values, in their order unless it has their names as labels.
    throws
        The number of weighted throws, such as 256, which is the surer plan. Without it, the plan has a step up and
        down each eigenvector.
    seed
        For the throws.
    ignore
        Names or globs of parameters to leave out of the plan. Let them float in each scan. Fixed ones are left out too.

    Examples
    --------
    >>> covariance = [[0.64, -0.2], [-0.2, 0.25]]
    >>> plan = lf.plan({"mu": 1.2, "jes": 0.3}, "mu", covariance=covariance)
    >>> sorted(round(point["jes"], 1) for point in plan.values())
    [-0.2, 0.3, 0.8]
    """
    if throws is not None:
        throws = whole_number("the number of throws", throws, FEWEST_THROWS)
        at_most(throws, 7 * MOST_SYSTEMATICS, "throws", "Ask for fewer.")
    locations = [parse_location(source) for source in (fit, covariance) if isinstance(source, str | os.PathLike)]
    messages = Messages()
    with concerning(str(locations[0]) if locations else ""):
        best = best_fit_of(fit, covariance, poi, messages)
        name = best.names[poi] if isinstance(poi, int) and 0 <= poi < len(best.names) else str(poi)
        made = plan_for(best, name, name_list(ignore), throws, whole_number("the seed", seed, 0), messages.warnings)
    made = replace(made, files=local_files(locations))
    emit(made.warnings)
    return made
