"""A pricer written as a SCIP model. The duals and the branching decisions are added here."""

import math
from collections.abc import Callable
from typing import Any

from pyscipopt import SCIP_PARAMSETTING, Expr, Model, quicksum

from bnp._model.descriptions import describe
from bnp._model.errors import InputError, SolveError
from bnp._model.problem import PricingProblem
from bnp.parts._branching import Apart, AtMost, Together
from bnp.parts._model_decisions import Constraining, Decisions
from bnp.parts._model_tallies import count_in_model
from master import Column, Tally, tolerances
from pricing import Budget, Priced, Pricer

_FIRST_NODES = 1000
_SAFE_ERROR = 0.1
"""A constraint that is broken by no more than this share of its unit is not broken at all."""
_LARGEST_WEIGHT = 2.0**14
"""The objective is scaled to this, since SCIP's tolerances on it are absolute."""
_UNSEEN_WEIGHT = 1e-6
"""SCIP may overlook a scaled weight below this."""


def model_pricer(build: Callable[[Any, PricingProblem], Column]) -> Pricer:
    """Decorate a function that states in a `pyscipopt.Model` what a column is.

    The pricer is exact. It obeys `Together`, `Apart`, `AtMost`, and every decision that has a
    method `constrain(model, column)`. It charges every `Tally` that it can state in the model.

    Args:
        build: A function `(model, task)`. It adds variables and constraints, and returns a
            `Column` whose cost, entries and data may be linear expressions of the variables.
    """
    name = getattr(build, "__name__", type(build).__name__)
    stated: set[type] = set()

    def price(task: PricingProblem, budget: Budget) -> Priced:
        if not isinstance(task, PricingProblem):
            raise InputError(f"pricer {name!r} is a model, and cannot follow a to_subproblem")
        model = _PricingModel()
        try:
            _tune(model)
            column = build(model, task)
            if not isinstance(column, Column):
                raise InputError(f"pricer {name!r} must return a bnp.Column, not {column!r}")
            if model.getNVars() and not _has_expression((column.cost, column.entries, column.data)):
                raise InputError(
                    f"the column of pricer {name!r} depends on none of its variables. They have no "
                    "value yet, and are always true in an `if`: write entries={item: variable}"
                )
            Decisions(name, model, column).add(task)
            # A new class of tallies is stated even without a dual, so that it is refused at once.
            new = {type(k): k for k in task.duals if isinstance(k, Tally) and type(k) not in stated}
            wanted = [*task.duals.tallies, *new.values()]
            counts = {tally: count_in_model(name, tally, model, column) for tally in wanted}
            stated.update(new)
            _fit_tolerance(name, model)
            return _Search(name, model, column, counts, task, budget).run()
        finally:
            model.free()

    obeys = (Together, Apart, AtMost, Constraining)
    return Pricer(price, name, exact=True, obeys=obeys, charges=(Tally,))


class _PricingModel(Model):
    """Notes the smallest coefficient before SCIP can round it to zero."""

    smallest, has_decimals = 1.0, False

    def addCons(self, cons: Any, *arguments: Any, **keywords: Any) -> Any:
        terms = getattr(getattr(cons, "expr", None), "terms", {})
        if sizes := list(map(abs, terms.values())):
            sides = (abs(side or 0) for side in (cons._lhs, cons._rhs))
            self.has_decimals |= any(n % 1 for n in (*sizes, *sides) if n < math.inf)
            dust = tolerances.RESOLUTION * max(sizes)
            self.smallest = min([self.smallest, *(size for size in sizes if size > dust)])
        return super().addCons(cons, *arguments, **keywords)


def _tune(model: Model) -> None:
    """Pricing models are small and many, so setting up cuts and restarts seldom pays."""
    model.hideOutput()
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParam("presolving/maxrestarts", 0)
    model.setParam("branching/pscost/priority", 1_000_000)
    model.setParam("misc/usesymmetry", 0)


def _fit_tolerance(name: str, model: _PricingModel) -> None:
    """SCIP's tolerance must not let a knapsack hold one unit too many, be it large or small."""
    largest = 1.0
    for constraint in model.getConss(False):
        if constraint.isLinear():
            sides = model.getLhs(constraint), model.getRhs(constraint)
            numbers = map(abs, (*sides, *model.getConsVals(constraint)))
            largest = max(largest, 0.0, *(n for n in numbers if not model.isInfinity(n)))
    needed = _SAFE_ERROR * min(1 / largest, model.smallest)
    if needed * (1 + tolerances.LP) < tolerances.LP:
        number, units = (
            (largest, "coarser") if largest * model.smallest >= 1 else (model.smallest, "finer")
        )
        raise InputError(
            f"the model of pricer {name!r} has the number {number:g} in a constraint. SCIP is "
            f"only safe with numbers from 1e-08 to 1e+08: use {units} units"
        )
    if model.has_decimals:  # Their last digit may matter, as in 3 × 33.33334 against 100.
        needed = tolerances.LP
    if needed < model.feastol():
        model.setParam("numerics/feastol", max(tolerances.LP, needed))


