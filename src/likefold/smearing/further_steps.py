"""Checking each nuisance that has further steps against the plain sum of its own scans."""

from typing import NamedTuple

import numpy as np

from ..curves.arrays import Array
from ..errors import MethodError, listing
from ..scans.names import variation_name
from ..scans.scan import PLENTY
from ..systematics.affine import AffineShift
from ..systematics.batches import Key
from ..systematics.interpolation import has_further_steps
from ..systematics.offsets import Offsets
from ..systematics.plain_sum import PlainSum, limit_and_width
from ..systematics.stepped import Stepped
from ..systematics.variations import Variations

AGREEMENT = 0.04
"""Two limits agree within so many standard deviations, which is half of what gets a warning."""

CONTRADICTION = 1.0
"""No interpolation moves a limit by so many."""

OVERLAP = 0.5
"""The plain sum is believed if neighbouring scans share so much of their area."""

FEWEST_POINTS = 8
"""Scans that have fewer points in common within the bounds cannot be summed."""


class Checked(NamedTuple):
    """The variations with any scans that the plain sums add, and the nuisances of which neither limit is believed."""

    variations: Variations
    unsettled: list[str]


def _on_common_points(variations: Variations) -> tuple[Array, dict[Key, Array]]:
    """Return points across the nominal, and ln L of each scan at them. It is NaN past the edges of a scan."""
    x = variations.nominal.x
    theta = np.interp(np.linspace(0, len(x) - 1, PLENTY), np.arange(len(x)), x)
    rows: dict[Key, Array] = {}
    for scans, curve in variations.batches:
        is_scanned = (theta >= curve.x[0]) & (theta <= curve.x[-1])
        rows.update(zip(scans, np.where(is_scanned, curve(theta).T, np.nan), strict=True))
    return theta, rows


def _plain_sums(variations: Variations, offsets: Offsets, names: list[str]) -> dict[str, PlainSum]:
    (theta, rows), (lower, upper), found = _on_common_points(variations), variations.bounds, {}
    for name in names:
        scans, corrections = {0.0: rows["", 0.0]}, {0.0: 0.0}
        for step in variations.scans.variations[name]:
            scans[step] = rows[name, step]
            corrections[step] = offsets.correction(name, step, variations.matching.matches[name, step])
        steps = sorted(scans)
        log_l = np.array([scans[step] for step in steps])
        covered = np.isfinite(log_l).all(axis=0)
        inside = (theta[covered] >= lower) & (theta[covered] <= upper)
        if inside.sum() >= FEWEST_POINTS:
            in_order = np.array([corrections[step] for step in steps])
            found[name] = PlainSum(np.array(steps), theta[covered], log_l[:, covered], in_order, inside)
    return found


def _agree(plain: PlainSum, systematic: Stepped, variations: Variations) -> bool:
    """Say whether the two give the same limit, over the same steps and the same range of theta."""
    theta, (eps, log_widths) = plain.theta[plain.inside], plain.nodes
    limit, width = limit_and_width(theta, plain.terms)
    smeared, _ = limit_and_width(theta, systematic.log_terms(variations.extended, theta, eps) + log_widths[:, None])
    return abs(smeared - limit) < AGREEMENT * width


def _refuse_contradiction(plain: PlainSum, systematic: AffineShift) -> None:
    """Refuse a smearing whose limit, over all eps and all theta, is far from the plain sum's or past its end."""
    assert systematic.checked_on
    nominal, theta = systematic.checked_on
    eps = np.arange(plain.steps[0] - 3, plain.steps[-1] + 3, 1 / 16)
    smeared, _ = limit_and_width(theta, systematic.log_terms(nominal, theta, eps))
    limit, width = limit_and_width(plain.theta[plain.inside], plain.terms)
    is_far = not plain.steps_beyond and abs(smeared - limit) > CONTRADICTION * width
    if plain.falls and (is_far or smeared > plain.theta[-1]):
        wanted = [variation_name(systematic.name, step) for step in (*plain.steps_beyond, *plain.halfway_scans())]
        raise MethodError(
            f"smearing with '{systematic.name}' gives a limit that its scans contradict: their plain sum gives about "
            f"{limit:.3g}. The likelihood changes too much from one step to the next. Add the scans "
            f"{listing(wanted, 12)}, or give the model itself."
        )


def check_further_steps(variations: Variations, offsets: Offsets, as_affine: bool, follow_all: bool) -> Checked:
    """Where a smearing differs from a plain sum that is believed, add the halfway scans that make it follow that sum.

    A shift and stretch that `gives_its_scans` has passed a harder test, and no spline between those is as good.

    Parameters
    ----------
    as_affine
        Whether the systematics are smeared as shifts and stretches, and not as shift functions.
    follow_all
        Whether to follow the sums that are not believed, too.
    """
    further = [systematic for systematic in variations.affine(offsets) if has_further_steps(systematic.given)]
    names = [systematic.name for systematic in further if not (as_affine and systematic.gives_its_scans)]
    if not names:
        return Checked(variations, [])
    sums = _plain_sums(variations, offsets, names)
    forms = variations.affine(offsets) if as_affine else variations.construction(offsets, "spline").systematics
    differing = [
        systematic.name
        for systematic in forms
        if systematic.name in sums and not _agree(sums[systematic.name], systematic, variations)
    ]
    unsettled = [name for name in differing if sums[name].overlap < OVERLAP]
    followed = [name for name in differing if follow_all or name not in unsettled]
    filled_in = variations.with_steps({name: sums[name].halfway_scans() for name in followed})
    for systematic in filled_in.affine(offsets) if as_affine else ():
        if systematic.name in sums:
            _refuse_contradiction(sums[systematic.name], systematic)
    return Checked(filled_in, unsettled)
