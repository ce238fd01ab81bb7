"""Running tasks serially, on local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import ExitStack
from typing import Any

from ..analysis.recipe import whole_number
from ..errors import InputError, require
from ..progress import silence
from .tasks import Outcome, Task, run_task


def _leave_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _start_worker() -> None:
    """Leave Ctrl-C and the progress bar to the parent, and do not outlive it if it is killed."""
    silence()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with, args=(os.getppid(),), daemon=True).start()


def _local_pool(jobs: int) -> ProcessPoolExecutor:
    # Forking saves each worker a second of imports, but is safe only with no other thread about.
    fork = sys.platform == "linux" and threading.active_count() == 1
    return ProcessPoolExecutor(
        jobs, multiprocessing.get_context("fork" if fork else "spawn"), initializer=_start_worker
    )


def _executor(stack: ExitStack, jobs: int, executor: Any) -> Executor | None:
    if whole_number("the number of jobs", jobs, 1) > 1:
        if executor is not None:
            raise InputError("give either --jobs or --scheduler (executor= in Python), not both.")
        pool = _local_pool(int(jobs))
        stack.callback(pool.shutdown, cancel_futures=True)
        return pool
    if isinstance(executor, str):
        client = require("distributed", "dask").Client
        try:
            executor = stack.enter_context(client(executor, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {executor} ({error}). Check --scheduler.") from None
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if executor is None or isinstance(executor, Executor):
        return executor
    raise InputError(f"executor must be a Dask client or address, or a concurrent.futures.Executor, not {executor!r}.")


def _crash(error: BaseException) -> Outcome:
    return {"error": f"the work stopped with {type(error).__name__}: {error}. Run it again to resume."}


def run_tasks(tasks: Sequence[Task], jobs: int, executor: Any) -> Generator[tuple[Task, Outcome], None, None]:
    """Yield each task with its outcome, as they finish. A crash costs only the task that it hits."""
    with ExitStack() as stack:
        pool = _executor(stack, jobs, executor)
        if pool is None:
            for task in tasks:
                try:
                    outcome = run_task(task)
                except Exception as error:
                    outcome = _crash(error)
                yield task, outcome
            return
        futures = {pool.submit(run_task, task): task for task in tasks}
        stack.callback(lambda: [future.cancel() for future in futures])
        for future in as_completed(futures):
            crash = future.exception()
            yield futures[future], future.result() if crash is None else _crash(crash)
