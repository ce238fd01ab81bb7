"""Writing into a directory of the user's own ROOT file. A copy is changed and checked, and then takes its place."""

import json
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import InputError, LikefoldError, concerning, listing
from .atomic import PathLike, check_target, replacing

WRITTEN = "written"
"""The key of our metadata that lists all that we put in a directory. One that holds anything else is not replaced."""


def file_and_directory(path: PathLike) -> tuple[PathLike, str]:
    """Split ``FILE.root:PATH``. Any other name is that of a whole file."""
    found = re.fullmatch(r"(?i)(.*?\.root):(.*)", os.fspath(path))
    if not found or os.path.exists(path):
        return path, ""
    directory = found[2].strip("/")
    if not re.fullmatch(r"(\w[\w.+-]*/)+", f"{directory}/", re.ASCII):
        raise InputError(f"{path}: after the colon, name a directory with letters, digits and _.+- alone.")
    return found[1], directory


@contextmanager
def _reading(file: Path) -> Iterator[Any]:
    import uproot

    with uproot.open({str(file): None}, handler=uproot.MultithreadedFileSource, use_threads=False) as top:
        yield top


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (LikefoldError, OSError):
        raise
    except Exception as error:
        raise InputError(
            f"uproot cannot add to this file ({type(error).__name__}), so it is left as it was. Write to a new one."
        ) from None


def _check_directory(top: Any, directory: str) -> None:
    """Refuse a directory whose making would hide or remove anything but an earlier output."""
    for name in directory.split("/"):
        if name not in top.keys(recursive=False, cycle=False):
            return
        if not top.key(name).fClassName.startswith("TDirectory"):
            raise InputError(f"'{name}' is there already, and is no directory. Choose another name.")
        top = top[name]
    ours = json.loads(str(top["likefold"])).get(WRITTEN, ()) if "likefold" in top else ()
    names = [name for name, kind in top.classnames(cycle=False).items() if not kind.startswith("TDirectory")]
    if foreign := [name for name in names if name not in ours]:
        raise InputError(f"'{directory}' holds {listing(foreign)}, which would be lost. Choose another directory.")


def _is_being_written(target: Path) -> bool:
    """Say whether this process has the file open for writing, as far as the system tells."""
    with suppress(ImportError, OSError):
        import fcntl

        for descriptor in map(int, os.listdir("/dev/fd")):
            with suppress(OSError):
                is_same = os.path.samestat(os.fstat(descriptor), target.stat())
                if is_same and fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY:
                    return True
    return False


def check_directory(file: PathLike, directory: str) -> Path:
    """Return the file that a directory is to go into, or refuse if anything could be lost."""
    target = check_target(file, endings=(".root",))
    if not target.exists():
        return target
    with concerning(os.fspath(file)), _refusing_damage():
        if _is_being_written(target):
            raise InputError("it is still open for writing, so what follows would be lost. Close it first.")
        try:
            with _reading(target) as top:
                _check_directory(top, directory)
        except OSError as error:
            raise InputError(f"it cannot be read ({' '.join(str(error).split())[:80]}). Write to a new file.") from None
    return target


@contextmanager
def _in_turn(folder: Path) -> Iterator[None]:
    """Make jobs that write into files of one folder wait for each other, where the file system has locks."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _state(target: Path) -> tuple[int, ...]:
    status = target.stat() if target.exists() else None
    return (status.st_ino, status.st_size, status.st_mtime_ns) if status else ()


def _records(directory: Any, without: str, path: str = "") -> dict[str, tuple[int, int]]:
    """Return where each cycle of each object, and each basket, lies in its file, but for those in one directory."""
    found = {}
    for key in directory._keys:
        name = f"{path}{key.fName}"
        if not key.fClassName.startswith("TDirectory"):
            found[f"{name};{key.fCycle}"] = (key.fSeekKey, key.fNbytes)
            for branch in key.get().values(recursive=True) if key.fClassName == "TTree" else ():
                baskets = zip(
                    branch.member("fBasketSeek").tolist(), branch.member("fBasketBytes").tolist(), strict=True
                )
                found |= {f"basket at {start}": (start, size) for start, size in baskets}
        elif name != without:
            found |= _records(key.get(), without, f"{name}/")
    return found


def _check_copy(original: Path, copy: Path, directory: str) -> None:
    """Refuse a copy in which any of the user's objects is missing, or differs by a byte."""
    with _reading(original) as before, _reading(copy) as after:
        records = _records(before, directory)
        is_whole = records == _records(after, directory)
    with original.open("rb") as old, copy.open("rb") as new:
        for start, size in records.values():
            old.seek(start)
            new.seek(start)
            is_whole = is_whole and old.read(size) == new.read(size)
    if not is_whole:
        raise InputError("uproot would change other objects in it, so it is left as it was. Write to a new file.")


def write_directory(file: PathLike, directory: str, fill: Callable[[Any], None]) -> None:
    """Have `fill` write into a new directory of a file, which may exist. An earlier output there is replaced."""
    import uproot

    with _in_turn(check_target(file).parent):
        target = check_directory(file, directory)
        state = _state(target)
        with replacing(file) as scratch, concerning(os.fspath(file)), _refusing_damage():
            if state:
                shutil.copyfile(target, scratch)
            opener = uproot.update if state else uproot.recreate
            with scratch.open("r+b" if state else "w+b") as stream, opener(stream) as top:
                # uproot deletes nothing by a path with a slash in it.
                above, _, name = directory.rpartition("/")
                parent = top.mkdir(above) if above else top
                with suppress(KeyError):
                    del parent[name]
                fill(parent.mkdir(name))
            if state:
                _check_copy(target, scratch, directory)
            if _state(target) != state:
                raise InputError("something else wrote to it meanwhile, and was kept. Run this again.")
