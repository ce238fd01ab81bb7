"""What one cell of a table of systematics says: a size, a dash, a unit, a prior, or yes or no."""

import math
import re
from typing import NamedTuple

from ...systematics.sized import Size
from ..formats.amounts import PERCENT

PRIORS = {
    "normal": r"|normal|gaus+(ian)?",
    "lognormal": r"log[- _]?n(orm(al)?)?|lnn",
    "gamma": r"gamma",
    "kernel": r"kernel",
}
YES = r"y(es)?|true|1|100 ?%|full(y)?|corr(\.|elated)?|common|x|\*|\u2713|\u2714|\$?\\(checkmark|surd)\$?"
NO = r"no?|false|0 ?%?|none|un(corr(\.|elated)?)|indep(\.|endent)|\u2717|\u2718"

RELATIVE = {"%": 0.01, "\u2030": 0.001}
"""The units that make a size a share of the signal."""
EVENTS = "events"

_NOTHING = re.compile(
    r"(?i)|[-\u2010-\u2015]+|\.{3}|\u2026|\u22ef|\u00b7+|/|\\([cl]?dots|text(em|en)dash)|n[./]?a\.?|nan|none|neg(l|ligible)?\.?"
)
_NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
_SYMMETRIC = re.compile(rf"(?:\u00b1|\+/?-|<=?|\u2264|~|\u2248|\+|(-))?({_NUMBER})")
_ASYMMETRIC = re.compile(rf"([-+]|(?=.*/))({_NUMBER})(?:[/;,]|(?=[-+]))([-+])({_NUMBER})")
_POWER = r"(?:[x*\u00d7\u00b7]|\\times|\\cdot)? ?10 ?\^ ?\{? ?([-+]?\d+) ?\}?"
_UNITS = re.compile(
    r"(?P<events>(?i:\b(?:events?|evts?|counts|abs(?:olute)?)\b))"
    rf"|{_POWER}(?: ?[afpn]b\b)?|\b[afpn]b\b|\bdex\b|\u2030"
)
_SIGNS = {r"\pm": "\u00b1", r"\sim": "~", r"\approx": "~", r"\leq": "<", r"\le": "<", r"\lesssim": "<", r"\lt": "<"}


class Amount(NamedTuple):
    """A size as it was written. It is 0 for a dash, and `step` is the value of its last digit."""

    size: Size
    unit: str = ""
    step: float = 0.0
    is_negative: bool = False


def unit_in(text: str) -> str:
    """Return the unit that a header names, if any. The 90% of a confidence level is none."""
    if PERCENT.search(re.sub(r"(?i)\d ?% ?(C\.? ?[LI]|conf|cred)", "", text)):
        return "%"
    found = _UNITS.search(text.replace("$", ""))
    if found and found["events"]:
        return EVENTS
    return found[0].strip() if found else ""


def without_unit(text: str) -> str:
    """Return a header or a name without the unit that ends it, as in ``ee (%)``."""
    ending = re.search(r"[,/_]? *(\([^()]*\)|\[[^\[\]]*\]|(\bin )?%|\bin \w+|percent|pct)$", text)
    if ending and unit_in(ending[1]) and (ending[1][0] not in "([" or len(ending[1].split()) <= 3):
        return text[: ending.start()].strip()
    return text


def _value(digits: str) -> tuple[float, float]:
    """Return a number, and the value of its last digit. Sizes have no thousands, so a comma marks decimals."""
    mantissa, _, exponent = digits.lower().replace(",", ".").partition("e")
    return float(digits.replace(",", ".")), 10.0 ** min(int(exponent or 0) - len(mantissa.partition(".")[2]), 300)


def amount_in(cell: str) -> Amount | None:
    """Return the size in a cell such as ``3``, ``<0.1%``, ``+3/-2`` or ``$^{+3}_{-2}$``; or None if it is text."""
    text = re.sub(r"\\(mathrm|text|substack|left|right)(?![a-z])|\\\\|\\[,;! ]|\$", " ", cell).replace("\\%", "%")
    text = re.sub(r"\\[a-z]+", lambda command: _SIGNS.get(command[0], command[0]), text).strip()
    if _NOTHING.fullmatch(text.strip("{} ")):
        return Amount(0.0)
    # Marks of footnotes, as in 3.0* or 3.0^{a}.
    text = re.sub(r"(?<=[\d%]) *(\^\{? *([a-z*]|\\d?dag(ger)?) *\}?|[*\u2020\u2021]+)$", "", text)
    text = re.sub(rf"(?<=\d) ?(?=\D){_POWER}", r"e\1", re.sub(r"^10 ?\^", "1x10^", text))
    unit = unit_in(text.replace("dex", " dex").replace("events", " events"))
    if unit:
        text = re.sub(rf"(?i){re.escape(unit)}|per ?cent|events?|evts?", "", text)
    if re.search(r"\d +[\d.]", text):
        return None
    text = re.sub(r"[\s{}()\[\]^_]", "", text)
    if found := _SYMMETRIC.fullmatch(text):
        value, step = _value(found[2])
        return Amount(value, unit, step, bool(found[1] and value)) if math.isfinite(value) else None
    if (found := _ASYMMETRIC.fullmatch(text)) and (found[1] or "+") != found[3]:
        (up, step), (down, _) = _value(found[2]), _value(found[4])
        return Amount((down, up) if found[1] == "-" else (up, down), unit, step)
    return None


def prior_in(cell: str) -> str | None:
    """Return the prior that a cell names. A dash stands for the default."""
    word = "" if _NOTHING.fullmatch(cell) else cell.lower()
    return next((prior for prior, spelling in PRIORS.items() if re.fullmatch(spelling, word)), None)


def answer_in(cell: str) -> bool | None:
    """Return whether a cell says yes or no, if it says either."""
    if re.fullmatch(YES, cell.lower()):
        return True
    return False if re.fullmatch(NO, cell.lower()) else None
