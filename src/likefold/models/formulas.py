"""Formulas of parameters, such as ``@0*@1/@2``. They are parsed into a tree of known operations, and never run."""

import ast
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..curves.arrays import Array
from ..errors import InputError, suggestion

LONGEST = 2000

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power,
    ast.USub: np.negative, ast.UAdd: np.positive,
}  # fmt: skip
_FUNCTIONS: dict[str, Any] = {
    "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "log10": np.log10, "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "atan": np.arctan, "tanh": np.tanh, "abs": np.abs, "fabs": np.abs, "pow": np.power, "power": np.power,
    "max": np.maximum, "min": np.minimum,
}  # fmt: skip

STEP = 1e-6
"""The relative step of a formula's numerical derivatives."""


def _checked(node: ast.expr, count: int) -> Any:
    """Return a number, the place of an argument, or a function with its operands."""
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        return float(node.value)  # type: ignore[arg-type]
    if isinstance(node, ast.Name) and re.fullmatch(r"_\d+", node.id):
        if int(node.id[1:]) >= count:
            raise InputError(f"it uses @{node.id[1:]}, but lists only {count} arguments. They count from @0.")
        return int(node.id[1:])
    if isinstance(node, ast.BinOp | ast.UnaryOp) and type(node.op) in _OPERATORS:
        operands = [node.left, node.right] if isinstance(node, ast.BinOp) else [node.operand]
        return (_OPERATORS[type(node.op)], *(_checked(one, count) for one in operands))
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
        function = _FUNCTIONS.get(node.func.id.lower())
        if function is None or function.nin != len(node.args):
            raise InputError(
                f"'{node.func.id}' with {len(node.args)} arguments is unknown. {suggestion(node.func.id, _FUNCTIONS)}"
            )
        return (function, *(_checked(one, count) for one in node.args))
    raise InputError(
        f"{ast.unparse(node)[:40]!r} is not arithmetic. Use numbers, @0, @1, + - * / ^ and plain functions."
    )


def _value(tree: Any, arguments: Array) -> Any:
    if isinstance(tree, tuple):
        return tree[0](*(_value(one, arguments) for one in tree[1:]))
    return arguments[tree] if isinstance(tree, int) else tree


class Formula:
    """A function of the parameters, or of other formulas, that `arguments` names."""

    def __init__(self, text: str, arguments: Sequence[str]) -> None:
        self.text, self.arguments = text, tuple(arguments)
        places = {name: f"_{index}" for index, name in enumerate(arguments)}
        plain = re.sub(r"@(\d+)|x\[(\d+)\]", lambda found: f"_{found[1] or found[2]}", text.replace("TMath::", ""))
        plain = re.sub(r"(?<![\w.])[A-Za-z]\w*", lambda found: places.get(found[0], found[0]), plain).replace("^", "**")
        try:
            if len(text) > LONGEST:
                raise SyntaxError
            self._tree = _checked(ast.parse(plain, mode="eval").body, len(arguments))
        except (SyntaxError, RecursionError, MemoryError, OverflowError):
            raise InputError(
                f"the formula {text[:60]!r} cannot be parsed. Check its brackets, and shorten it."
            ) from None

    def __repr__(self) -> str:
        return f"Formula({self.text!r}, {self.arguments})"

    def __call__(self, arguments: Array) -> Array:
        return np.asarray(_value(self._tree, arguments) + np.zeros(arguments.shape[1:]))

    def slopes(self, arguments: Array) -> Array:
        """Return the derivative by each argument."""
        steps = STEP * (np.abs(arguments) + STEP)
        moves = np.eye(len(arguments))[:, :, None] * steps
        return np.asarray((self(arguments[:, None] + moves) - self(arguments[:, None] - moves)) / (2 * steps))
