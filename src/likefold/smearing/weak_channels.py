"""Channels of a combination that set no limit alone. Each is taken as far as it was scanned, and no further."""

from collections.abc import Mapping
from dataclasses import replace

from ..curves.posterior import Posterior
from ..errors import LikefoldWarning, MethodError, listing
from ..scans.edges import check_coverage
from ..scans.scan import Scan, ready_scan, single_curve
from .channel import Channel, subject_of

TOO_HIGH, LOW_ENOUGH = 3.0, 8.0
"""The product must have fallen by the first where such a scan ends. From the second on, the cut moves no limit."""


def is_weak(channel: Channel) -> bool:
    """Say whether a channel's nominal stops short of its upper bound, and before it has fallen enough for a limit."""
    scan, (lower, upper) = channel.scans.nominal, channel.bounds
    if scan.zero_beyond[1] or not lower < scan.x[-1] < upper or scan.log_l[-1] < scan.log_l.max() - LOW_ENOUGH:
        return False
    curve = single_curve(scan, channel.bounds)
    try:
        check_coverage("", curve, (max(lower, curve.x[0]), upper), integrated=True)
    except MethodError:
        return True
    return False


def _closed(scan: Scan) -> Scan:
    return ready_scan(scan.x, scan.log_l, (scan.zero_beyond[0], True), scan.extent, rounding=scan.rounding)


def closed(channel: Channel) -> Channel:
    """Return a channel whose likelihood is zero past the upper end of its scans."""
    variations = {
        name: {step: _closed(scan) for step, scan in steps.items()} for name, steps in channel.scans.variations.items()
    }
    return replace(channel, scans=replace(channel.scans, nominal=_closed(channel.scans.nominal), variations=variations))


def is_outdated(warning: LikefoldWarning, weak: Mapping[str, Channel]) -> bool:
    """Say whether a channel's warning is of its upper tail, which the combination has cut."""
    from_the_bound = [
        title for title, own in weak.items() if own.scans.nominal.x[0] <= own.bounds[0] and not own.computed
    ]
    return warning.code == "extrapolated" and warning.subject in map(subject_of, from_the_bound)


def check_product(weak: Mapping[str, Channel], combined: Posterior) -> list[LikefoldWarning]:
    """Refuse a product that has not fallen where a weak channel's scan ends, or warn if it has not fallen far."""
    if not weak:
        return []
    ends = {title: float(channel.scans.nominal.x[-1]) for title, channel in weak.items()}
    falls = {title: float(combined.two_nll(end - 1e-3 * abs(end))) / 2 for title, end in ends.items()}
    first = min(falls, key=falls.__getitem__)
    cure = "until -2 ln L of the product has risen by about 25"
    if falls[first] < TOO_HIGH:
        raise MethodError(
            f"the product of the channels has not fallen where the scan of '{first}' ends, at {ends[first]:.6g}. Scan "
            f"that further, {cure}; or, if the parameter truly ends there, give --max (bounds= in Python)."
        )
    # A systematic carries theta to points that were not scanned, which are as likely as any.
    unsure = [title for title, own in weak.items() if falls[title] < LOW_ENOUGH or own.sized or own.scans.variations]
    message = (
        f"The scans of {listing(unsure)} end before they fall, and were cut there, so the limit may be too low. Scan "
        f"them further: {cure}, and as far again as their systematics can move theta."
    )
    return [LikefoldWarning("extrapolated", message)] if unsure else []
