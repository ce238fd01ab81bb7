"""The envelope of rival fits: at each theta, the one with the lowest NLL."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..curves.arrays import EVERYWHERE
from ..curves.grids import merge, subdivide
from ..errors import InputError, LikefoldWarning, listing
from .scan import Scan, ready_scan, single_curve
from .scanset import ScanSet

POINTS = 1500
"""About so many points follow the kinks at which one fit takes over from another."""

AT_ZERO = 0.01
"""A lowest NLL this near to 0 was put there."""

NO_ENVELOPE = "Leave it out, and give each as an alternative fit, with --alternative."


def _envelope(scans: list[Scan]) -> tuple[Scan, list[int]]:
    """Return the envelope over the range that all the scans cover, and which of them form it."""
    lower, upper = max(scan.x[0] for scan in scans), min(scan.x[-1] for scan in scans)
    if lower >= upper:
        raise InputError("the rival fits have no range of theta in common. Scan them all over the same range.")
    x = merge([np.unique(scan.x.clip(lower, upper)) for scan in scans])
    x = subdivide(x, max(POINTS // len(x), 1))
    table = np.array([single_curve(scan, EVERYWHERE)(x) for scan in scans])
    return ready_scan(x, table.max(axis=0)), np.unique(table.argmax(axis=0)).tolist()


def envelope_of(rivals: Mapping[str, ScanSet]) -> ScanSet:
    """Return the envelope of the nominal scans, and that of each variation."""
    sets = list(rivals.values())
    if len(sets) < 2:
        raise InputError("an envelope needs two or more rival fits. Give a file or a curve for each, or leave it out.")
    if any(rival.source.has_curves for rival in sets):
        raise InputError(f"an envelope is of plain scans, not of models or throws. {NO_ENVELOPE}")
    if any(rival.relative for rival in sets):
        raise InputError(
            "each of these scans is measured from its own minimum, so none can be said to fit best. Save the whole NLL "
            "(in Combine, with --saveNLL --X-rtd REMOVE_CONSTANT_ZERO_POINT=1), or use --alternative."
        )
    if len({frozenset(key[:2] for key in rival.varied()) for rival in sets}) > 1:
        raise InputError("the rival fits have different variations. Scan the same ones for each.")
    nominal, best = _envelope([rival.nominal for rival in sets])
    variations = {
        name: {step: _envelope([rival.variations[name][step] for rival in sets])[0] for step in steps}
        for name, steps in sets[0].variations.items()
    }
    found = [warning.about(f"Fit '{name}'") for name, rival in rivals.items() for warning in rival.warnings]
    if np.ptp([rival.nominal.log_l.max() for rival in sets]) < AT_ZERO > abs(nominal.log_l.max()):
        message = (
            "Every rival fit has its lowest NLL at 0, so each may be measured from its own minimum, and then the "
            "envelope is too wide. Save them from one zero point."
        )
        found.append(LikefoldWarning("weights", message))
    note = (
        f"The envelope of {listing(rivals, 20)}, with no penalty added for their numbers of parameters. It is formed "
        f"by {listing([list(rivals)[index] for index in best], 20)}."
    )
    notes = (*dict.fromkeys(note for rival in sets for note in rival.notes), note)
    return replace(
        sets[0], nominal=nominal, variations=variations, warnings=tuple(found), notes=notes, nominal_name="envelope"
    )
