"""What the benchmarks share."""

import subprocess
import sys
import time
from collections.abc import Callable

Row = tuple[str, str, str, bool]
"""The work, the target, what was measured, and whether that meets the target."""


def best(*functions: Callable[[], object], repeats: int) -> list[float]:
    """Return the least time of each function. They take turns, so that a busy moment hits all alike."""
    times = [float("inf")] * len(functions)
    for _ in range(repeats):
        for index, function in enumerate(functions):
            start = time.perf_counter()
            function()
            times[index] = min(times[index], time.perf_counter() - start)
    return times


def run(*arguments: object) -> str:
    """Run Python, and return what it prints."""
    return subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True, text=True).stdout


def faster(work: str, target: float, ours: float, theirs: float, error: float = 0.0, within: float = 0.0) -> Row:
    """Return the row for a ratio of times. With `within`, the numbers must agree too."""
    accuracy = (f", within {within:.1%}", f"; {error:.2%}") if within else ("", "")
    measured = f"{theirs / ours:.3g} times ({ours:.3g} s, {theirs:.3g} s{accuracy[1]})"
    return work, f"{target:g} times faster{accuracy[0]}", measured, theirs >= target * ours and error <= within
