"""From the curves that a reader found to a `ScanSet`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from ...curves.arrays import FACTORS, Range
from ...curves.axis import Axis
from ...curves.curve import FAR_DOWN
from ...errors import InputError, LikefoldWarning, concerning, listing
from ...results.throws import with_throws
from ...scans.binned import heights
from ...scans.cleaning import Kind
from ...scans.convention import ASK, MEANINGS, is_valley, kind_from_shape, one_sided_at, opens_upwards
from ...scans.envelope import envelope_of
from ...scans.names import variation_name
from ...scans.plan import NOMINAL
from ...scans.planes import reduce_plane
from ...scans.scan import Scan, ready_scan
from ...scans.scanset import ScanSet
from ...scans.sizes import check_values
from ...scans.spikes import zigzag
from ...scans.titles import is_event_count, is_p_value, kind_from_title
from ..messages import MOST_NAMES, Messages
from ..options import ReadOptions
from ..plans import planned_curves, refuse_planned_throws
from .raw import FilledError, RawCurve
from .roles import TEMPLATES, assign_roles, names_variations, throw_roles

MUCH_FLOW = 0.005
"""With a larger share of a sample outside the bins, a limit may lie there or hang on where that share is."""


def _looks_logarithmic(found: RawCurve) -> bool:
    """Say whether a curve that is titled a likelihood, as scans loosely are, is more likely its logarithm."""
    y = found.y[np.isfinite(found.y)]
    if len(y) < 4:
        return False
    if np.median(y) < 0:
        return True
    peak_inside = min(y[0], y[-1]) < 0.5 * y.max() and 1 < np.argmax(y) < len(y) - 2
    return not peak_inside and opens_upwards(found.points, found.y)


def _stated(found: RawCurve) -> tuple[str, str] | None:
    """Return the convention that the format or a title states, unless the shape belies the title."""
    if found.kind:
        return found.kind, found.why
    found = found.line
    for title in found.titles:
        if not (kind := kind_from_title(title)):
            continue
        if kind == "logl" and is_valley(found.points, found.y):
            return "nll", f"the title says {title!r}, and the curve is a valley"
        if kind == "likelihood" and _looks_logarithmic(found):
            return None
        return kind, f"the title says {title!r}"
    return None


def _refuse_lookalikes(found: RawCurve, options: ReadOptions) -> None:
    if options.kind is None and any(map(is_p_value, (found.name.rpartition("/")[2], *found.titles))):
        raise InputError(
            "this is a p-value curve, not a likelihood. Read the scan that it came from "
            "(in GammaCombo, FILE:hChi2min), or overrule this with --y."
        )
    counted = found.filled or any(map(is_event_count, found.titles))
    if counted and options.kind is None and not options.integrals and _stated(found) is None:
        raise FilledError(
            f"it was filled with entries, and {TEMPLATES} If it is a sampled posterior, give --integrals; "
            "if its contents are the heights of a curve, say which with --y."
        )


def _convention(found: RawCurve, options: ReadOptions, nominal: tuple[str, str] | None) -> tuple[str, str]:
    """Return the kind of y and the reason. A variation that says nothing follows the nominal."""
    if options.integrals:
        return options.kind or "likelihood", "the bins hold integrals, as given"
    if options.kind:
        return options.kind, "as given"
    if stated := _stated(found) or nominal:
        return stated
    return kind_from_shape(found.line.points, found.line.y), "it is a positive peak that dies away"


def _of_integrals(found: RawCurve, kind: Kind, messages: Messages) -> Scan:
    """Return the curve of a histogram whose bins hold integrals, with its underflow and overflow counted."""
    scan = Scan(found.x, found.y, kind, integrals=True)
    if not any(found.flow):
        return scan
    if (share := sum(found.flow) / (sum(found.flow) + found.y.sum())) > MUCH_FLOW:
        message = (
            f"{share:.1%} of '{found.name}' lies in the underflow or the overflow. It was counted, in exponential "
            "tails, but a limit or an interval that ends there is a guess. Widen the histogram."
        )
        messages.warnings.append(LikefoldWarning("extrapolated", message))
    return ready_scan(*heights(found.x, found.y, found.flow))


def _scan(
    found: RawCurve | Scan, options: ReadOptions, nominal: tuple[str, str] | None, messages: Messages
) -> tuple[Scan, tuple[str, str] | None]:
    if isinstance(found, Scan):
        return found, None
    if nominal is None:
        _refuse_lookalikes(found, options)
    stated, why = _convention(found, options, nominal)
    kind = cast(Kind, stated)
    messages += found.messages
    if options.over and found.plane is None:
        raise InputError("it is a scan in one parameter, so there is nothing for --over to do. Leave that out.")
    if options.over and found.plane:
        reduced = reduce_plane(found.x, found.plane.values, found.y, kind, options.over, found.plane.name)
        done = "profiled" if options.over == "profile" else "integrated out with a flat prior"
        messages += Messages([f"'{found.plane.name}' was {done}."], list(reduced.warnings))
        return reduced.scan.after_dropping(reduced.dropped), (kind, why)
    if options.integrals:
        return _of_integrals(found, kind, messages), (kind, why)
    return Scan(found.points, found.y, kind), (kind, why)


def _far_out(scan: Scan, places: Sequence[float], bounds: Range) -> bool:
    """Say whether some places all lie too low on the curve, or too far past a bound, to move a number."""
    x, inside = scan.x, (scan.x >= bounds[0]) & (scan.x <= bounds[1])
    if not places or not inside.any() or not np.isfinite(places).all():
        return False
    above = np.searchsorted(x, places)
    beside = np.maximum(scan.log_l[np.maximum(above - 1, 0)], scan.log_l[np.minimum(above, len(x) - 1)])
    low = beside < scan.log_l[inside].max() - FAR_DOWN
    # Past a bound and past the peak, they only shorten a tail, which is judged as any other.
    peak = np.argmax(scan.log_l)
    below_bound = (above == 0) & (x[0] < bounds[0]) & (peak > 0)
    above_bound = (above == len(x)) & (x[-1] > bounds[1]) & (peak < len(x) - 1)
    # Points that are missing from the null value outwards leave the significance to a continued tail.
    null_lost = min(places) <= 0 < x[0] or x[-1] < 0 <= max(places)
    return bool(np.all(low | below_bound | above_bound)) and not null_lost


def _one_sided(name: str, found: RawCurve | Scan, kind: str | None, scan: Scan, bounds: Range) -> list[LikefoldWarning]:
    """Warn of a test statistic that was given for a likelihood. Cleaning may have taken its zeros for padding."""
    x, log_l = scan.x, scan.log_l
    if isinstance(found, RawCurve) and kind in FACTORS and found.plane is None:
        x, log_l = found.points, FACTORS[kind] * found.y
    if (best := one_sided_at(x, log_l, bounds)) is None:
        return []
    message = (
        f"'{name}' is exactly flat on one side of its best fit, {best:.4g}, so it is a one-sided test statistic such "
        "as q-mu, and no likelihood. The Bayesian limit, the interval and the significance are wrong, and so is any "
        "smearing. Scan the NLL itself on both sides."
    )
    return [LikefoldWarning("convention", message)]


def _warnings(
    name: str, found: RawCurve | Scan, scan: Scan, options: ReadOptions, messages: Messages
) -> list[LikefoldWarning]:
    result = []
    dropped, places = scan.dropped, scan.dropped_at
    if isinstance(found, RawCurve):
        dropped, places = dropped + found.dropped, places + found.dropped_at
    if dropped and not options.over and _far_out(scan, places, options.settings.bounds):
        messages.notes.append(
            f"Points of '{name}' were dropped, too far out to change the result: {'; '.join(dropped)}."
        )
    elif dropped:
        message = (
            f"Points of '{name}' were dropped: {'; '.join(dropped)}. The curve is drawn through the rest. "
            "If any lay near the peak or the limit, redo those fits."
        )
        result.append(LikefoldWarning("bad-points", message))
    if not options.integrals and (teeth := zigzag(scan.log_l)):
        message = (
            f"'{name}' jumps up and down by about {teeth:.2g} in ln L near its peak, so the limit may be off by tens "
            "of percent. If two scans were run together, read them apart; if it is a sampled histogram, give "
            "--integrals; otherwise redo the fits with a tighter tolerance."
        )
        result.append(LikefoldWarning("noisy", message))
    stated = _stated(found) if isinstance(found, RawCurve) and options.kind else None
    if stated and options.kind and {stated[0], options.kind} == {"nll", "2nll"}:
        message = (
            f"'{name}' was read as {MEANINGS[options.kind]}, as given, but it looks like {MEANINGS[stated[0]]}: "
            f"{stated[1]}. The wrong one moves the limit by about 40%. Check --y, or leave it out."
        )
        result.append(LikefoldWarning("convention", message))
    return result


def _of_throws(curves: dict[str, RawCurve | Scan], options: ReadOptions, messages: Messages) -> ScanSet:
    """Return scans that carry some throws. Each follows the convention of the nominal, or else of the first."""
    plan = options.plan
    nominal, names = (NOMINAL, list(curves)[1:]) if plan else throw_roles(list(curves), options.nominal)
    first, alone = nominal or names[0], replace(options, throws=False, nominal=None, plan=None)
    messages.skipped(
        [name for name in curves if name != nominal and name not in names], "It is not named as the throws are."
    )
    about = assemble([(first, curves[first])], alone, messages)
    convention, throws = _scan(curves[first], alone, None, Messages())[1], []
    warnings: dict[str, LikefoldWarning] = {}
    for name in names:
        with concerning(f"'{name}'"):
            throws.append(_scan(curves[name], alone, convention, Messages())[0])
        # One warning of each kind stands for the rest.
        warnings |= {warning.code: warning for warning in _warnings(name, curves[name], throws[-1], alone, Messages())}
    about = replace(about, warnings=(*about.warnings, *warnings.values()), nominal_name=nominal or "throws")
    weights = np.array([found.weight if isinstance(found := curves[name], RawCurve) else 1.0 for name in names])
    if plan:
        is_relative = about.relative or any(isinstance(curve, RawCurve) and curve.relative for curve in curves.values())
        about = replace(about, plan=plan, relative=is_relative)
    return with_throws(about, dict(zip(names, throws, strict=True)), weights, nominal is not None)


def assemble(
    curves: Sequence[tuple[str, RawCurve | Scan]], options: ReadOptions, earlier: Messages | None = None
) -> ScanSet:
    """Pick the nominal and the variations among named curves, settle what y is, and clean them."""
    by_name = dict(curves)
    if not by_name:
        raise InputError(f"there is no likelihood scan here. Give a histogram, a graph or a table. {ASK}")
    if len(by_name) < len(curves):
        names = [name for name, _ in curves]
        raise InputError(f"several curves are called {listing({n for n in names if names.count(n) > 1})}. Rename them.")
    check_values(sum(len(found.x) for found in by_name.values()))
    messages = Messages()
    messages += earlier or Messages()
    if options.plan:
        by_name = planned_curves(by_name, options.plan, messages)
    else:
        refuse_planned_throws(list(by_name))
    if options.envelope:
        if names_variations(list(by_name), options.pattern):
            raise InputError("for an envelope of fits with variations, give each fit a file or a directory of its own.")
        alone = replace(options, envelope=False, nominal=None)
        return envelope_of({name: assemble([(name, curve)], alone, earlier) for name, curve in curves})
    if options.throws:
        return _of_throws(by_name, options, messages)
    roles = assign_roles(list(by_name), options.nominal, options.pattern)
    centre = by_name[roles.nominal]
    with concerning(f"'{roles.nominal}'"):
        nominal, convention = _scan(centre, options, None, messages)
    warnings = _warnings(roles.nominal, centre, nominal, options, messages)
    if not options.integrals:
        warnings += _one_sided(
            roles.nominal, centre, convention[0] if convention else None, nominal, options.settings.bounds
        )
    variations: dict[str, dict[float, Scan]] = {}
    for name, (systematic, step) in roles.variations.items():
        steps = variations.setdefault(systematic, {})
        if step in steps:
            twins = [other for other, variation in roles.variations.items() if variation == (systematic, step)]
            raise InputError(f"{listing(twins)} name the same variation. Keep one, or choose a folder with FILE:PATH.")
        with concerning(f"'{name}'"):
            steps[step] = _scan(by_name[name], options, convention, messages)[0]
        warnings += _warnings(name, by_name[name], steps[step], options, messages)
    if roles.skipped:
        message = (
            f"Left out, as neither the nominal nor one of its variations: {listing(roles.skipped, MOST_NAMES)}. Any "
            "systematic among them is missing from the limit. End its names in Up and Down, or describe "
            "them with --pattern; to read less, give FILE:PATH."
        )
        warnings.append(LikefoldWarning("skipped", message))
    used = [found for name in (roles.nominal, *roles.variations) if isinstance(found := by_name[name], RawCurve)]
    if lone := [name for name, steps in variations.items() if min(steps) * max(steps) > 0]:
        messages.notes.append(f"Varied in one direction only, so mirrored for the other: {listing(lone)}.")
    return ScanSet(
        nominal,
        variations,
        axis=centre.axis if isinstance(centre, RawCurve) else Axis(),
        includes_constraint=bool(options.plan or (used and all(found.constrained for found in used))) or None,
        relative=any(found.relative for found in used),
        warnings=(*messages.warnings, *warnings),
        notes=tuple(dict.fromkeys(messages.notes)),
        nominal_name=roles.nominal,
        column=centre.column if isinstance(centre, RawCurve) else "",
        convention=f"{MEANINGS[convention[0]]} ({convention[1]})" if convention else "",
        plan=options.plan,
    )


def with_plan(scans: ScanSet, options: ReadOptions) -> ScanSet:
    """Return scans that were read already as those of the options' plan. Any that have a plan keep their own."""
    if not options.plan or scans.plan:
        return scans
    named = [(NOMINAL, scans.nominal), *((variation_name(name, step), scan) for name, step, scan in scans.varied())]
    found = assemble(named, options)
    warnings = [warning for warning in found.warnings if warning.code in ("skipped", "plan")]
    return replace(
        scans,
        variations=found.variations,
        plan=found.plan,
        includes_constraint=True,
        warnings=(*scans.warnings, *warnings),
    )
