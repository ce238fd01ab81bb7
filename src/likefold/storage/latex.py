"""Labels for HEPData, which typesets LaTeX between dollar signs, and knows nothing of ROOT's ``#mu``."""

import re

_LOWER = "alpha beta gamma delta epsilon varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon"
COMMANDS = (
    f"{_LOWER} phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega times pm mp circ "
    "cdot rightarrow to ell prime infty bar tilde hat sqrt frac"
).split()
_COMMAND = re.compile(rf"#({'|'.join(sorted(COMMANDS, key=len, reverse=True))})")
_TERM = re.compile(r"(?:[^\s{}\[\],]|\{(?:[^{}]|\{[^{}]*\})*\})+")
"""A run of text with no space in it, but within braces."""


def _typeset(found: re.Match[str]) -> str:
    term = found[0].replace("#minus", "-").replace("#it{", r"\mathit{")
    if not (_COMMAND.search(term) or re.search(r"[_^]\{", term)):
        return found[0]
    term = re.sub(r"[%&#]", r"\\\g<0>", _COMMAND.sub(r"\\\1 ", term))
    return "$" + re.sub(r" (?![A-Za-z])", "", term) + "$"


def as_latex(label: str) -> str:
    """Return a label with ROOT's mathematics as LaTeX. One that has dollar signs is LaTeX already."""
    return label if "$" in label else _TERM.sub(_typeset, label)
