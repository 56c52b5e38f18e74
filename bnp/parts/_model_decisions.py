"""Branching decisions as constraints of a pricing model."""

from typing import Any, Protocol, runtime_checkable

from pyscipopt import Expr, Model

from bnp._model.errors import InputError
from bnp._model.problem import PricingProblem
from bnp.parts._branching import Apart, AtMost, Together
from master import Column, Key


@runtime_checkable
class Constraining(Protocol):
    """A decision of the user's that can state itself in a model."""

    def constrain(self, model: Any, column: Column) -> None: ...


class Decisions:
    """Adds a task's decisions to a model."""

    def __init__(self, name: str, model: Model, column: Column) -> None:
        self._name, self._model, self._column = name, model, column
        self._has: dict[Key, Any] = {}

    def add(self, task: PricingProblem) -> None:
        for decision in task.decisions:
            if isinstance(decision, Constraining):
                decision.constrain(self._model, self._column)
                continue
            if isinstance(decision, AtMost):
                for key, most in decision.limits if decision.applies_to(task.subproblem) else ():
                    if key in self._column.entries:
                        self._model.addCons(Expr() + self._column.entries[key] <= most)
                continue
            assert isinstance(decision, (Together, Apart))
            first, second = self._presence(decision.first), self._presence(decision.second)
            together = isinstance(decision, Together)
            self._model.addCons(first - second == 0 if together else first + second <= 1)

    def _presence(self, key: Key) -> Any:
        """An expression that is 1 if the column has the key, and else 0."""
        if key not in self._has:
            count = self._column.entries.get(key, 0)
            if not isinstance(count, Expr):
                self._has[key] = Expr() + float(count != 0)
            elif (most := self._most(key, count)) <= 1:
                self._has[key] = count
            else:
                self._has[key] = has = self._model.addVar(vtype="B")
                self._model.addCons(has <= count)
                self._model.addCons(count <= most * has)
        return self._has[key]

    def _most(self, key: Key, count: Any) -> float:
        """The largest value of an entry that is seen to be whole and never negative."""
        least = most = 0.0
        whole = count.degree() <= 1
        for term, weight in count.terms.items():
            ends = [weight, weight]
            for variable in term.vartuple:
                ends = [weight * variable.getLbOriginal(), weight * variable.getUbOriginal()]
                whole &= variable.vtype() != "CONTINUOUS"
            whole &= float(weight).is_integer()
            least, most = least + min(ends), most + max(ends)
        if not whole or least < 0 or self._model.isInfinity(most):
            raise InputError(
                f"pricer {self._name!r} cannot obey a Ryan-Foster decision on {key!r}: that entry "
                "must be a sum of bounded integer variables with whole weights, and not negative"
            )
        return most
