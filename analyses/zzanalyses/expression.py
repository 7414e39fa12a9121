"""Expressions from a card, such as ``abs(z1.y - z2.y) < 2 and n_jets == 0``.

Python's parser gives the tree, and the few kinds of node below are worked out here on whole arrays.
Nothing is compiled or passed to eval, and no attribute is reached but those of a four-momentum.
"""

import ast
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from zzanalyses.definitions import Z_MASS, AnalysisError, unknown
from zzanalyses.objects import Objects
from zzanalyses.vectors import Momentum, aligned, delta_phi, delta_r

MAX_LENGTH = 2000
_NUMBER, _CONDITION, _MOMENTUM = "a number", "a condition", "a four-momentum"
_CONSTANTS = {"pi": np.pi, "mz": Z_MASS}
_ARITHMETIC = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}  # fmt: skip
_COMPARISONS = {
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
    ast.Eq: operator.eq, ast.NotEq: lambda a, b: (a < b) | (a > b),
}  # fmt: skip


def _fold(function: Callable[..., Any], values: list[Any]) -> Any:
    return reduce(lambda a, b: function(*aligned(np.asarray(a), np.asarray(b))), values)


def _rows(values: np.ndarray) -> np.ndarray:
    if np.ndim(values) != 2:
        raise AnalysisError("only a list, such as jets.pt, can be summed, counted or searched")
    return values


def _extreme(pairwise: np.ufunc, in_list: np.ufunc) -> Callable[..., Any]:
    return lambda *x: _fold(pairwise, list(x)) if len(x) > 1 else in_list.reduce(_rows(x[0]), axis=1)


#: By name: the function, the kind of its arguments, and their number (None for one or more).
_FUNCTIONS: dict[str, tuple[Callable[..., Any], str, int | None]] = {
    **{name: (getattr(np, name), _NUMBER, 1) for name in ("abs", "sqrt", "exp", "log", "log10")},
    **{name: (getattr(np, name), _NUMBER, 1) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "min": (_extreme(np.minimum, np.fmin), _NUMBER, None),
    "max": (_extreme(np.maximum, np.fmax), _NUMBER, None),
    "sum": (lambda x: np.nansum(_rows(x), axis=1), _NUMBER, 1),
    "count": (lambda x: _rows(x).sum(axis=1).astype(float), _CONDITION, 1),
    "delta_phi": (delta_phi, _MOMENTUM, 2),
    "delta_r": (delta_r, _MOMENTUM, 2),
}


@lru_cache(maxsize=1024)
def _parse(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise AnalysisError(f"longer than {MAX_LENGTH} characters")
    if any(sign in text for sign in "\"'#\\"):
        raise AnalysisError("quotes, # and \\ have no meaning here")
    try:
        return ast.parse(" ".join(text.replace("−", "-").split()), mode="eval").body
    except (SyntaxError, ValueError) as error:
        hint = "; write and, or, not" if any(sign in text for sign in "&|!") else ""
        raise AnalysisError(f"not an expression: {getattr(error, 'msg', error)}{hint}") from None


def _as(kind: str, node: ast.expr, objects: Objects) -> Any:
    return _checked(kind, node, _value(node, objects))


def _checked(kind: str, node: ast.expr, value: Any) -> Any:
    found = _MOMENTUM if isinstance(value, Momentum) else _CONDITION if value.dtype == bool else _NUMBER
    if (kind, found) == (_NUMBER, _CONDITION):
        return value.astype(float)
    if kind != found:
        raise AnalysisError(f"{ast.unparse(node)} is {found}, where {kind} is needed")
    return value


def _call(name: str, arguments: list[ast.expr], objects: Objects) -> Any:
    if name not in _FUNCTIONS:
        hint = f"; write z1.{name}, not {name}(z1)" if name in Momentum.QUANTITIES else ""
        raise AnalysisError(unknown("function", name, _FUNCTIONS) + hint)
    function, kind, count = _FUNCTIONS[name]
    if not arguments or count not in (None, len(arguments)):
        raise AnalysisError(f"{name} takes {count or 'one or more'} argument{'' if count == 1 else 's'}")
    return function(*(_as(kind, argument, objects) for argument in arguments))


def _value(node: ast.expr, objects: Objects) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(number)
        case ast.Name(id=name):
            return np.float64(_CONSTANTS[name]) if name in _CONSTANTS else objects.named(name)
        case ast.Attribute(value=owner, attr=name):
            if name not in Momentum.QUANTITIES:
                raise AnalysisError(unknown("quantity", name, Momentum.QUANTITIES))
            return getattr(_as(_MOMENTUM, owner, objects), name)
        case ast.Subscript(value=owner, slice=ast.Constant(value=int() as place)):
            return _as(_MOMENTUM, owner, objects)[place]
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return _call(name, arguments, objects)
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return ~_as(_CONDITION, operand, objects)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _as(_NUMBER, operand, objects) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BoolOp(op=word, values=parts):
            join = operator.and_ if isinstance(word, ast.And) else operator.or_
            return _fold(join, [_as(_CONDITION, part, objects) for part in parts])
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _ARITHMETIC:
            function, first = _ARITHMETIC[type(sign)], _value(left, objects)
            if isinstance(first, Momentum) and isinstance(sign, ast.Add | ast.Sub):
                return function(first, _as(_MOMENTUM, right, objects))
            return _fold(function, [_checked(_NUMBER, left, first), _as(_NUMBER, right, objects)])
        case ast.Compare(left=left, ops=signs, comparators=rest) if {*map(type, signs)} <= {*_COMPARISONS}:
            x = [_as(_NUMBER, part, objects) for part in (left, *rest)]
            steps = [_fold(_COMPARISONS[type(sign)], x[i : i + 2]) for i, sign in enumerate(signs)]
            return _fold(operator.and_, steps)
        case ast.BinOp(op=ast.BitXor() | ast.BitAnd() | ast.BitOr()):
            raise AnalysisError("write ** for a power, and the words and, or for conditions")
    raise AnalysisError(f"{ast.unparse(node)} is not allowed in an expression")


@dataclass(frozen=True)
class Expression:
    """A function of the objects of a batch, given as text."""

    text: str
    #: Where the text stands, for messages.
    key: str = "the expression"

    @property
    def origin(self) -> str:
        return f"{self.key} {self.text[:200]!r}"

    def __call__(self, objects: Objects) -> Any:
        try:
            value = _value(_parse(self.text), objects)
            return np.full(len(objects), value) if isinstance(value, np.generic) else value
        except (RecursionError, MemoryError):
            raise AnalysisError(f"{self.origin}: nested too deeply") from None
        except (ValueError, TypeError, OverflowError) as error:
            raise AnalysisError(f"{self.origin}: {error}") from None
