"""`smear` and `combine`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from ..curves.limit_kinds import LimitName
from ..curves.posterior import ONE_SIGMA
from ..errors import InputError, concerning, emit, unused_name
from ..reading.location import parse_location
from ..reading.options import flag_of, name_list, options_from
from ..reading.sources import fits_of
from ..reading.systematics.table import tables_of
from ..results.combining import Overrides, Part, combine_parts, part_as_read
from ..results.limits import Limits
from ..results.recipe import settings_of
from ..results.result import Result
from ..results.solve import Effort, smear_fits, with_stat
from ..scans.names import parse_names
from ..settings import (
    DEFAULT_BOUNDS,
    DEFAULT_SEED,
    Calculator,
    Interpolation,
    Method,
    Nuisances,
    Settings,
    Weighting,
    checked_settings,
)
from ..sweep.backends import sharing
from ..systematics.sized import Sized
from .files import load, saved_kind
from .keywords import Bounds, ScanKeywords, SourceKeywords


def smear(
    source: Any,
    *sized: Sized,
    bounds: Bounds = DEFAULT_BOUNDS,
    weights: Weighting | None = None,
    method: Method = "cumulative",
    cl: float = 0.95,
    truncation: float | None = None,
    interpolation: Interpolation = "spline",
    draws: int = 1_000_000,
    seed: int = DEFAULT_SEED,
    includes_constraint: bool | None = None,
    scale: float = 1.0,
    label: str | None = None,
    unit: str | None = None,
    interval: float = ONE_SIGMA,
    prior_power: float = 0.0,
    null: float = 0.0,
    limit: LimitName = "bayesian",
    asimov: Any = None,
    blind: bool = False,
    calculator: Calculator = "asymptotic",
    precision: float | None = None,
    freeze: str | Sequence[str] = (),
    stat: Any = None,
    jobs: int = 1,
    executor: Any = None,
    inject: float | None = None,
    nuisances: Nuisances | None = None,
    **options: Unpack[SourceKeywords],
) -> Result:
    """Smear a likelihood with its scanned variations, then with additive, then multiplicative systematics.

    Every reason to distrust the result is raised as a `LikefoldWarning`, and kept in its `warnings`.

    Parameters
    ----------
    source
        A `ScanSet`, a `Scan`, a 1-D histogram, a 2-D one with a string axis of variations, or a mapping of names to
        these; or the name of a file of scans or of a model. A mapping that names no variation holds alternative
        fits: each is smeared, and the one with the largest limit is returned.
    *sized
        `Additive` and `Multiplicative` systematics.
    bounds
        The physical range of theta, in the units of the scans; None for an open end. By default from 0, or that which
        a ``from_*`` function was given.
    weights
        ``"likelihood"`` marginalises fully, and needs scans with one NLL zero point; ``"matched"`` works the NLL
        offsets out from the shapes; ``"prior"`` is Demortier's paper. The default, ``"auto"``, judges which of the
        first two the scans allow, and keeps the paper's where those give the same numbers.
    method
        ``"cumulative"``, ``"quadrature"`` (eq. 2.25) or ``"montecarlo"`` (sections 3.2 and 3.3).
    cl
        The level for the checks, the impacts and a limit that is asked for without one.
    truncation
        Demortier's n, the largest step of a scanned nuisance in sigma. By default, as large as matters.
    interpolation
        In the nuisance: ``"spline"`` through every step; ``"quadratic"`` (eq. 3.11, or in quadrature the
        1st order width of eq. 3.2); or ``"linear"`` (eq. 3.10, or the 0th order width of eq. 3.3).
    draws, seed
        For ``"montecarlo"``. The seed is for the sampling of a model too, whose own is the default.
    includes_constraint
        Whether the varied scans include the nuisance's own constraint term. By default that is told from
        their format or their NLL offsets.
    scale, label, unit
        A factor that turns theta into the quantity to report, such as a yield into a cross section, with
        that quantity's label and unit.
    interval
        The probability within the result's `interval` and `region`.
    prior_power
        P, for a prior of theta^P: 1 is flat in the square of theta, and -0.5 in its root.
    null
        The value that the significance is against, in the units of the result.
    limit
        ``"bayesian"``; ``"cls"``; ``"profile"``, where -2 ln L crosses its threshold; or ``"fc"``, the interval of
        Feldman and Cousins, whose ends are the result's `lower_limit` and `upper_limit`.
    asimov
        The scans of the background-only Asimov set, for CLs and for the result's `expected`. A model supplies its own
        for CLs; give the model here too for Bayesian bands.
    blind
        Whether to use the Asimov set alone, which for a model is the pre-fit one.
    calculator
        How CLs, and the bands of a model, are found: ``"asymptotic"`` or, for a binned model, ``"toys"``.
    precision
        The sampling error to reach, as a share of the limit: by default 0.003 for a marginal, and 0.01 for toys.
    freeze
        Of a model: names, globs or a card's groups of nuisances to fix at their pre-fit values.
    stat
        The scan without systematics, if `source` has them in it. This and `freeze` give a `systematic_error`.
    jobs, executor
        Who works through the toys of CLs or of an interval, as for `limits`. They change no digit.
    inject
        Of a model: a signal, in the units of the result, for which to give the `expected_significance`.
    nuisances
        How scanned and sized systematics enter a CLs or profile limit: ``"profile"``, the default there, or
        ``"marginalise"``, which makes the limit hybrid.
    **options
        Any option of `read`, such as `plan`, or, for a model, of `from_pyhf`, `from_templates` or `from_datacard`.
        And ``systematics=``, a table for `read_systematics`.

    Examples
    --------
    >>> result = lf.smear(lf.from_value(0.0, 0.8), lf.Additive(0.6))
    >>> round(result.upper_limit(), 2), round(result.stat.upper_limit(), 2)
    (1.96, 1.57)
    """
    given = Settings(
        bounds=bounds,  # type: ignore[arg-type]
        weights=weights,
        method=method,
        cl=cl,
        truncation=truncation,
        interpolation=interpolation,
        draws=draws,
        seed=seed,
        includes_constraint=includes_constraint,
        scale=scale,
        label=label,
        unit=unit,
        interval=interval,
        prior_power=prior_power,
        null=null,
        limit=limit,
        blind=blind,
        calculator=calculator,
        precision=precision,
        freeze=name_list(freeze),
        inject=inject,
        nuisances=nuisances,
    )
    settings, keywords = checked_settings(given), dict(options)
    tables = tables_of(keywords.pop("systematics", None))
    systematics = [*sized, *(row for table in tables for row in table.systematics())]
    reading = options_from(keywords, settings)
    beside = replace(reading, may_lack_plan=True)
    expected = None if asimov is None else fits_of(asimov, beside)
    # A blind result leaves the observed scans unread.
    fits = expected if blind and expected else fits_of(source, reading)
    with sharing(jobs, executor) as mapper:
        result = smear_fits(fits, systematics, settings, expected, Effort(mapper=mapper))
    if stat is not None:
        alone, *others = fits_of(stat, beside).values()
        if others:
            raise InputError("stat= takes one scan, not several fits. Give that of the fit that is reported.")
        result = with_stat(result, alone)
    emit(result.warnings)
    return result


def combine(
    *results: Any,
    cl: float | None = None,
    weights: Weighting | None = None,
    interval: float | None = None,
    prior_power: float | None = None,
    null: float | None = None,
    limit: LimitName | None = None,
    plan: Any = None,
    nuisances: Nuisances | None = None,
    **options: Unpack[ScanKeywords],
) -> Result:
    """Combine channels. Systematics of the same name are fully correlated, and the others independent.

    Parameters
    ----------
    *results
        Results of `smear`, the ROOT files that hold them, or scans as `smear` takes them; or one mapping from the
        channels' names to these. Only the product of the channels must fall.
    cl, weights, interval, prior_power, null, limit, nuisances
        As for `smear`. By default each channel keeps the weights that it was asked for, and the rest are those of
        the first channel.
    plan, **options
        If the scans are planned, a plan for each channel of them, in their order; and the options of `read` for them.

    Examples
    --------
    >>> ee = lf.smear(lf.from_value(0.6, 1.0))
    >>> mumu = lf.smear(lf.from_value(1.0, 1.0))
    >>> round(lf.combine(ee, mumu).mode, 2)
    0.8
    """
    given = _by_name(results[0] if len(results) == 1 and isinstance(results[0], Mapping | list | tuple) else results)
    done = {name: result for name, channel in given.items() if (result := _finished(name, channel))}
    as_read = [name for name in given if name not in done]
    if options and not as_read:
        raise InputError(f"{flag_of(next(iter(options)))} is for reading scans, and these are results. Leave it out.")
    plans = _plans(plan, as_read)
    overrides = Overrides(cl, weights, interval, prior_power, null, limit, nuisances)
    # Scans are taken with the levels and the kind of limit of the first channel.
    first = settings_of(done[name].recipes) if (name := next(iter(given))) in done else Settings()
    shared = {name: getattr(first, name) for name in ("cl", "interval", "prior_power", "null", "limit", "nuisances")}
    parts = {}
    for name, channel in given.items():
        if name in done:
            parts[name] = Part.of(done[name])
            continue
        settings = overrides.applied_to(Settings(**shared))
        with concerning("" if isinstance(channel, str | os.PathLike) else f"channel '{name}'"):
            fits = fits_of(channel, options_from({**options, "plan": plans.get(name)}, settings))
            parts[name] = part_as_read(fits, (), settings, None, Effort())
    combined = combine_parts(parts, overrides, Effort())
    emit(combined.warnings)
    return combined


def _by_name(given: Any) -> dict[str, Any]:
    """Return the channels under their names: those of a mapping, or of their files, or else their numbers."""
    if (
        isinstance(given, Mapping)
        and parse_names(list(map(str, given)))
        and not any(isinstance(own, Result | str | os.PathLike) for own in given.values())
    ):
        raise InputError("these are the variations of one channel. Give them to lf.smear, or beside other channels.")
    named: dict[str, Any] = {}
    seen: set[str] = set()
    pairs = given.items() if isinstance(given, Mapping) else ((None, item) for item in given)
    for number, (key, channel) in enumerate(pairs, 1):
        stem = f"channel_{number}"
        if isinstance(channel, str | os.PathLike):
            if os.path.realpath(channel) in seen:
                raise InputError(f"{channel} is given twice, which would count its data twice. Give each channel once.")
            seen.add(os.path.realpath(channel))
            stem = Path(channel).stem
            if saved_kind(channel) == "result":
                stem = parse_location(channel).path.rpartition("/")[2] or stem
        named[unused_name(str(key or stem), named)] = channel
    if not named:
        raise InputError("there is nothing to combine. Give the results or the scans of two or more channels.")
    return named


def _finished(name: str, channel: Any) -> Result | None:
    """Return the result that a channel is given as, or None if it is given as scans."""
    if isinstance(channel, str | os.PathLike):
        channel = load(channel) if saved_kind(channel) in ("result", "limits") else None
    if isinstance(channel, Limits):
        raise InputError(f"channel '{name}' is a Limits. Combine limit plots in an analysis file.")
    return channel if isinstance(channel, Result) else None


def _plans(plan: Any, channels: list[str]) -> dict[str, Any]:
    """Return the plan of each channel of scans, if there are any plans."""
    plans = [] if plan is None else [plan]
    if isinstance(plan, list | tuple):
        plans = list(plan)
    if len(plans) > len(channels):
        raise InputError("there are more plans than channels of scans. A result has its plan in it: leave that out.")
    if 0 < len(plans) < len(channels):
        raise InputError(f"channel '{channels[len(plans)]}' has no plan. Give one for each channel of scans, in order.")
    return dict(zip(channels, plans, strict=False))
