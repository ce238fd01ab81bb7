"""Numbers and labels as people read them. A user's text is never taken for markup."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ..curves.difference import is_deficit, is_wide
from ..curves.posterior import Posterior
from ..results.breakdown import errors_of
from ..results.limits import Limits
from ..results.recipe import settings_of
from ..results.result import Result

LONGEST = 9
"""Numbers with more digits than this on either side of the point get an exponent."""
SMALLEST, FINEST = 1e-4, -6
"""So does a number below the first, if it is needed to a finer digit than that of 10 to the second."""

BAND_TITLES = ("expected, -2 sigma", "expected, -1 sigma", "expected", "expected, +1 sigma", "expected, +2 sigma")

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
    label = re.sub(r"#(?:it|bf)\{([^{}]*)\}", r"\1", label)
    label = re.sub(r"#sqrt\{(\w+)\}", "\u221a\\1", label)
    return printable(re.sub(r"#bar\{(\w)\}", "\\1\u0304", _GREEK.sub(_symbol, label)))


def _written(value: float, last: int) -> str:
    """Write a value down to the digit of 10^last: plainly, unless that would take many zeros."""
    value = round(value, -last) + 0.0
    if last >= (FINEST if abs(value) < SMALLEST else -LONGEST) and abs(value) < 10**LONGEST:
        return f"{value:.{max(-last, 0)}f}"
    return f"{value:.{min(max(math.floor(math.log10(abs(value))) - last, 0), 11)}e}" if value else "0"


def _last_digit(width: float) -> int:
    return math.floor(math.log10(width or 1)) - 3


def rounded(value: float | None, width: float) -> str:
    """Write a value to the digit that resolves a thousandth of `width`."""
    return "-" if value is None else _written(value, _last_digit(width))


def with_error(value: float, error: float, width: float) -> str:
    """Write a value to the second digit of its error, which is left out if it would not show."""
    if math.isinf(value):
        return "no limit"
    last = _last_digit(width)
    if error < 10.0**last / 2:
        return _written(value, last)
    last = max(last, math.floor(math.log10(error)) - 1)
    return f"{_written(value, last)} +- {_written(error, last)}"


def short(value: float) -> str:
    """Write a value to four digits, without trailing zeros."""
    return re.sub(r"\.0*(?=e|$)|(\.\d*?[1-9])0+(?=e|$)", lambda found: found[1] or "", rounded(value, abs(value)))


def level(cl: float) -> str:
    """Write a level as a percentage."""
    return f"{100 * cl:.6g}%"


def width_of(result: Posterior) -> float:
    """Return the scale that sets how many digits of a result are shown."""
    lower, upper = result.interval()
    return upper - lower


def region_text(region: Iterable[Sequence[float]], width: float) -> str:
    """Write an interval, or several."""
    return " and ".join(f"[{rounded(lower, width)}, {rounded(upper, width)}]" for lower, upper in region)


def marked(text: str, extrapolated: bool) -> str:
    """Mark a number that rests on a continued tail."""
    return f"{text} (extrapolated)" if extrapolated else text


def summary_rows(result: Result) -> list[tuple[str, str, str]]:
    """Return each quantity's name, its value with systematics, and its value without."""
    numbers, width, conventions = result.to_dict(), width_of(result), result.conventions

    def row(name: str, key: str, write: Callable[[Any, float], str] = rounded) -> tuple[str, str, str]:
        return name, write(numbers[key], width), write(numbers[f"{key}_stat"], width)

    def sigmas(suffix: str) -> str:
        value = numbers[f"significance{suffix}"]
        if value is None:
            return "-"
        deficit = ", a deficit" if is_deficit(result.stat if suffix else result) else ""
        return marked(f"{value:.2f} sigma{deficit}", numbers[f"significance_extrapolated{suffix}"])

    bands = zip(BAND_TITLES, result.expected, result.expected_error or [0.0] * len(BAND_TITLES), strict=False)
    expected = [(name, with_error(value, error, width), "") for name, value, error in bands]
    if result.expected_significance is not None:
        signal = short(settings_of(result.recipes).inject or 0.0)
        expected.append((f"expected significance for {signal}", f"{result.expected_significance:.2f} sigma", ""))
    if result.blind:
        return expected
    name, limit, stat = row(f"upper limit ({level(result.cl)})", "upper_limit")
    shown = with_error(numbers["upper_limit"], result.limit_error, width)
    rows = [
        (
            name,
            marked(shown, numbers["upper_limit_extrapolated"]),
            marked(stat, numbers["upper_limit_extrapolated_stat"]),
        )
    ]
    if is_wide(result.upper_limit_range, result):
        rows.append(("its range", region_text([result.upper_limit_range], width), ""))
    rows += expected
    if numbers["interval"][0] > result.bounds[0] or result.kind.is_two_sided:
        rows.append(row(f"lower limit ({level(result.cl)})", "lower_limit"))
    pieces = max(len(numbers["region"]), len(numbers["region_stat"]))
    share = f"{100 * conventions.interval:.4g}%"
    rows += [row(result.kind.peak_word, "mode"), row(result.kind.region_words(share, pieces), "region", region_text)]
    if split := result.breakdown:
        (stat_down, stat_up), (down, up) = (
            [rounded(error, width) for error in pair] for pair in (errors_of(split.part), split.difference)
        )
        first, second = ("rest", "frozen") if split.frozen else ("stat", "syst")
        value = rounded(split.total.mode, width)
        rows.append(("measured", f"{value} +{stat_up} -{stat_down} ({first}) +{up} -{down} ({second})", ""))
    rows.append((f"significance against {conventions.null:g}", sigmas(""), sigmas("_stat")))
    if test := result.goodness_of_fit:
        rows.append(
            ("goodness of fit", f"{test.statistic:.1f} / {test.degrees_of_freedom}, p = {test.p_value:.2g}", "")
        )
    if conventions.prior_power:
        prior = f"theta^{conventions.prior_power:g}"
        rows.append(("prior", prior, prior))
    if any(not recipe.has_curves and recipe.scans.variations for recipe in result.recipes.values()):
        rows.append(("weights", result.weights, ""))
        if result.weights != "prior" and rounded(result.upper_limit_prior, width) not in (limit, "-"):
            rows.append(("upper limit with the paper's weights", rounded(result.upper_limit_prior, width), ""))
    return rows


