"""A pricer written as a SCIP model. The duals and the branching decisions are added here."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol, runtime_checkable

from pyscipopt import SCIP_PARAMSETTING, Expr, Model, quicksum

from bnp._model.errors import InputError
from bnp._model.problem import PricingProblem
from bnp.parts._branching import Apart, Together
from master import Column, Key, tolerances
from pricing import Budget, Priced, Pricer

_FIRST_NODES = 1000
_SAFE_ERROR = 0.1
"""A constraint on whole numbers that is broken by no more than this is not broken at all."""


@runtime_checkable
class _Constraining(Protocol):
    """A decision of the user's that can state itself in a model."""

    def constrain(self, model: Any, column: Column) -> None: ...


def model_pricer(build: Callable[[Any, PricingProblem], Column]) -> Pricer:
    """Decorate `build(model, task)`, which states in a `pyscipopt.Model` what a column is.

    It returns a `Column` whose cost, entries and data may be linear expressions of the model's
    variables. The pricer is exact. It obeys `Together`, `Apart`, and every decision that has a
    method `constrain(model, column)`.
    """
    name = getattr(build, "__name__", type(build).__name__)

    def price(task: PricingProblem, budget: Budget) -> Priced:
        if not isinstance(task, PricingProblem):
            raise InputError(f"pricer {name!r} is a model, and cannot follow a to_subproblem")
        model = Model()
        try:
            _tune(model)
            column = build(model, task)
            if not isinstance(column, Column):
                raise InputError(f"pricer {name!r} must return a bnp.Column, not {column!r}")
            _Decisions(name, model, column).add(task)
            _fit_tolerance(name, model)
            return _solve(name, model, column, task, budget)
        finally:
            model.free()

    return Pricer(price, name, exact=True, obeys=(Together, Apart, _Constraining))


def _tune(model: Model) -> None:
    """Pricing models are small and many, so setting up cuts and restarts seldom pays."""
    model.hideOutput()
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParam("presolving/maxrestarts", 0)
    model.setParam("branching/pscost/priority", 1_000_000)
    model.setParam("misc/usesymmetry", 0)


def _fit_tolerance(name: str, model: Model) -> None:
    """SCIP's tolerance is relative. It must not let a large knapsack hold one unit too many."""
    largest = 0.0
    for constraint in model.getConss(False):
        if constraint.isLinear():
            sides = model.getLhs(constraint), model.getRhs(constraint)
            numbers = map(abs, (*sides, *model.getConsVals(constraint)))
            largest = max(largest, 0.0, *(n for n in numbers if not model.isInfinity(n)))
    if largest * tolerances.LP > _SAFE_ERROR:
        raise InputError(
            f"the model of pricer {name!r} has the number {largest:g} in a constraint, at which "
            "SCIP cannot tell neighbouring whole numbers apart: use coarser units"
        )
    if largest * model.feastol() > _SAFE_ERROR:
        model.setParam("numerics/feastol", max(tolerances.LP, _SAFE_ERROR / largest))


def _solve(name: str, model: Model, column: Column, task: PricingProblem, budget: Budget) -> Priced:
    duals = task.duals
    worth = quicksum(duals[key] * count for key, count in column.entries.items() if duals[key])
    model.setObjective(duals.cost_weight * column.cost - worth, "minimize")
    model.setObjlimit(budget.threshold)
    bounded = not any(
        model.isInfinity(-v.getLbOriginal() if v.getObj() > 0 else v.getUbOriginal())
        for v in model.getVars()
        if v.getObj()
    )
    _optimize(model, budget)
    status = model.getStatus()
    if status == "unbounded" or (status == "inforunbd" and not bounded):
        raise InputError(f"the model of pricer {name!r} may be unbounded: bound its variables")
    found = [_evaluated(column, solution) for solution in model.getSols()[: budget.columns]]
    improving = [one for one in found if duals.reduced_cost(one) < budget.threshold]
    if status in ("optimal", "infeasible", "inforunbd"):
        return Priced(improving, min(map(duals.reduced_cost, improving), default=budget.threshold))
    proved = model.getDualbound() if model.getStageName() == "SOLVING" else -model.infinity()
    # As a limit strikes, SCIP's bound can jump to the value of its best solution.
    real = not model.isInfinity(abs(proved)) and proved < model.getPrimalbound()
    return Priced(improving, proved if real else None)


def _optimize(model: Model, budget: Budget) -> None:
    """A good column is enough to go on with. The search is finished only if it finds none soon."""
    if model.getParam("limits/nodes") < 0:
        model.setParam("limits/nodes", _FIRST_NODES)
        budget.optimize(model)
        enough = budget.threshold - tolerances.CONTRADICTION
        if model.getStatus() != "nodelimit" or model.getPrimalbound() < enough:
            return
        model.setParam("limits/nodes", -1)
    budget.optimize(model)


def _evaluated(column: Column, solution: Any) -> Column:
    """The column that a solution stands for, with its integer variables exactly whole."""

    def value(thing: Any) -> Any:
        if isinstance(thing, Expr):
            total = 0.0
            for term, weight in thing.terms.items():
                for variable in term.vartuple:
                    amount = solution[variable]
                    weight *= amount if variable.vtype() == "CONTINUOUS" else round(amount)
                total += weight
            return round(total) if abs(total - round(total)) <= tolerances.LP else total
        if isinstance(thing, dict):
            return {key: value(part) for key, part in thing.items()}
        return type(thing)(map(value, thing)) if type(thing) in (list, tuple) else thing

    entries = {key: count for key, count in value(column.entries).items() if count}
    return Column(value(column.cost), entries, value(column.data), column.subproblem)


class _Decisions:
    def __init__(self, name: str, model: Model, column: Column) -> None:
        self._name, self._model, self._column = name, model, column
        self._has: dict[Key, Any] = {}

    def add(self, task: PricingProblem) -> None:
        for decision in task.decisions:
            if isinstance(decision, _Constraining):
                decision.constrain(self._model, self._column)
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
