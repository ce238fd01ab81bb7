"""Sorting the template histograms of a ROOT file by their names."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from ...errors import InputError, concerning, listing
from ...leftovers import Leftover, Rules, judged
from ...scans.names import Variation, paired_inside, parse_names
from ..formats.axes import filled
from ..formats.root_access import entries_at, opened
from ..location import Location
from ..messages import Messages
from .globs import is_named
from .processes import is_data
from .replicas import is_replica
from .template import DATA_NAMES, NOMINAL, Templates, template_of

OBJECTS = Rules(
    "If it is a process, a variation or the data, save it as a TH1.",
    harmless=(
        r"TNamed|TObjString|TParameter.*|TMacro|TCanvas|TPad|TTree|TNtupleD?|ROOT::.*RNTuple|Roo(Workspace|FitResult)",
    ),
)


def _by_channel(names: Collection[str], markers: Collection[str]) -> dict[str, dict[str, str]]:
    """Split names into a channel and the rest. A flat name's channel is what stands before a marker."""
    prefixes: set[str] = set()
    for group in (DATA_NAMES, markers):
        ending = re.compile(rf"(.+)_(?:{'|'.join(map(re.escape, group))})(?:_nominal)?")
        prefixes = prefixes or {
            found[1] for name in names if group and "/" not in name and (found := ending.fullmatch(name))
        }
        if any(name in group for name in names):
            prefixes = set()
            break
    channels: dict[str, dict[str, str]] = {}
    for name in names:
        folder, _, rest = name.rpartition("/")
        channel = folder or max((p for p in prefixes if name.startswith(f"{p}_")), key=len, default="")
        rest = rest if folder else name.removeprefix(f"{channel}_")
        if (twin := channels.setdefault(channel, {}).setdefault(re.sub(r"(?i)_+nominal$", "", rest), name)) != name:
            raise InputError(f"{listing([twin, name])} are the same template. Keep one.")
    return channels


def _varied(names: Collection[str], known: Collection[str]) -> dict[str, Variation]:
    """Return the variations. A name such as ``Zp_up_M300`` is a process, if the user says so or nothing owns it."""
    processes = [
        name
        for name in paired_inside(names)
        if not parse_names([name]) and (name in known or not any(name.startswith(f"{other}_") for other in names))
    ]
    return {name: variation for name, variation in parse_names(names).items() if name not in processes}


def from_named(
    histograms: Mapping[str, Any], known: Collection[str], replicas: Collection[str], notes: list[str]
) -> Templates:
    """Sort histograms named as by Combine (``channel/ttbar_jesUp``) or the AGC (``4j1b_ttbar_jes_up``).

    `known` holds the names that the user gave as processes.
    """
    found: Templates = {}
    guessed = []
    for channel, names in _by_channel(histograms, known).items():
        contents = {}
        for name, key in names.items():
            with concerning(f"'{key}'"):
                contents[name] = template_of(filled(histograms[key]))
        varied = _varied(names, known)
        processes: list[str] = []
        for name in sorted((name for name in names if name not in varied), key=len):
            has_own = any(v.systematic.startswith(f"{name}_") for v in varied.values())
            owned = any(name.startswith(f"{p}_") for p in processes if p not in DATA_NAMES)
            if has_own or is_named(name, known) or is_data(name) or not owned:
                processes.append(name)
        for name, template in contents.items():
            owner = max((p for p in processes if name == p or name.startswith(f"{p}_")), key=len, default=None)
            if owner is None:
                raise InputError(f"'{names[name]}' is a variation with no nominal histogram. Add that, or remove it.")
            drawn = any(is_replica(name[len(owner) :].lstrip("_"), family) for family in replicas)
            if name not in varied and name != owner and owner not in DATA_NAMES and not drawn:
                if not 0.5 * contents[owner].values.sum() <= template.values.sum() <= 2 * contents[owner].values.sum():
                    raise InputError(
                        f"'{names[name]}' is named like a variation of '{owner}', but its yield is very different. "
                        f"If it is a process, give --process {name}; if it is a variation, end its name in Up."
                    )
                guessed.append(name)
            found.setdefault(channel, {}).setdefault(owner, {})[name[len(owner) :].lstrip("_") or NOMINAL] = template
    if guessed:
        notes.append(
            f"Taken as one-sided variations: {listing(dict.fromkeys(guessed))}. Name any process "
            "among them with --process."
        )
    return found


def read_templates(location: Location, messages: Messages, unwanted: Collection[str] = ()) -> dict[str, Any]:
    """Return the histograms at a location, by name. Those of some `unwanted` processes need not be read."""
    with opened(location) as top:
        every = entries_at(top, location.path)
        entries = [entry for entry in every if re.fullmatch(r"TH[123].", entry.classname)]
        others = [
            Leftover(candidate.classname, candidate.name)
            for candidate in every
            if not re.fullmatch(r"TH[123].", candidate.classname)
        ]
        messages.unused("Skipped, as no histogram", [other.name for other in others])
        messages.warnings += judged(others, OBJECTS)
        if not entries:
            raise InputError("it holds no histograms. Give a ROOT file of templates, or a pyhf workspace in JSON.")
        starts = tuple(f"{process}_" for process in unwanted)
        return {
            entry.name: entry.get() for entry in entries if not f"{entry.name.rpartition('/')[2]}_".startswith(starts)
        }
