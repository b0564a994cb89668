"""Evaluating the formulas in x and t that users write. They are parsed, and never run as code."""

import ast
import math
import warnings
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.statespace.arrays import Array

MAX_LENGTH = 2000
MAX_DEPTH = 100
# Large grids are evaluated in blocks, so that a long formula's partial results stay small.
_BLOCK = 50_000
# What word processors and papers put in place of the keyboard's signs.
_TYPOGRAPHY = str.maketrans(
    {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "π": "pi"}
)

Term = Callable[[Mapping[str, Array]], Any]

_CONSTANTS = {"pi": np.pi, "e": np.e}
_UNARY = "abs sin cos tan sinh cosh tanh exp log log10 sqrt floor ceil sign"
_FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    **{name: (1, getattr(np, name)) for name in _UNARY.split()},
    "asin": (1, np.arcsin),
    "acos": (1, np.arccos),
    "atan": (1, np.arctan),
    "erf": (1, np.vectorize(math.erf, otypes=[float])),
    "erfc": (1, np.vectorize(math.erfc, otypes=[float])),
    "ln": (1, np.log),
    "min": (2, np.minimum),
    "max": (2, np.maximum),
}
BUILT_IN = (*_CONSTANTS, *_FUNCTIONS, "piecewise")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Mod: np.mod,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: lambda a: 1 - _truth(a),
    # As in Python, the second side counts only where the first does not decide.
    ast.And: lambda a, b: np.where(a == 0, 0, _truth(a) * _truth(b)),
    ast.Or: lambda a, b: np.where(a == 0, _truth(b), _truth(a)),
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}


class Formula:
    """A function of named variables, such as `Formula("4*t*abs(sin(10*t))", ["t"])`.

    `piecewise(condition, value, ..., otherwise)` takes the first value whose condition holds.
    `^` and `**` both raise to a power.
    """

    def __init__(self, text: str, variables: Collection[str]) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"the formula has {len(text)} characters; the limit is {MAX_LENGTH}")
        self.text = " ".join(text.split())
        self._variables = variables
        if "#" in self.text:  # Python's parser would drop the rest as a comment.
            raise self._error("holds '#'; remove it")
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(self.text.translate(_TYPOGRAPHY), mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise self._error("cannot be read; check its brackets, and write 2*t for 2t") from None
        self._term = self._compile(tree.body, depth=0)

    def __call__(self, **values: ArrayLike) -> Array:
        """Evaluate the formula on the broadcast grid of its variables.

        Raises InputError, and names the point, if any value is not finite.
        """
        arrays = {name: np.asarray(value, float) for name, value in values.items()}
        result = np.empty(np.broadcast_shapes(*(array.shape for array in arrays.values())))
        for start in range(0, result.size, _BLOCK):
            block = slice(start, start + _BLOCK)
            scope = {name: _part(array, result.shape, block) for name, array in arrays.items()}
            with np.errstate(all="ignore"):
                result.reshape(-1)[block] = self._term(scope)
        if not np.isfinite(result).all():
            first = int(np.argmin(np.isfinite(result)))
            place = ", ".join(f"{x} = {_part(y, result.shape, first):g}" for x, y in arrays.items())
            raise self._error(f"has no finite value at {place or 'all'}")
        return result

    def _compile(self, node: ast.expr, depth: int) -> Term:
        """Turn a node of the syntax tree into a function of the variables, or refuse it."""
        if depth > MAX_DEPTH:
            raise self._error(f"is nested more than {MAX_DEPTH} operations deep")

        def apply(function: Callable[..., Any], *operands: ast.expr) -> Term:
            terms = [self._compile(operand, depth + 1) for operand in operands]
            # As floats, so that truth values add up and powers overflow instead of growing.
            return lambda scope: np.asarray(function(*(term(scope) for term in terms)), float)

        match node:
            case ast.Constant(value=bool()):
                pass
            case ast.Tuple():
                raise self._error("has a comma outside a call; write a decimal point, as in 0.5")
            case ast.Constant(value=int(number) | float(number)) if abs(number) < 1e308:
                return lambda _: float(number)
            case ast.Name(id=name) if name in self._variables:
                return lambda scope: scope[name]
            case ast.Name(id=name) if name in _CONSTANTS:
                return lambda _: _CONSTANTS[name]
            case ast.Name(id=name):
                known = ", ".join([*self._variables, *_CONSTANTS])
                raise self._error(f"uses the unknown name '{name}'; use {known}")
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return apply(_OPERATORS[type(op)], left, right)
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return apply(_OPERATORS[type(op)], operand)
            case ast.BoolOp(op, operands):
                return apply(lambda *truths: reduce(_OPERATORS[type(op)], truths), *operands)
            case ast.Compare(left, ops, others) if all(type(op) in _OPERATORS for op in ops):
                return apply(_chain([_OPERATORS[type(op)] for op in ops]), left, *others)
            case ast.Call(ast.Name(id=name), arguments, []):
                return apply(self._function(name, len(arguments)), *arguments)
        raise self._error("may hold only finite numbers, names, + - * / ^ %, < <= > >= and calls")

    def _function(self, name: str, count: int) -> Callable[..., Any]:
        """Return the function of this name, if it takes `count` arguments."""
        if name == "piecewise":
            if count < 3 or count % 2 == 0:
                raise self._error("needs piecewise(condition, value, ..., otherwise)")
            return _piecewise
        if name not in _FUNCTIONS:
            known = ", ".join([*sorted(_FUNCTIONS), "piecewise"])
            raise self._error(f"calls the unknown function '{name}'; use one of {known}")
        expected, function = _FUNCTIONS[name]
        if count != expected:
            raise self._error(f"gives {name} {count} arguments, where it takes {expected}")
        return function

    def _error(self, fault: str) -> InputError:
        shown = self.text if len(self.text) <= 80 else self.text[:77] + "..."
        return InputError(f"the formula {shown!r} {fault}")


# A fit evaluates the same few formulas thousands of times.
parsed = lru_cache(maxsize=64)(Formula)


def _truth(value: Any) -> Any:
    """Return 1 for a value that is not zero, 0 for zero, and NaN for NaN."""
    return np.sign(np.abs(value))


def _part(array: Array, shape: tuple[int, ...], block: slice | int) -> Any:
    """Return a block of an array that is broadcast to `shape` and flattened. A scalar is kept."""
    if not array.ndim:
        return array
    return (array.ravel() if array.shape == shape else np.broadcast_to(array, shape).flat)[block]


def _chain(tests: list[Callable[..., Any]]) -> Callable[..., Any]:
    """Return a function that tests a chain of comparisons, such as a < b <= c."""

    def holds(*sides: Any) -> Any:
        truths = (test(sides[i], sides[i + 1]) for i, test in enumerate(tests))
        undefined = reduce(np.logical_or, map(np.isnan, sides))
        return np.where(undefined, np.nan, reduce(np.logical_and, truths))

    return holds


def _piecewise(*arguments: Any) -> Any:
    """Return the value after the first condition that holds, or else the last argument."""
    result = arguments[-1]
    for i in range(len(arguments) - 3, -1, -2):
        result = np.where(arguments[i] != 0, arguments[i + 1], result)
        result = np.where(np.isnan(arguments[i]), np.nan, result)
    return result
