"""Replicas among templates: many draws of one uncertainty, reduced to their leading components."""

import re
from collections.abc import Collection

import numpy as np

from ...errors import InputError, LikefoldWarning, counted
from ...scans.names import numbered_family, parse_names
from ..messages import Messages
from .globs import is_named
from .template import NOMINAL, Template, Templates

LOST = 0.002
"""The variance that the dropped components hold in all, with each bin's measured against its Poisson variance."""
SIGNAL_EVENTS = 10.0
"""The signal's strength is not known beforehand. Its changes are weighed as if it had this many events."""


def is_replica(label: str, name: str) -> bool:
    """Say whether a label is ``NAME_7``, or ``NAME7``."""
    return bool(re.fullmatch(rf"{re.escape(name)}[_-]?\d+", label))


def _reduce(templates: Templates, name: str, signal: Collection[str], messages: Messages) -> None:
    """Put steps up and down each principal component in the place of one family, across all processes at once."""
    processes = [(process, own) for channel in templates.values() for process, own in channel.items() if NOMINAL in own]
    labels = sorted({label for _, own in processes for label in own if is_replica(label, name)})
    if len(labels) < 2:
        raise InputError(f"there are no variations {name}_0, {name}_1, ..., as --replicas says. Check the name.")
    varied = [(process, own) for process, own in processes if not set(own).isdisjoint(labels)]
    if any(len(template.values) != len(own[NOMINAL].values) for _, own in varied for template in own.values()):
        raise InputError(f"the replicas of '{name}' do not have the bins of their nominal. Give all one binning.")
    for process in (process for process, own in varied if not set(labels) <= set(own)):
        text = f"Some replicas of '{name}' are missing or empty, and the nominal stood in for them: {{}}. Refill them."
        messages.problem("templates", text, process)
    draws = np.array([np.concatenate([own.pop(label, own[NOMINAL]).values for _, own in varied]) for label in labels])
    centre, mean = np.concatenate([own[NOMINAL].values for _, own in varied]), draws.mean(axis=0)
    if np.any(np.abs(mean - centre) > 2 * draws.std(axis=0, ddof=1) + np.sqrt(LOST * np.abs(centre).clip(min=1))):
        message = (
            f"The replicas of '{name}' do not lie around the nominal, and only their spread was used. Check that they "
            "are yields, and not weights or differences."
        )
        messages.warnings.append(LikefoldWarning("templates", message))
    draws = (draws - mean) / np.sqrt(len(labels) - 1)
    nominals = [np.abs(own[NOMINAL].values) for _, own in varied]
    errors = [
        np.sqrt((values + 1e-3 * values.mean()) * (values.sum() / SIGNAL_EVENTS if is_named(process, signal) else 1))
        for (process, _), values in zip(varied, nominals, strict=True)
    ]
    mixes, sizes, _ = np.linalg.svd(draws / np.concatenate(errors).clip(min=1e-12), full_matrices=False)
    count = max(int(np.sum(np.cumsum(sizes[::-1] ** 2) > LOST)), 1)
    for number, component in enumerate(mixes.T[:count] @ draws, 1):
        parts = np.split(component * np.copysign(1, component.sum()), np.cumsum(list(map(len, nominals)))[:-1])
        for (_, own), part in zip(varied, parts, strict=True):
            for side, sign in (("Up", 1), ("Down", -1)):
                own[f"{name}_component{number}{side}"] = Template(own[NOMINAL].values + sign * part, None)
    messages.notes.append(f"{len(labels)} replicas of '{name}' were reduced to {counted(count, 'component')}.")


def with_components(
    templates: Templates, names: Collection[str], signal: Collection[str], messages: Messages
) -> Templates:
    """Reduce the families that are named, and warn of any other."""
    for name in names:
        _reduce(templates, name, signal, messages)
    labels = {label for channel in templates.values() for own in channel.values() for label in own}
    if family := numbered_family(labels - set(parse_names(labels))):
        stem = family[0].rstrip("0123456789").rstrip("_-")
        message = (
            f"{len(family)} variations from '{family[0]}' on were each taken as a nuisance, as eigenvectors are. "
            f"If they are draws of one uncertainty, that is wrong: give --replicas {stem}. If not, add Up to each."
        )
        messages.warnings.append(LikefoldWarning("templates", message))
    return templates
