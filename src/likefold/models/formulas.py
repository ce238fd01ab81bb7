"""Formulas of parameters, such as ``@0*@1/@2``. They are parsed into a list of known operations, and never run."""

import ast
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..curves.arrays import Array
from ..errors import InputError, suggestion

LONGEST = 2000

_ARITHMETIC: dict[type, np.ufunc] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power,
    ast.USub: np.negative, ast.UAdd: np.positive,
}  # fmt: skip
_LOGIC: dict[type, np.ufunc] = {
    ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal, ast.Eq: np.equal,
    ast.NotEq: np.not_equal, ast.And: np.logical_and, ast.Or: np.logical_or, ast.Invert: np.logical_not,
}  # fmt: skip
_FUNCTIONS: dict[str, np.ufunc] = {
    "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "log2": np.log2, "log10": np.log10, "sin": np.sin, "cos": np.cos,
    "tan": np.tan, "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "atan2": np.arctan2, "sinh": np.sinh,
    "cosh": np.cosh, "tanh": np.tanh, "abs": np.abs, "fabs": np.abs, "pow": np.power, "power": np.power,
    "max": np.maximum, "min": np.minimum, "sq": np.square, "hypot": np.hypot, "floor": np.floor, "ceil": np.ceil,
    "erf": special.erf, "erfc": special.erfc, "gamma": special.gamma,
}  # fmt: skip
_CONSTANTS = {"pi": np.pi, "twopi": 2 * np.pi, "piover2": np.pi / 2, "e": np.e, "sqrt2": 2**0.5, "ln10": np.log(10)}
_SPELLINGS = {"TMath::": "", "std::": "", "^": "**", "&&": " and ", "||": " or "}

STEP = 1e-6
"""The relative step of the numerical derivative of each operation."""


class _Step(NamedTuple):
    """A number, the place of an argument, or a function of earlier steps. `whole` is whether C++ has it as an int."""

    what: Any
    operands: tuple[int, ...] = ()
    whole: bool = False


def _operation(node: ast.expr) -> tuple[np.ufunc, list[ast.expr]]:
    """Return the function that a node applies, and its operands."""
    known = _ARITHMETIC | _LOGIC
    if isinstance(node, ast.BinOp | ast.UnaryOp) and type(node.op) in known:
        return known[type(node.op)], [node.left, node.right] if isinstance(node, ast.BinOp) else [node.operand]
    if isinstance(node, ast.Compare) and len(node.ops) == 1 and type(node.ops[0]) in known:
        return known[type(node.ops[0])], [node.left, *node.comparators]
    if isinstance(node, ast.BoolOp):
        *rest, last = node.values
        return known[type(node.op)], [ast.BoolOp(node.op, rest) if len(rest) > 1 else rest[0], last]
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
        function = _FUNCTIONS.get(node.func.id.lower())
        if function is None or function.nin != len(node.args):
            raise InputError(
                f"'{node.func.id}' with {len(node.args)} arguments is unknown. {suggestion(node.func.id, _FUNCTIONS)}"
            )
        return function, node.args
    raise InputError(
        f"{ast.unparse(node)[:40]!r} is not arithmetic. Use numbers, @0, @1, + - * / ^, comparisons and functions."
    )


def _add_steps(node: ast.expr, count: int, steps: list[_Step]) -> int:
    """Append the steps that give a node's value, and return the place of the last. There are `count` arguments."""
    name = node.func if isinstance(node, ast.Call) and not node.args else node
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        steps.append(_Step(float(node.value), whole=type(node.value) is int))  # type: ignore[arg-type]
    elif isinstance(node, ast.Name) and re.fullmatch(r"_\d+", node.id):
        if int(node.id[1:]) >= count:
            raise InputError(f"it uses @{node.id[1:]}, but lists only {count} arguments. They count from @0.")
        steps.append(_Step(int(node.id[1:])))
    elif isinstance(name, ast.Name) and name.id.lower() in _CONSTANTS:
        steps.append(_Step(float(_CONSTANTS[name.id.lower()])))
    else:
        function, nodes = _operation(node)
        operands = tuple(_add_steps(node, count, steps) for node in nodes)
        whole = function in _ARITHMETIC.values() and function is not np.power and all(steps[n].whole for n in operands)
        steps.append(_Step(function, operands, whole or function in _LOGIC.values()))
        if whole and function is np.divide:
            # As in a TFormula, 3/2 is 1.
            steps.append(_Step(np.trunc, (len(steps) - 1,), whole))
    return len(steps) - 1


class Formula:
    """A function of the parameters, or of other formulas, that `arguments` names."""

    def __init__(self, text: str, arguments: Sequence[str]) -> None:
        self.text, self.arguments = text, tuple(arguments)
        places, plain = {name: f"_{index}" for index, name in enumerate(arguments)}, re.sub("!(?!=)", "~", text)
        for theirs, ours in _SPELLINGS.items():
            plain = plain.replace(theirs, ours)
        plain = re.sub(r"@(\d+)|x\[(\d+)\]", lambda found: f"_{found[1] or found[2]}", plain)
        plain = re.sub(r"(?<![\w.])[A-Za-z]\w*", lambda found: places.get(found[0], found[0]), plain)
        self._steps: list[_Step] = []
        try:
            if len(text) > LONGEST:
                raise SyntaxError
            _add_steps(ast.parse(plain, mode="eval").body, len(arguments), self._steps)
        except (SyntaxError, RecursionError, MemoryError, OverflowError):
            raise InputError(
                f"the formula {text[:60]!r} cannot be parsed. Check its brackets, and shorten it."
            ) from None

    def __repr__(self) -> str:
        return f"Formula({self.text!r}, {self.arguments})"

    def _values(self, arguments: Array) -> list[Any]:
        values: list[Any] = []
        for what, operands, _ in self._steps:
            if operands:
                values.append(what(*(values[n] for n in operands)) + 0.0)
            else:
                values.append(arguments[what] if isinstance(what, int) else what)
        return values

    def __call__(self, arguments: Array) -> Array:
        return np.asarray(self._values(arguments)[-1] + np.zeros(arguments.shape[1:]))

    def slopes(self, arguments: Array) -> Array:
        """Return the derivative by each argument, by the chain rule from the last step back."""
        values, slopes = self._values(arguments), np.zeros(arguments.shape)
        by_step: dict[int, Any] = {len(values) - 1: 1.0}
        for index, (what, operands, whole) in reversed(list(enumerate(self._steps))):
            if whole or index not in by_step:
                continue
            if isinstance(what, int):
                slopes[what] += by_step[index]
            for moved in operands:
                # A step that is small beside the result would be lost in the rounding of a sum.
                step = 1.0 if what in (np.add, np.subtract) else STEP * (np.abs(values[moved]) + STEP)
                up, down = (what(*(values[n] + side * step * (n == moved) for n in operands)) for side in (1, -1))
                by_step[moved] = by_step[index] * (up - down) / (2 * step)
        return slopes
