"""An `Evaluator` in a process of its own, as ROOT prints at will, and crashes or hangs on some files."""

import multiprocessing
import os
import re
import shutil
import subprocess
import sys
import tempfile
import weakref
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import IO, Any

from ....errors import InputError, LikefoldError, MissingExtraError, listing, number
from .evaluator import Evaluator
from .pyroot import RESAVE, without_stack_traces

PATIENCE = "LIKEFOLD_ROOT_TIMEOUT"
"""The variable of the environment that says how many seconds ROOT may take over one request."""

_NO_CLASS = re.compile(r"no dictionary for class (\S+) is available")
_OF_COMBINE = re.compile(
    r"CMS|FastVerticalInterp|VerticalInterp|ProcessNormalization|AsymPow|Simple\w+Constraint|RooSimultaneousOpt"
    r"|RooMultiPdf|RooParametricHist|RooCheapProduct|RooSpline1D|FastHisto|FastTemplate"
)


class Crash(InputError):
    """ROOT died, or stopped answering."""


def _search_path() -> str:
    """Return where this process finds modules, but for the user's own folders: a `signal.py` there must not run."""
    script = getattr(sys.modules.get("__main__"), "__file__", None) or os.curdir
    theirs = {os.path.realpath(os.curdir), os.path.dirname(os.path.realpath(script))}
    theirs.discard(str(Path(__file__).resolve().parents[__name__.count(".")]))
    return os.pathsep.join(folder for folder in map(os.path.realpath, sys.path) if folder not in theirs)


def _stop(process: "subprocess.Popen[bytes]", connection: Connection, log: IO[bytes], folder: str, owner: int) -> None:
    if os.getpid() == owner:
        process.kill()
        process.wait()
        shutil.rmtree(folder, ignore_errors=True)
    connection.close()
    log.close()


class Child:
    """Has the methods of an `Evaluator`. The process ends with this object."""

    def __init__(self) -> None:
        self._connection, theirs = multiprocessing.Pipe()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        # In a folder of its own, neither Python nor ROOT finds a file of the user's to run.
        folder = tempfile.mkdtemp(prefix="likefold-")
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=self._log,
            pass_fds=[theirs.fileno()],
            env=os.environ | {"PYTHONPATH": _search_path()},
            cwd=folder,
        )
        theirs.close()
        self._stop = weakref.finalize(self, _stop, self._process, self._connection, self._log, folder, os.getpid())

    def _check_classes(self) -> None:
        self._log.seek(0)
        if missing := sorted(set(_NO_CLASS.findall(self._log.read(2**20).decode(errors="replace")))):
            if any(map(_OF_COMBINE.match, missing)):
                raise InputError(
                    f"this ROOT lacks the class {listing(missing)}, as the workspace is Combine's. Give likefold the "
                    "datacard that it was made from; or scan it with Combine, and give the scan."
                )
            raise InputError(
                f"this ROOT lacks the class {listing(missing)}. Load its library in Python, with ROOT.gSystem.Load, "
                "and give the workspace itself to lf.from_roofit; or scan it with the program that made it."
            )

    def _call(self, method: str, *arguments: Any) -> Any:
        seconds, answer = number(PATIENCE, os.environ.get(PATIENCE, 120)), None
        with suppress(EOFError, OSError):
            self._connection.send((method, arguments))
            if not self._connection.poll(seconds):
                self._stop()
                raise Crash(f"ROOT has not answered in {seconds:g} s. If it is only slow, raise {PATIENCE}.")
            answer = self._connection.recv()
        if method == "load":
            self._check_classes()
        if answer is None:
            self._stop()
            raise Crash(f"ROOT crashed on this workspace, which may be too old or too new for it: {RESAVE}")
        if isinstance(answer[0], LikefoldError):
            raise answer[0]
        return answer[0]

    def __getattr__(self, method: str) -> Any:
        if method.startswith("_"):
            raise AttributeError(method)
        return partial(self._call, method)


def _serve(connection: Connection) -> None:
    evaluator = Evaluator()
    with suppress(InputError, MissingExtraError):
        without_stack_traces()
    with suppress(EOFError):
        while True:
            method, arguments = connection.recv()
            try:
                connection.send((getattr(evaluator, method)(*arguments),))
            except LikefoldError as error:
                connection.send((error,))
    os._exit(0)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
