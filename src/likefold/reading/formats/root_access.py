"""Opening a ROOT file with uproot, and finding objects in it without reading them."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ...errors import InputError, LikefoldError, MissingExtraError, at_most, suggestion
from ...scans.sizes import MOST_VALUES
from ...storage.root_file import holds_a_result
from ..location import Location, wildcard

DIRECTORIES = ("TDirectory", "TDirectoryFile")
TABLES = ("TTree", "TNtuple", "TNtupleD", "ROOT::RNTuple", "ROOT::Experimental::RNTuple")
DEEPEST = 50


class Entry(NamedTuple):
    """An object that has not been read yet: its path in the file, its name below the place asked for."""

    path: str
    name: str
    classname: str
    size: int
    fetch: Callable[[], Any]

    def get(self) -> Any:
        """Read the object."""
        at_most(self.size, 8 * MOST_VALUES, f"bytes in '{self.path}'", "Rebin it.")
        return self.fetch()


def _entry(directory: Any, path: str, name: str) -> Entry:
    if "/" not in name:
        key = directory.key(name)
        return Entry(path, name.partition(";")[0], key.fClassName, key.fObjlen, key.get)
    # uproot takes the slash in such a key for a directory, and reaches it only by listing.
    only = {"recursive": False, "cycle": False, "filter_name": lambda other: other == name}
    return Entry(path, name, directory.classnames(**only)[name], 0, lambda: directory.items(**only)[0][1])


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Turn whatever uproot raises for a bad file, of its many classes, into our own error."""
    try:
        yield
    except LikefoldError:
        raise
    except ImportError as error:
        raise MissingExtraError(f"uproot needs another package for this file: {error}. Install it with pip.") from None
    except Exception as error:
        reason = " ".join(str(error).split())[:160]
        raise InputError(
            f"uproot cannot read this file ({type(error).__name__}: {reason}). It may be truncated, damaged or "
            "out of reach: copy it again, or rerun the job that wrote it."
        ) from None


@contextmanager
def opened(location: Location) -> Iterator[Any]:
    """Yield the top directory of a ROOT file, given by name, by URL or open already."""
    import uproot

    if location.handle is not None:
        with refusing_damage():
            yield location.handle
        return
    file = location.file
    # The mapping keeps uproot from looking for an object path in the name.
    local = {} if "://" in file else {"handler": uproot.MultithreadedFileSource, "use_threads": False}
    with refusing_damage(), uproot.open({file: None}, object_cache=None, array_cache=None, **local) as top:
        yield top


def children(directory: Any, path: str = "") -> list[Entry]:
    """Return the newest cycle of each object in a directory."""
    names = directory.keys(recursive=False, cycle=False)
    return [_entry(directory, f"{path}/{name}" if path else name, name) for name in names]


def _descendants(entry: Entry, depth: int = 0) -> Iterator[Entry]:
    if entry.classname not in DIRECTORIES:
        yield entry
        return
    at_most(depth, DEEPEST, "nested directories", "Name one with FILE:PATH.")
    directory = entry.get()
    # A result that likefold has put beside its input is no part of that input.
    if entry.name and holds_a_result(directory):
        return
    for child in children(directory, entry.path):
        yield from _descendants(child._replace(name=f"{entry.name}/{child.name}".lstrip("/")), depth + 1)


def match(top: Any, expressions: list[str]) -> list[Entry]:
    """Return the entries whose path fits one regular expression for each level."""
    level = children(top)
    for depth, expression in enumerate(expressions):
        if depth:
            level = [child for e in level if e.classname in DIRECTORIES for child in children(e.get(), e.path)]
        level = [entry for entry in level if re.fullmatch(expression, entry.name)]
    return level


def locate(top: Any, path: str) -> list[Entry]:
    """Return the directory or the object at `path`, or all that its wildcards match."""
    if "*" in path and (found := match(top, [wildcard(part) for part in path.split("/")])):
        return [entry._replace(name=entry.path) for entry in found]
    directory, parts = top, path.split("/")
    for depth in range(len(parts)):
        rest, known = "/".join(parts[depth:]), directory.keys(recursive=False, cycle=False)
        # A key's own name may hold slashes, and the user may ask for a cycle.
        if rest in known or (";" in rest and rest in directory.keys(recursive=False)):
            return [_entry(directory, path, rest)]
        if parts[depth] not in known or directory.key(parts[depth]).fClassName not in DIRECTORIES:
            break
        directory = directory.key(parts[depth]).get()
    raise InputError(
        f"there is no '{path}' in it. {suggestion(parts[depth], known)} `likefold ls` shows what there is."
    )


def entries_at(top: Any, path: str) -> list[Entry]:
    """Return every object at or below `path`."""
    roots = locate(top, path) if path else children(top)
    if path and "*" not in path and roots[0].classname in DIRECTORIES:
        roots = [roots[0]._replace(name="")]
    return [entry for root in roots for entry in _descendants(root)]


def directory_at(top: Any, path: str) -> Any:
    """Return the one directory at `path`, or None if something else is there."""
    if not path:
        return top
    entry, *others = locate(top, path)
    return entry.get() if entry.classname in DIRECTORIES and not others else None
