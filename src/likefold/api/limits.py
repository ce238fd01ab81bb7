"""`limits`."""

from collections.abc import Sequence
from typing import Any, Unpack

from ..errors import emit
from ..results.limits import Limits
from ..storage.atomic import PathLike
from ..sweep.planning import Request, Systematic, prepare
from .keywords import LimitsKeywords


def limits(
    source: Any,
    *sized: Systematic,
    asimov: Any = None,
    toys: Any = None,
    by: str | Sequence[str] | None = None,
    points: Sequence[Any] | None = None,
    parameter_label: str | Sequence[str] | None = None,
    parameter_unit: str | Sequence[str] | None = None,
    jobs: int = 1,
    executor: Any = None,
    resume: PathLike | None = None,
    alternative: Any = None,
    **options: Unpack[LimitsKeywords],
) -> Limits:
    """Set a limit at each value of a parameter such as a mass, or of two, with the expected limit and its bands.

    A point that fails is listed in the result's `failures`, with a warning, and the others go on.

    Parameters
    ----------
    source
        The observed scans, or the models: a pattern such as ``"scans.root:m{mass}/observed"`` or
        ``"card_{m1}_{m2}.txt"``; a workspace, with a patch set as `patch`; a tree, an awkward array or a histogram,
        with `by`; a mapping from points or pairs to anything that `smear` takes; or an analysis file.
    *sized
        As for `smear`; or functions that take the point and return a systematic.
    asimov, toys
        Background-only scans for the bands, given like `source`. A pattern for toys has one more name in
        braces, a table a ``toy`` column, and a mapping a list at each point. A model needs neither.
    by
        The column or the axis that holds the points, or two.
    points
        The points to take; by default, all that are found.
    parameter_label, parameter_unit
        What to call the parameter, or each of two, in tables and plots.
    jobs
        The number of local processes.
    executor
        A Dask client or its scheduler's address, or any ``concurrent.futures.Executor``.
    resume
        A folder in which to keep finished points. A later run reuses those whose scans and options are
        unchanged.
    alternative
        Another fit, given like `source`; or a list of them, or a mapping from their names. Each point reports the fit
        with the largest limit.
    **options
        Any option of `smear` or of `read`. `scale`, `inject` and `plan` may be mappings from the points, and the first
        two functions of the point. A `signal` such as ``"Zp_M{mass}"`` takes the points from one set of templates.
        Of a table given as ``systematics=``, each channel or point takes the column of its name.

    Examples
    --------
    >>> fits = {100: lf.from_value(0.0, 1.0), 200: lf.from_value(0.0, 2.0)}
    >>> [round(point.upper_limit, 2) for point in lf.limits(fits).points]
    [1.96, 3.92]
    """
    request = Request(source, asimov, toys, sized, by, points, parameter_label, parameter_unit, options, alternative)
    result = prepare(request).run(jobs, executor, resume)
    emit(result.warnings)
    return result
