"""A progress bar on standard error, shown only to a person who is kept waiting."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

PATIENCE = 0.5
"""Seconds before the bar appears."""

_busy = False
_status = ""


def say(status: str) -> None:
    """Put some words beside the bar, such as the error so far."""
    global _status
    _status = status


def silence() -> None:
    """Show no bars in this process: for workers, whose parent shows its own."""
    global _busy
    _busy = True


@contextmanager
def progress(description: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with each amount of work done. Of nested bars, the outermost shows."""
    global _busy
    if _busy or not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    # Without auto_refresh rich starts no thread, so worker processes can still be forked.
    bar = Progress(console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False)
    task = bar.add_task(description, total=total)
    due = time.monotonic() + PATIENCE
    with ExitStack() as stack:

        def advance(amount: int) -> None:
            nonlocal due
            bar.update(task, advance=amount, description=f"{description} ({_status})" if _status else description)
            if time.monotonic() >= due:
                if not bar.live.is_started:
                    stack.enter_context(bar)
                bar.refresh()
                due = time.monotonic() + 0.1

        _busy = True
        say("")
        try:
            yield advance
        finally:
            _busy = False