def heading(result: Result) -> str:
    """Return the line that names the kind of limit."""
    return f"{'Blind: expected limits' if result.blind else 'Limits'} at {result.conventions.wording}"


def impact_table(result: Result) -> tuple[list[str], list[list[str]]]:
    """Return the headers, and each systematic's name, its kind, what it alone does to the limit, and any pull."""
    width, headers = width_of(result), ["systematic", "kind", "moves the limit alone by"]
    rows = [
        [impact.name, impact.kind, re.sub(r"^(?=[\d.]*[1-9])", "+", rounded(impact.impact, width))]
        for impact in result.impacts
    ]
    if any(impact.pull is not None for impact in result.impacts):
        headers.append("fitted value" if result.plan else "pull, or value if free")
        for row, impact in zip(rows, result.impacts, strict=True):
            row.append("" if impact.pull is None else f"{round(impact.pull, 2) + 0.0:+.2f} +- {impact.width:.2f}")
    return headers, rows


def excluded_text(ranges: list[tuple[float, float]], unit: str) -> str:
    """Write the excluded ranges of a parameter."""
    return (
        f"{', '.join(f'{short(lower)} to {short(upper)}' for lower, upper in ranges)} {unit}".strip()
        if ranges
        else "nothing"
    )


def global_text(limits: Limits) -> str:
    """Write the largest excess with its global significance, or nothing if there is none."""
    excess = limits.largest_excess
    if not excess or not excess.local:
        return ""
    where = f"{excess.point:.6g} {limits.parameter.unit}".strip()
    down, up = (f"{error:.2f}" for error in excess.error)
    errors = f"+- {up}" if down == up else f"+{up}/-{down}"
    return (
        f"Largest excess, at {where}: {excess.local:.2f} sigma local, {excess.significance:.2f} {errors} sigma global"
    )
