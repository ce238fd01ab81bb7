"""A user's text as LaTeX that needs no package, and that compiles whatever the text is."""

import re
import unicodedata

from ..show.text import printable
from ..storage.latex import COMMANDS, as_latex

_SPECIAL = {
    **{char: f"\\{char}" for char in "&%$#_"},
    "{": r"$\{$",
    "}": r"$\}$",
    "\\": r"$\backslash$",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "*": "{*}",
    "[": "{[}",
    "~": r"\~{}",
    "^": r"\^{}",
    '"': "''",
    "`": "{`}",
    "\u00df": r"\ss{}",
    "\u00f8": r"\o{}",
    "\u0142": r"\l{}",
    "\u2013": "--",
    "\u2014": "---",
    "\u2026": r"\ldots{}",
    "\u2212": "$-$",
    "\u00b0": r"$^\circ$",
    "\u00d7": r"$\times$",
    "\u00b1": r"$\pm$",
    "\u2192": r"$\to$",
    "\u2113": r"$\ell$",
    "\u221a": r"$\surd$",
}
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u", "\u0307": ".",
    "\u0308": '"', "\u030a": "r", "\u030c": "v", "\u0327": "c",
}  # fmt: skip

_ARGUMENTS = {"frac": 2} | dict.fromkeys(
    ["bar", "tilde", "hat", "sqrt", "vec", "overline", "mathrm", "mathcal", "mathit", "mathbf", "mathsf"], 1
)
_SYMBOLS = {
    *COMMANDS,
    *[
        "le",
        "ge",
        "leq",
        "geq",
        "sim",
        "approx",
        "ast",
        "dagger",
        "langle",
        "rangle",
        "ln",
        "log",
        "cos",
        "sin",
        "rm",
        "cal",
        ",",
        ";",
        "!",
        "%",
        "&",
        "#",
        "_",
    ],
}
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
DEEPEST = 20


def _after_atom(tokens: list[str], place: int, depth: int, is_argument: bool = False) -> int:
    """Return the place after one symbol, one group, or one command with its arguments. Raise if there is none."""
    token = tokens[place]
    if token == "{":
        return _after_formula(tokens, place + 1, depth + 1) + 1
    if token[0] == "\\" and token[1:] in _ARGUMENTS:
        if tokens[place + 1] == "[" or (is_argument and (tokens[place - 1] not in "^_" or token[1:5] != "math")):
            raise ValueError(token)
        for _ in range(_ARGUMENTS[token[1:]]):
            place = _after_atom(tokens, place + 1, depth, is_argument=True) - 1
        return place + 1
    is_symbol = token[0] == "\\" and token[1:] in _SYMBOLS - set(_ARGUMENTS)
    if is_argument and (token[1:] in ("rm", "cal", "ln", "log", "cos", "sin", ",", ";", "!") or token == "'"):
        raise ValueError(token)
    if is_symbol or re.fullmatch(r"[A-Za-z0-9+\-=()\[\]/.,:;*<>|!]", token):
        return place + 1
    raise ValueError(token)


def _after_formula(tokens: list[str], place: int, depth: int) -> int:
    """Return the place of the brace that ends a formula, in which no atom has two scripts of one kind."""
    scripts = ""
    while tokens[place] != "}":
        token = tokens[place]
        kind = "^" if token == "'" else token
        if depth > DEEPEST or (kind in ("^", "_") and kind in scripts):
            raise ValueError(token)
        if token in ("^", "_"):
            scripts, place = scripts + kind, _after_atom(tokens, place + 1, depth, is_argument=True)
        elif token == "'":
            scripts, place = scripts + kind, place + 1
        else:
            # A change of font is no atom, so a script after it still belongs to the one before.
            scripts, place = scripts * (token in (r"\rm", r"\cal")), _after_atom(tokens, place, depth)
    return place


def is_safe_formula(formula: str) -> bool:
    """Say whether some mathematics is well formed, and has only the commands of plain LaTeX that are listed here."""
    tokens = [*_TOKEN.findall(formula), "}"]
    try:
        return bool(formula.strip()) and _after_formula(tokens, 0, 0) == len(tokens) - 1
    except (ValueError, IndexError, RecursionError):
        return False


def _letter(char: str) -> str:
    if char in _SPECIAL or char.isascii():
        return _SPECIAL.get(char, char)
    base, *marks = list(unicodedata.normalize("NFKD", char))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    if unicodedata.decomposition(char).startswith("<super>") and not marks and base in "0123456789+\u2212":
        return f"$^{{{base.replace(chr(0x2212), '-')}}}$"
    name = unicodedata.name(base, "").replace("LAMDA", "LAMBDA")
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        word = greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
        if word in COMMANDS:
            return f"$\\{word}$"
    return f"{{[}}U+{ord(char):04X}]"


def as_tex(text: str, is_label: bool = False) -> str:
    """Return text with any sound mathematics in it typeset, and all else as it is written."""
    text = unicodedata.normalize("NFC", printable(text))
    pieces = (as_latex(text) if is_label else text).split("$")
    if len(pieces) % 2 == 0 or not all(map(is_safe_formula, pieces[1::2])):
        pieces = [text]
    written = (f"${piece}$" if n % 2 else "".join(map(_letter, piece)) for n, piece in enumerate(pieces))
    return "".join(written).replace("$$", "${}$")
