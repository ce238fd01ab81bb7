"""What a title or a header says of y. Only what it says beyond doubt counts: "Run 2 NLL" says nothing."""

import re

_MARKUP = re.compile(
    r"[\\#](mathrm|mathcal|mathit|mathscr|operatorname|text|rm|it|bf|cal|left|right|quad|(?:kern|font|scale|lower|color)\[[^\]]*\])"
)
_SYMBOLS = {
    "\u0394": "delta", "\u03c7": "chi", "\u00b2": "2", "\u03bb": "lambda", "\u039b": "lambda", "\u2112": "l",
    "\u2212": "-", "\u2013": "-", "\u2014": "-", "\u00d7": "*", "\u00b7": "*",
}  # fmt: skip

_LOGARITHM = re.compile(
    r"(?P<negated>nll)|(?P<chi>chi ?(?:2|sq(?:uared?)?))"
    r"|(?:ln|log)[ (-]*(?:lambda|likelihood|like?|lh|l(?:max|r)?|q)(?![a-z])"
    r"|(?:^|(?<=[-2])|(?<=delta )|(?<=delta)|(?<=^d))ll(?![a-z])"
)
_FILLER = re.compile(r"(?:[ (\[]|delta|profiled?|(?<![a-z])(?:d|the))*$")
_SIGN = re.compile(r"(?:(?<![a-z\d])-|minus|neg(?:ative)?-?|(?<![a-z\d])[mn])$")
_TWO = re.compile(r"(?:(?<![\d.])2(?:\.0*)?|two|twice) ?(?:\*|x|times)?$")
_DOUBLED = re.compile(r"[ )]*(?:\*|x|times) ?2(?![\d.])")
_OTHER_FACTOR = re.compile(r"[ )]*(?:/ ?(?:\d|n?d)|\* ?\d|2(?![\d.]*[a-z\d])|over)")
_HEDGES = re.compile(r"log ?10|sqrt|exp ?[(\[]|(?<![a-z])e\^|half|halved|doubled?|twice|prob|p-? ?val|reduced")
_SPELT_FACTOR = re.compile(
    r"(?<![a-z])(times ?)?two(?![a-z])(?! (sided|bins?|channels?))|(?<![a-z\d])(x2|2x)(?![a-z\d])"
)
_KNOWN_WORDS = re.compile(
    r"[a-z]{1,2}|(delta|profiled?|minus|neg(ative)?|times|the|and|for|with|without|scan|curve|values?|ratio"
    r"|obs(erved)?|exp(ected)?|asimov|data|nom(inal)?|central|default|total|stat(istical)?|syst?(ematics?)?|only|fit"
    r"|best|l?min(imum)?|l?max(imum)?|hat|rel(ative)?|function|projection|test|statistic|combined|signal|strength"
    r"|theta|sigma|lambda|kappa|alpha|beta|gamma|mass|yield|poi|(like|log)(lihood)?|graph|hist|nll|toy|run)+"
)
_LABELS = re.compile(r"run ?\d|[\d.]+ ?([afpn]b ?-1|[gt]ev)|\b[a-z\d]+ ?\d?(up|down|dn)\d?\b")
"""A run, a luminosity, an energy or the name of a variation."""
_P_VALUE = re.compile(r"p-?val|^1-cl|^h?cl(s|b|sb|s\+b)?(obs|exp)?$|^p0$|confidencelevel|localp")


def _plain(title: str) -> str:
    """Return a title in lower case, without markup, and with single spaces between its words."""
    text = re.sub(
        r"[#\\](minus|times|cdot)", lambda word: "-" if word[1] == "minus" else "*", _MARKUP.sub("", title[:300])
    )
    text = "".join(_SYMBOLS.get(char, char) for char in text).lower()
    return " ".join(re.sub(r"[_~,;!]", " ", re.sub(r"[\\#${}]|(?<!\be)\^", "", text)).split())


def is_p_value(title: str) -> bool:
    """Say whether a name or a title announces a p-value curve."""
    return bool(_P_VALUE.search(_plain(title).replace(" ", "")))


def is_event_count(title: str) -> bool:
    """Say whether a y title announces a distribution of events."""
    return bool(re.match(r"\W*(events|entries|candidates|counts|number of|yield)", title, re.IGNORECASE))


def mentions_likelihood(title: str) -> bool:
    """Say whether a title speaks of a likelihood at all, whether or not it says in which convention."""
    return bool(_LOGARITHM.search(_plain(title)) or kind_from_title(title))


def _peeled(pattern: re.Pattern[str], text: str) -> tuple[str, bool]:
    """Take any filler and then a pattern off the end of a text. Also say whether the pattern was there."""
    bare = _FILLER.sub("", text, 1)
    found = pattern.search(bare)
    return (bare[: found.start()], True) if found else (text, False)


def _factor(before: str) -> float | None:
    """Return the factor that the text before a logarithm puts on it, or None if that is in doubt."""
    rest, inner_sign = _peeled(_SIGN, before)
    front, doubled = _peeled(_TWO, rest)
    if not doubled:
        # Any other number may be a factor, or may be part of a name.
        return None if re.search(r"[\d.*]$", _FILLER.sub("", rest, 1)) or _HEDGES.search(rest) else 1 - 2 * inner_sign
    start, outer_sign = _peeled(_SIGN, front)
    word = rest[len(front) :]
    attached = not re.match(r"[\d.]+ (?!\*|x|times)", word) and (front.endswith(" ") or not word[0].isdigit())
    if _HEDGES.search(start) or not (outer_sign or attached or re.search(r"(^|[=:(\[]) ?$", front)):
        return None
    return (
        None
        if re.search(r"(?:run|sr|cr|fit|step|toy) $", front) and not outer_sign
        else 2 - 4 * (inner_sign or outer_sign)
    )


def _says_more(before: str, after: str) -> bool:
    """Say whether the text around a logarithm has a number or a word that could change what it is."""
    words = re.findall(r"[a-z]+", f"{before} {after}")
    return bool(re.search(r"(?<![a-z\d])x? ?[\d.]*[1-9]", after)) or not all(map(_KNOWN_WORDS.fullmatch, words))


def kind_from_title(title: str) -> str | None:
    """Return the convention that an axis title or a column header states beyond doubt, if it states one."""
    text = _plain(title)
    found = _LOGARITHM.search(text)
    if not found:
        likelihood = re.search(r"likelihood|posterior|probability density|^l( ?/ ?l.*| ?\(.*| ?(max|rel|norm))?$", text)
        return "likelihood" if likelihood and not re.search(r"log|ln|twice|negative", text) else None
    factor, after = _factor(text[: found.start()]), text[found.end() :]
    if factor is not None and abs(factor) == 1 and (doubled := _DOUBLED.match(after)):
        factor, after = 2 * factor, after[doubled.end() :]
    if factor is None or _OTHER_FACTOR.match(after) or _HEDGES.search(after) or _SPELT_FACTOR.search(after):
        return None
    after = _LABELS.sub("", after)
    # A factor of 2 that is written out leaves little doubt. Without one, any unknown word may stand for it.
    if _says_more(text[: found.start()], after) if abs(factor) == 1 else _says_more("", re.sub("[a-wyz]+", "", after)):
        return None
    if found["chi"]:
        return "2nll" if factor == 1 else None
    if abs(factor) == 2:
        return "2nll"
    return "nll" if found["negated"] or factor < 0 else "logl"