class _Search:
    """Minimises the reduced cost over one model."""

    def __init__(
        self,
        name: str,
        model: Model,
        column: Column,
        counts: dict[Tally, Any],
        task: PricingProblem,
        budget: Budget,
    ) -> None:
        self._name, self._model, self._column, self._counts = name, model, column, counts
        self._duals, self._budget = task.duals, budget

    def run(self) -> Priced:
        model, duals, threshold = self._model, self._duals, self._budget.threshold
        scale, unseen = self._set_objective()
        bounded = not any(
            model.isInfinity(-v.getLbOriginal() if v.getObj() > 0 else v.getUbOriginal())
            for v in model.getVars()
            if v.getObj()
        )
        self._optimize(scale * threshold)
        status = model.getStatus()
        if status == "unbounded" or (status == "inforunbd" and not bounded):
            raise InputError(
                f"the model of pricer {self._name!r} may be unbounded: bound its variables"
            )
        found = list(map(self._evaluated, model.getSols()[: self._budget.columns]))
        improving = [one for one in found if duals.reduced_cost(one) < threshold]
        proved = model.getDualbound() if model.getStageName() in ("SOLVING", "SOLVED") else None
        if status in ("optimal", "infeasible", "inforunbd"):
            least = min(map(duals.reduced_cost, improving), default=threshold)
            # SCIP's best solution is only nearly whole. Rounding it may have hidden a better one.
            nearly = scale * least - _UNSEEN_WEIGHT
            if status == "optimal" and proved is not None and proved < nearly:
                least = proved / scale
            return Priced(improving, least - unseen)
        # As a limit strikes, SCIP's bound can jump to the value of its best solution.
        if proved is None or model.isInfinity(abs(proved)) or proved >= model.getPrimalbound():
            return Priced(improving)
        return Priced(improving, proved / scale - unseen)

    def _set_objective(self) -> tuple[float, float]:
        """Return its scale, and the most that the weights too small for SCIP can be worth."""
        duals, counts = self._duals, {**self._column.entries, **self._counts}
        worth = quicksum(duals[key] * count for key, count in counts.items() if duals[key])
        objective = duals.cost_weight * self._column.cost - worth
        weights = {term: abs(w) for term, w in objective.terms.items() if w and term.vartuple}
        constants = map(abs, [self._budget.threshold, *objective.terms.values()])
        largest = max([*weights.values(), _UNSEEN_WEIGHT * max(constants)]) or 1.0
        scale, unseen = 2.0 ** round(math.log2(_LARGEST_WEIGHT / largest)), 0.0
        for term, weight in weights.items():
            if scale * weight < _UNSEEN_WEIGHT:
                variable = term.vartuple[0]
                span = variable.getUbOriginal() - variable.getLbOriginal()
                unseen += weight * (1.0 if self._model.isInfinity(span) else span)
        self._model.setObjective(scale * objective, "minimize")
        return scale, unseen

    def _optimize(self, limit: float) -> None:
        """A good column is enough to go on with. The search is finished if it finds none soon."""
        model = self._model
        model.setObjlimit(limit)
        if model.getParam("limits/nodes") < 0:
            model.setParam("limits/nodes", _FIRST_NODES)
            self._budget.optimize(model)
            enough = limit - tolerances.CONTRADICTION * _LARGEST_WEIGHT
            if model.getStatus() != "nodelimit" or model.getPrimalbound() < enough:
                return
            model.setParam("limits/nodes", -1)
        self._budget.optimize(model)

    def _evaluated(self, solution: Any) -> Column:
        """The column that a solution stands for. Each tally must count it as the model did."""
        model_column = self._column
        entries = {key: n for key, n in _value(model_column.entries, solution).items() if n}
        cost, data = _value((model_column.cost, model_column.data), solution)
        column = Column(cost, entries, data, model_column.subproblem)
        for tally, count in self._counts.items():
            stated, true = _value(count, solution), tally.count(column)
            if abs(stated - true) > tolerances.INTEGRALITY * max(abs(stated), abs(true)):
                raise SolveError(
                    f"in the model of pricer {self._name!r}, the tally {describe(tally)} comes to "
                    f"{stated:g} for {describe(column)}, but its method count gives {true:g}"
                )
        return column


def _has_expression(thing: Any) -> bool:
    if isinstance(thing, dict):
        thing = list(thing.values())
    nested = type(thing) in (list, tuple)
    return any(map(_has_expression, thing)) if nested else isinstance(thing, Expr)


def _value(thing: Any, solution: Any) -> Any:
    """Each expression in `thing` as a number, with the solver's rounding errors taken out."""
    if isinstance(thing, Expr):
        total = size = 0.0
        for term, weight in thing.terms.items():
            for variable in term.vartuple:
                amount = solution[variable]
                whole = (
                    variable.vtype() != "CONTINUOUS" or abs(amount - round(amount)) <= tolerances.LP
                )
                weight *= round(amount) if whole else amount
            total, size = total + weight, size + abs(weight)
        return round(total) if abs(total - round(total)) <= tolerances.PLAN * size else total
    if isinstance(thing, dict):
        return {key: _value(part, solution) for key, part in thing.items()}
    if type(thing) in (list, tuple):
        return type(thing)(_value(part, solution) for part in thing)
    return thing
