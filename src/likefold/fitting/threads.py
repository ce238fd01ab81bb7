"""One BLAS thread while a binned model is fitted. On small matrices, more threads only wait for each other."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which the controller finds only if it is loaded.
from threadpoolctl import ThreadpoolController

from ..models.binned import BinnedModel
from ..models.model import Model

SMALL = 1000
"""With fewer parameters, one product of matrices takes milliseconds at most, and is not worth sharing out."""


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


class _Limit:
    """The limit holds for the whole process. So the first fit to start sets it, and the last to end lifts it."""

    def __init__(self) -> None:
        self._lock, self._fits, self._restore = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if self._fits == 0:
                self._restore.enter_context(_controller().limit(limits=1, user_api="blas"))
            self._fits += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._fits -= 1
            if self._fits == 0:
                self._restore.close()


_LIMIT = _Limit()


@contextmanager
def threads_for(model: Model) -> Iterator[None]:
    """Limit BLAS to one thread for a small binned model. A user's function keeps the threads that it has."""
    if isinstance(model, BinnedModel) and len(model.parameters) < SMALL:
        with _LIMIT:
            yield
    else:
        yield
