"""Running tasks serially, on local processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor, as_completed
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from ..errors import InputError, MethodError, require, whole_number
from ..fitting.toys import Mapper
from ..progress import silence
from .tasks import Outcome, Task, run_task

_Finished = Generator[tuple[Task, Outcome | BaseException], None, None]


def _leave_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _start_worker() -> None:
    """Leave Ctrl-C and the progress bar to the parent, and do not outlive it if it is killed."""
    silence()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with, args=(os.getppid(),), daemon=True).start()


@contextmanager
def _safe_path() -> Iterator[None]:
    """Keep a Python that is started meanwhile from running a user's `signal.py` in the working folder."""
    before = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        if before is None:
            del os.environ["PYTHONSAFEPATH"]


class _LocalPool(ProcessPoolExecutor):
    """Processes on this machine. They are started as work is submitted."""

    def __init__(self, jobs: int) -> None:
        # Forking saves each worker a second of imports, but is safe only with no other thread about.
        fork = sys.platform == "linux" and threading.active_count() == 1
        with _safe_path():
            super().__init__(jobs, multiprocessing.get_context("fork" if fork else "spawn"), initializer=_start_worker)

    def submit(self, *arguments: Any, **keywords: Any) -> Any:
        with _safe_path():
            return super().submit(*arguments, **keywords)


def _executor(stack: ExitStack, executor: Any) -> Executor:
    if isinstance(executor, str):
        client = require("distributed", "dask").Client
        # If the scheduler dies, we say so ourselves, without Dask's traceback.
        log = logging.getLogger("distributed.client")
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
        try:
            executor = stack.enter_context(client(executor, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {executor} ({error}). Check --scheduler.") from None
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if isinstance(executor, Executor):
        return executor
    raise InputError(f"executor must be a Dask client or address, or a concurrent.futures.Executor, not {executor!r}.")


def _crash(error: BaseException) -> Outcome:
    if isinstance(error, BrokenExecutor):
        return {"error": "its worker was killed, also when it ran alone: it may need more memory than there is."}
    if isinstance(error, CancelledError | OSError) or type(error).__module__.startswith("distributed.c"):
        return {"error": "the cluster was lost before this point was done. Restart it and run again to resume."}
    return {"error": f"the work stopped with {type(error).__name__}: {error}. Run it again to resume."}


def _on(pool: Executor, tasks: Sequence[Task]) -> _Finished:
    """Yield each task as it finishes, with its outcome or with what stopped it."""
    futures = {}
    try:
        for task in tasks:
            try:
                futures[pool.submit(run_task, task)] = task
            except Exception as error:
                yield task, error
        for future in as_completed(futures):
            yield futures[future], CancelledError() if future.cancelled() else future.exception() or future.result()
    finally:
        for future in futures:
            future.cancel()


def _on_processes(tasks: Sequence[Task], jobs: int) -> _Finished:
    """Run tasks on local processes. One killed worker breaks a whole pool, so the rest go to a new one."""
    pending, suspects = list(tasks), 0
    while pending:
        # The tasks that were running when a pool broke run again one by one, so that only the culprit fails.
        batch, lost = pending[:1] if suspects else pending, set()
        pool = _LocalPool(1 if suspects else jobs)
        try:
            for task, outcome in _on(pool, batch):
                if isinstance(outcome, BrokenExecutor) and not suspects:
                    lost.add(task.key)
                else:
                    yield task, outcome
        finally:
            pool.shutdown(cancel_futures=True)
        pending = pending[1:] if suspects else [task for task in pending if task.key in lost]
        suspects = suspects - 1 if suspects else jobs


def _serially(tasks: Sequence[Task]) -> _Finished:
    for task in tasks:
        try:
            outcome: Outcome | BaseException = run_task(task)
        except Exception as error:
            outcome = error
        yield task, outcome


def _checked_jobs(jobs: int, executor: Any) -> int:
    if (jobs := whole_number("the number of jobs", jobs, 1)) > 1 and executor is not None:
        raise InputError("give either --jobs or --scheduler (executor= in Python), not both.")
    return jobs


def run_tasks(tasks: Sequence[Task], jobs: int, executor: Any) -> Generator[tuple[Task, Outcome], None, None]:
    """Yield each task with its outcome, as they finish. A crash costs only the task that it hits."""
    jobs = _checked_jobs(jobs, executor)
    with ExitStack() as stack:
        finished = _serially(tasks) if jobs == 1 else _on_processes(tasks, jobs)
        if executor is not None:
            finished = _on(_executor(stack, executor), tasks)
        for task, outcome in stack.enter_context(closing(finished)):
            yield task, _crash(outcome) if isinstance(outcome, BaseException) else outcome


@contextmanager
def sharing(jobs: int, executor: Any) -> Iterator[Mapper]:
    """Yield a `map` that shares its work out, as `run_tasks` does, and keeps the order."""
    with ExitStack() as stack:
        if _checked_jobs(jobs, executor) == 1 and executor is None:
            yield map
            return
        pool = stack.enter_context(_LocalPool(jobs)) if executor is None else _executor(stack, executor)
        try:
            yield pool.map
        except (BrokenExecutor, CancelledError):
            raise MethodError("a worker was lost. Run it again, with fewer --jobs if memory is short.") from None
