"""Numbers and labels as people read them. A user's text is never taken for markup."""

import math
import re
import unicodedata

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


def summary_rows(result: Result, null: float = 0.0) -> list[tuple[str, str, str]]:
    """Return each quantity's name, its value with systematics, and its value without."""
    numbers, width = result.to_dict(null), width_of(result)

    def column(suffix: str) -> list[str]:
        lower, upper = (rounded(end, width) for end in numbers[f"interval{suffix}"])
        significance = numbers[f"significance{suffix}"]
        sigmas = "-" if significance is None else f"{significance:.2f} sigma"
        error = f" +- {result.limit_error:.2g}" if result.limit_error and not suffix else ""
        return [
            rounded(numbers[f"upper_limit{suffix}"], width) + error,
            rounded(numbers[f"mode{suffix}"], width),
            f"[{lower}, {upper}]",
            sigmas + (" (extrapolated)" if numbers[f"significance_extrapolated{suffix}"] else ""),
        ]

    names = [
        f"upper limit ({level(result.cl)})",
        "mode",
        "shortest 68.27% interval",
        f"significance against {null:g}",
    ]
    return list(zip(names, column(""), column("_stat"), strict=True))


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
