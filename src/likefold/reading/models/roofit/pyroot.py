"""ROOT itself: importing it, keeping it quiet, and walking through a pdf."""

import importlib
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ....errors import InputError, LikefoldError, MissingExtraError

RESAVE = "open it with the version of ROOT that wrote it, and save it again or export it to HS3."
GET_ROOT = "Install it with `pip install root` or `conda install -c conda-forge root`."


def imported() -> Any:
    """Return the module ROOT."""
    try:
        return importlib.import_module("ROOT")
    except ImportError:
        raise MissingExtraError(f"a RooWorkspace needs ROOT, which this Python does not have. {GET_ROOT}") from None


@contextmanager
def quietly() -> Iterator[Any]:
    """Yield ROOT with RooFit's messages off, and turn what it throws into a refusal."""
    root = imported()
    messages = root.RooMsgService.instance()
    level, mode = messages.globalKillBelow(), root.RooAbsReal.evalErrorLoggingMode()
    messages.setGlobalKillBelow(root.RooFit.FATAL)
    root.RooAbsReal.setEvalErrorLoggingMode(root.RooAbsReal.CountErrors)
    try:
        yield root
    except LikefoldError:
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[-200:]
        raise InputError(f"ROOT cannot use this workspace ({reason}). Check that RooFit itself can fit it.") from None
    finally:
        root.RooAbsReal.clearEvalErrorLog()
        root.RooAbsReal.setEvalErrorLoggingMode(mode)
        messages.setGlobalKillBelow(level)


def without_stack_traces() -> None:
    """Let a crash end the process at once, where ROOT would start a debugger or try to go on."""
    with quietly() as root:
        root.gSystem.ResetSignals()
        for crash in (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGILL):
            signal.signal(crash, signal.SIG_DFL)


def names_of(things: Any) -> list[str]:
    """Return the names in a collection, which may be null."""
    return [str(thing.GetName()) for thing in things or ()]


def is_a(thing: Any, *classes: str) -> bool:
    """Say whether an object is of one of some classes of ROOT."""
    return any(thing.InheritsFrom(name) for name in classes)


def factors_of(pdf: Any) -> list[Any]:
    """Return the factors of a product of pdfs, however it is nested; or the pdf alone."""
    return [factor for part in pdf.pdfList() for factor in factors_of(part)] if is_a(pdf, "RooProdPdf") else [pdf]
