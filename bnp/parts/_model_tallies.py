"""A tally's count as a linear expression of a pricing model."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from typing import Any, NoReturn

from pyscipopt import Expr

from bnp._model.errors import InputError
from master import Column, Key, Tally


def count_in_model(pricer: str, tally: Tally, model: Any, column: Column) -> Any:
    """By the tally's method `in_model`, or else by running its `count` on the expressions.

    The second way works for sums of entries, multiples of them and `//`. Anything else raises, so
    a count is never misread.
    """
    if in_model := getattr(tally, "in_model", None):
        return in_model(model, column)
    try:
        count: Any = tally.count(_SymbolicColumn(_Entries(model, column)))  # type: ignore[arg-type]
    except (TypeError, AttributeError):
        raise InputError(
            f"pricer {pricer!r} cannot state the tally {type(tally).__name__} in its model, so it "
            "cannot charge it. Give the tally a method in_model(self, model, column) that returns "
            "its count as a linear expression"
        ) from None
    return count.expression if isinstance(count, _Symbol) else count


def _refuse(*_: object) -> NoReturn:
    raise TypeError("this is not known until the model is solved")


class _Symbol:
    """A linear expression that allows only the arithmetic that keeps it linear."""

    def __init__(self, model: Any, expression: Any) -> None:
        self._model, self.expression = model, expression

    def __add__(self, other: Any) -> _Symbol:
        addend = other.expression if isinstance(other, _Symbol) else _number(other)
        return _Symbol(self._model, self.expression + addend)

    def __mul__(self, factor: Any) -> _Symbol:
        return _Symbol(self._model, self.expression * _number(factor))

    def __neg__(self) -> _Symbol:
        return self * -1

    def __sub__(self, other: Any) -> _Symbol:
        return self + -other

    def __rsub__(self, other: Any) -> _Symbol:
        return -self + other

    def __floordiv__(self, divisor: Any) -> _Symbol:
        """The quotient is a new integer variable, which is exact only for whole numbers."""
        terms = self.expression.terms
        kinds = {variable.vtype() for term in terms for variable in term.vartuple}
        whole = all(float(number).is_integer() for number in (_number(divisor), *terms.values()))
        if not whole or divisor <= 0 or "CONTINUOUS" in kinds:
            _refuse()
        quotient = self._model.addVar(vtype="I", lb=None)
        remainder = self.expression - divisor * quotient
        self._model.addCons(remainder >= 0)
        self._model.addCons(remainder <= divisor - 1)
        return _Symbol(self._model, quotient)

    __radd__, __rmul__ = __add__, __mul__
    __bool__ = __eq__ = __ne__ = __hash__ = _refuse


def _number(value: Any) -> Any:
    return value if isinstance(value, numbers.Real) else _refuse()


@dataclass(frozen=True)
class _Entries:
    """Only looking a key up works. Which keys a column has is not known yet."""

    _model: Any
    _column: Column

    def get(self, key: Key, default: Any = None) -> Any:
        return self[key] if default == 0 else _refuse()

    def __getitem__(self, key: Key) -> Any:
        count = self._column.entries.get(key, 0)
        return _Symbol(self._model, count) if isinstance(count, Expr) else count

    __iter__ = __contains__ = __bool__ = _refuse


@dataclass(frozen=True)
class _SymbolicColumn:
    """It has no cost, data or subproblem, so a count that needs one is refused."""

    entries: _Entries
