"""The auxiliary measurements of the constraints: which variables they are, and whether they go with the data."""

import math
from typing import Any

from ....errors import LikefoldWarning, listing
from .pyroot import is_a, names_of

REACH = 5.0
"""A range that reaches so many widths either way does not truncate a constraint."""


def tagged(pdf: Any, parameters: Any) -> list[str]:
    """Return those that a pdf names by its default tag."""
    tag = pdf.getStringAttribute("DefaultGlobalObservablesTag")
    return names_of([parameter for parameter in parameters if tag and parameter.getAttribute(tag)])


def guessed(workspace: Any, terms: list[Any]) -> list[Any]:
    """Return the constants that stand for auxiliary measurements, where nothing lists them.

    RooFit normalises a constraint within the range of its global observable, so one with a narrow range is not taken.
    """
    found = []
    for term in (term for term in terms if is_a(term, "RooGaussian", "RooPoisson")):
        is_count = is_a(term, "RooPoisson")
        for variable in [term.getX()] if is_count else [term.getX(), term.getMean()]:
            if not is_a(variable, "RooRealVar") or not variable.isConstant():
                continue
            value = variable.getVal()
            reach = REACH * (math.sqrt(abs(value) + 1) if is_count else term.getSigma().getVal())
            lowest = max(value - reach, 0) if is_count else value - reach
            if variable.getMin() <= lowest and value + reach <= variable.getMax():
                found.append(workspace.var(variable.GetName()))
    return found


def check_snapshots(workspace: Any, measured: list[Any], data: str, is_simulated: bool) -> list[LikefoldWarning]:
    """Warn if the global observables that go with the data may be in a snapshot, which is not loaded."""
    others = [
        snapshot.GetName()
        for snapshot in workspace.getSnapshots()
        if ("nominal" in snapshot.GetName().lower()) != is_simulated
        and any(
            (saved := snapshot.find(variable.GetName()))
            and not math.isclose(saved.getVal(), variable.getVal(), abs_tol=1e-9)
            for variable in measured
        )
    ]
    message = (
        f"The snapshot {listing(others)} has other global observables than those that were used. If they belong to "
        f"'{data}', load it before you save the workspace, or store them in the data with setGlobalObservables."
    )
    return [LikefoldWarning("asimov" if is_simulated else "skipped", message)] if others else []
