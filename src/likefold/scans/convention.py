"""Deciding what y is: L, ln L, -ln L or -2 ln L. The last two are never guessed."""

import re

import numpy as np

from ..curves.arrays import Array
from ..errors import InputError

ASK = "Say which with --y likelihood, --y logl, --y nll or --y 2nll (kind= in Python)."

MEANINGS = {"likelihood": "L", "logl": "ln L", "nll": "-ln L", "2nll": "-2 ln L"}

_MARKUP = re.compile(
    r"[\\#](mathrm|mathcal|mathit|mathscr|text|rm|it|bf|cal|left|right|times|cdot|quad|(?:kern|font|scale|lower|color)\[[^\]]*\])"
)
_LOG = r"(?:ln|log)\(?(?:l(?!umi)|lambda|lh|q)|(?<![a-z])d?ll(?![a-z])"
_NEGATED = r"nll|(?:neg(?:ative)?|minus|^m|^n)(?:delta|d)?(?:ln|log)l"
_P_VALUE = re.compile(r"p-?val|^1-cl|^h?cl(s|b|sb|s\+b)?(obs|exp)?$|^p0$|confidencelevel|localp")


def _plain(title: str) -> str:
    text = re.sub(r"[#\\]minus|[\u2212\u2013\u2014]", "-", _MARKUP.sub("", title))
    for symbol, word in (("\u0394", "delta"), ("\u03c7", "chi"), ("\u00b2", "2"), ("\u03bb", "lambda")):
        text = text.replace(symbol, word)
    text = text.replace("\u2112", "L").replace("\u039b", "lambda").lower()
    return re.sub(r"[\s\\#${}^_*,;!~\u00d7\u00b7]|(?<=log)-|(?<=negative)-", "", text)


def is_p_value(title: str) -> bool:
    """Say whether a name or a title announces a p-value curve."""
    return bool(_P_VALUE.search(_plain(title)))


def is_event_count(title: str) -> bool:
    """Say whether a y title announces a distribution of events."""
    return bool(re.match(r"\W*(events|entries|candidates|counts|number of|yield)", title, re.IGNORECASE))


def kind_from_title(title: str) -> str | None:
    """Return the convention that an axis title or a column header states, if it states one."""
    text = _plain(title)
    if "log10" in text or "sqrt" in text:
        return None
    if re.search(r"chi2|chisq", text) and not re.search(r"exp|/|prob|0\.5", text):
        return "2nll"
    found = re.search(f"{_NEGATED}|{_LOG}", text)
    if not found:
        likelihood = re.search(r"likelihood|posterior|probabilitydensity|^l(/l.*|\(.*|max|rel|norm)?$", text)
        return "likelihood" if likelihood and "log" not in text else None
    before, after = text[: found.start()], text[found.end() :]
    before = re.sub(r"delta|d$|[()\[\]]|profiled?|x$", "", before).replace("minus", "-")
    if "exp" in before or re.match(r"\)?/2", after):
        return None
    if re.search(r"(?<![\d.])2(\.0*)?-?$|(two|twice)$", before) or re.match(r"\)?x?2$", after):
        return "2nll"
    if re.search(r"\d", before):
        return None
    return "nll" if re.fullmatch(_NEGATED, found.group()) or before.endswith("-") else "logl"


def _outline(x: Array, y: Array) -> tuple[Array, Array]:
    """Sort the points, and remove the spikes and empty ends that would disguise the shape."""
    usable = np.isfinite(x) & np.isfinite(y)
    order = np.argsort(x[usable], kind="stable")
    x, y = x[usable][order], y[usable][order]
    filled = np.flatnonzero(y)
    if len(filled) >= 4:
        x, y = x[filled[0] : filled[-1] + 1], y[filled[0] : filled[-1] + 1]
    if len(y) >= 9:
        y = np.concatenate([y[:1], np.median([y[:-2], y[1:-1], y[2:]], axis=0), y[-1:]])
    return x, y


def opens_upwards(x: Array, y: Array) -> bool:
    """Say whether y is a valley, or climbs to the upper edge, as a negative log-likelihood does."""
    x, y = _outline(x, y)
    if len(y) < 3 or np.ptp(y) == 0:
        return False
    middle = y.min() + 0.5 * np.ptp(y)
    return bool(np.argmax(y) in (0, 1, len(y) - 2, len(y) - 1) and (y[-1] > middle or is_valley(x, y)))


def is_valley(x: Array, y: Array) -> bool:
    """Say whether y is lowest well inside, and clearly higher at both ends."""
    x, y = _outline(x, y)
    return len(y) >= 3 and bool(min(y[0], y[-1]) > y.min() + 0.01 * np.ptp(y))


def kind_from_shape(x: Array, y: Array) -> str:
    """Return ``"likelihood"`` for a positive peak that dies away as no logarithm does, or refuse."""
    x, y = _outline(x, y)
    if len(y) < 4 or not y.any() or x[0] == x[-1]:
        return "likelihood"  # Cleaning refuses these, and says why.
    if opens_upwards(x, y) or is_valley(x, y):
        raise InputError(
            "y has the shape of a negative log-likelihood, but nothing says whether it is -ln L or "
            "-2 ln L, and the wrong one moves a limit by 40%. Give --y nll or --y 2nll (kind= in Python)."
        )
    if y.min() >= -1e-9 * y.max() and y[-1] < 0.5 * y.max():
        t, height = (x - x[0]) / (x[-1] - x[0]), y / y.max()
        basis = np.vander(t, 3)
        fit = np.linalg.lstsq(basis, height, rcond=None)[0]
        # A shifted ln L falls ever faster, or steadily; L flattens out.
        falls = -np.diff(np.interp(np.linspace(t[np.argmax(height)], 1, 11), t, height))
        flattens = falls[-1] < 0.4 * falls.max()
        if flattens and np.max(np.abs(basis @ fit - height)) > 0.03:
            return "likelihood"
    raise InputError(f"nothing says what y is, and its shape does not settle it. {ASK}")
