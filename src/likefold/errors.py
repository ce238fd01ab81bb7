"""The exceptions and warnings that likefold raises, and the wording that they share."""

import difflib
import importlib
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral
from types import ModuleType


class LikefoldError(Exception):
    """Base class of every refusal. The message names the cause and the cure."""


class InputError(LikefoldError, ValueError):
    """A file, an object or an option cannot be used as given."""


class MethodError(LikefoldError):
    """The input is well formed, but the method cannot give a trustworthy number for it."""


class MissingExtraError(LikefoldError, ImportError):
    """An optional dependency is not installed."""


class LikefoldWarning(UserWarning):
    """A reason to distrust a result.

    Attributes
    ----------
    code
        A stable word for the kind of warning, such as ``"weights"``.
    message
        What was found, how far the limit could move, and what to do.
    """

    subject = ""
    """The channel, fit or point that the message starts by naming, if any."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"[{self.code}] {self.message}"

    def about(self, subject: str) -> "LikefoldWarning":
        """Return the same warning, saying which channel, fit or point it concerns."""
        warning = LikefoldWarning(self.code, f"{subject}: {self.message}")
        warning.subject = subject
        return warning

    def to_dict(self) -> dict[str, str]:
        """Return the warning as it appears in JSON."""
        return {"code": self.code, "message": self.message}


class Guess(LikefoldWarning):
    """A warning that the limit hangs on a guess, which the user can settle with an option.

    Each of the `answers` is some settings. They are for the `channels` of a combination that are named.
    """

    def __init__(
        self, code: str, message: str, answers: Sequence[Mapping[str, object]] = (), channels: Sequence[str] = ()
    ) -> None:
        super().__init__(code, message)
        self.answers, self.channels = answers, channels


def emit(found: Iterable[LikefoldWarning]) -> None:
    """Raise Python warnings that point at the caller of the public function that calls this."""
    for warning in found:
        warnings.warn(warning, stacklevel=3)


@contextmanager
def concerning(subject: str) -> Iterator[None]:
    """Put the name of a file or an object in front of any refusal raised inside."""
    try:
        yield
    except LikefoldError as error:
        if not subject or str(error).startswith(subject):
            raise
        raise type(error)(f"{subject}: {error}") from None


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quote a few names for a message."""
    items = [f"{name:.6g}" if isinstance(name, float) else f"'{name}'" for name in names]
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more if items else "nothing"


def suggestion(name: object, known: Iterable[str]) -> str:
    """Point to the nearest right name, or else list the names."""
    choices = list(known)
    near = [choice for choice in choices if choice.lower() == str(name).lower()] or difflib.get_close_matches(
        str(name), choices, n=1
    )
    return f"Did you mean '{near[0]}'?" if near else f"Choose from {listing(choices, 20)}."


def one_of(what: str, value: object, known: Iterable[str]) -> None:
    """Refuse a value that is not among the known ones."""
    choices = list(known)
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {what} {value!r}. {suggestion(value, choices)}")


def number(what: str, value: object) -> float:
    """Return a finite float, or refuse."""
    try:
        result = math.nan if isinstance(value, bool) else float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        raise InputError(f"{what} must be a finite number, not {value!r}.")
    return result


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module}, which cannot be imported ({error}). "
            f"Install it with `pip install {module}`, or `pip install '.[{extra}]'` in likefold's folder."
        ) from None


def at_most(count: int, limit: int, what: str, cure: str) -> None:
    """Refuse a count that is over its limit."""
    if count > limit:
        raise InputError(f"{count:,} {what} are more than the {limit:,} that likefold accepts. {cure}")


def whole_number(what: str, value: object, least: int) -> int:
    """Return a whole number that is at least `least`, or refuse."""
    result = int(value) if isinstance(value, Integral) else number(what, value)
    if result != int(result) or result < least:
        raise InputError(f"{what} must be a whole number, at least {least}, not {value!r}.")
    return int(result)


def unused_name(stem: str, taken: Iterable[str | None]) -> str:
    """Return `stem`, numbered if need be to tell it from the names already taken."""
    names = set(taken)
    choices = (stem if count == 1 else f"{stem}_{count}" for count in range(1, len(names) + 2))
    return next(name for name in choices if name not in names)


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, in the singular or the plural."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
