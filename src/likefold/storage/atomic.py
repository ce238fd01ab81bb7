"""Writing a file whole or not at all, and never over an input."""

import os
import shutil
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError

PathLike = str | os.PathLike[str]


def check_target(path: PathLike, inputs: Collection[str] = (), endings: Collection[str] = ()) -> Path:
    """Return the file that `path` stands for, or refuse one that must not or cannot be written."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"give the name of a file to write, not this {type(path).__name__}.")
    if "://" in os.fspath(path):
        raise InputError(f"{path}: outputs must be local files. Write it here, then copy it.")
    if endings and Path(path).suffix.lower() not in endings:
        raise InputError(f"{path}: the ending tells the format. End the name in {' or '.join(endings)}.")
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if os.path.exists(target):
        if not target.is_file():
            raise InputError(f"{path} exists and is not a plain file. Choose another name.")
        if any(os.path.exists(file) and target.samefile(file) for file in inputs):
            raise InputError(f"{path} is one of the inputs, and writing it would destroy that. Choose another name.")
    elif not os.path.isdir(target.parent):
        raise InputError(f"{path}: the folder {target.parent} does not exist. Make it, or choose another.")
    return target


@contextmanager
def replacing(path: PathLike, inputs: Collection[str] = ()) -> Iterator[Path]:
    """Yield a scratch name beside `path`. If the block ends well, the scratch file takes its place."""
    target = check_target(path, inputs)
    scratch = target.with_name(f".likefold-{uuid.uuid4().hex}.tmp")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror or error}). Check the space and the permissions."
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: PathLike, text: str, inputs: Collection[str] = ()) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path, inputs) as scratch:
        scratch.write_bytes(text.encode("utf-8", "replace"))
