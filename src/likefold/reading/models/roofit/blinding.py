"""Parameters that a secret offset hides, as in ``RooUnblindOffset``. Nothing that is reported may depend on it."""

from typing import Any

from ....errors import InputError
from .pyroot import imported, is_a


def hiders_in(pdfs: list[Any]) -> list[Any]:
    """Return the functions that undo a blinding. Their switches are made constant, as they are no parameters."""
    nodes = {node.GetName(): node for pdf in pdfs for node in pdf.getComponents() if is_a(node, "RooAbsHiddenReal")}
    for switch in (server for node in nodes.values() for server in node.servers() if is_a(server, "RooCategory")):
        switch.setConstant(True)
    return [node for node in nodes.values() if node.isHidden()]


def bypass(hiders: list[Any], theta: Any, terms: list[Any], blind: bool) -> None:
    """In a blind run, put each parameter in the place of its unblinding. Refuse any other run that would show one.

    The limit would show theta, and a pull would show a constrained nuisance. A free one stays blinded.
    """
    for node in hiders:
        if not node.dependsOn(theta) and not any(term.dependsOn(node) for term in terms):
            continue
        parameter = next(server for server in node.servers() if is_a(server, "RooAbsReal"))
        if not blind:
            raise InputError(
                f"'{parameter.GetName()}' is blinded by '{node.GetName()}', so there is no observed limit. Give "
                "--blind for the expected one; or, once you may unblind, save the workspace without the blinding."
            )
        parameter.setAttribute(f"ORIGNAME:{node.GetName()}")
        for client in list(node.clients()):
            client.redirectServers(imported().RooArgSet(parameter), False, True)
