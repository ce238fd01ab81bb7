"""Numbers and labels as people read them. A user's text is never taken for markup."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ..analysis.result import Result

_GREEK = re.compile(r"#([A-Za-z]+)")
_SYMBOLS = {
    "times": "\u00d7",
    "pm": "\u00b1",
    "circ": "\u00b0",
    "rightarrow": "\u2192",
    "to": "\u2192",
    "minus": "\u2212",
    "ell": "\u2113",
}


def _symbol(found: re.Match[str]) -> str:
    word = found[1]
    name = f"GREEK {'CAPITAL' if word[0].isupper() else 'SMALL'} LETTER {word.upper().replace('LAMBDA', 'LAMDA')}"
    try:
        return _SYMBOLS.get(word) or unicodedata.lookup(name)
    except KeyError:
        return found[0]


def printable(text: str) -> str:
    """Replace the control characters, with which a name could rewrite a terminal."""
    return "".join(" " if unicodedata.category(char) in ("Cc", "Cs") else char for char in text)


def readable(label: str) -> str:
    """Write ROOT's ``#theta`` and the like as the letters that they stand for."""
    return printable(_GREEK.sub(_symbol, label))


def rounded(value: float | None, width: float) -> str:
    """Write a value to the digit that resolves a thousandth of `width`."""
    if value is None:
        return "-"
    last = math.floor(math.log10(width)) - 3
    value = round(value, -last) + 0.0
    digits = math.floor(math.log10(abs(value))) - last + 1 if value else 1
    return f"{value:#.{max(min(digits, 12), 1)}g}".replace(".e", "e").rstrip(".")


def level(cl: float) -> str:
    """Write a credibility level as a percentage."""
    return f"{100 * cl:.6g}%"


def width_of(result: Result) -> float:
    """Return the scale that sets how many digits of a result are shown."""
    lower, upper = result.interval()
    return upper - lower


def region_text(region: Iterable[Sequence[float]], width: float) -> str:
    """Write an interval, or several."""
    return " and ".join(f"[{rounded(lower, width)}, {rounded(upper, width)}]" for lower, upper in region)


def summary_rows(result: Result) -> list[tuple[str, str, str]]:
    """Return each quantity's name, its value with systematics, and its value without."""
    numbers, width, conventions = result.to_dict(), width_of(result), result.conventions

    def row(name: str, key: str, write: Callable[[Any, float], str] = rounded) -> tuple[str, str, str]:
        return name, write(numbers[key], width), write(numbers[f"{key}_stat"], width)

    def sigmas(suffix: str) -> str:
        value = numbers[f"significance{suffix}"]
        extrapolated = " (extrapolated)" if numbers[f"significance_extrapolated{suffix}"] else ""
        return "-" if value is None else f"{value:.2f} sigma{extrapolated}"

    name, limit, stat = row(f"upper limit ({level(result.cl)})", "upper_limit")
    rows = [(name, limit + (f" +- {result.limit_error:.2g}" if result.limit_error else ""), stat)]
    if numbers["interval"][0] > result.bounds[0]:
        rows.append(row(f"lower limit ({level(result.cl)})", "lower_limit"))
    pieces = max(len(numbers["region"]), len(numbers["region_stat"]))
    share = f"{100 * conventions.interval:.4g}%"
    kind = f"{share} region of highest density" if pieces > 1 else f"shortest {share} interval"
    rows += [row("mode", "mode"), row(kind, "region", region_text)]
    rows.append((f"significance against {conventions.null:g}", sigmas(""), sigmas("_stat")))
    if conventions.prior_power:
        rows.append(("prior", *[f"theta^{conventions.prior_power:g}"] * 2))  # type: ignore[arg-type]
    if any(recipe.given.variations for recipe in result.recipes.values()):
        rows.append(("weights", result.weights, ""))
    if result.weights != "prior" and rounded(result.upper_limit_prior, width) not in (limit, "-"):
        rows.append(("upper limit with the paper's weights", rounded(result.upper_limit_prior, width), ""))
    return rows


def impact_rows(result: Result) -> list[tuple[str, str, str]]:
    """Return each systematic's name, its kind, and what it alone does to the limit."""
    width = width_of(result)
    return [
        (one.name, one.kind, re.sub(r"^(?=[\d.]*[1-9])", "+", rounded(one.impact, width))) for one in result.impacts
    ]


def excluded_text(ranges: list[tuple[float, float]], unit: str) -> str:
    """Write the excluded ranges of a parameter."""
    return (
        f"{', '.join(f'{lower:.4g} to {upper:.4g}' for lower, upper in ranges)} {unit}".strip() if ranges else "nothing"
    )
