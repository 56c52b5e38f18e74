"""The integer master: the best plan that SCIP can assemble from given columns."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Expr, ExprCons, Model

from master import _tolerances as tolerances
from master._model import Column, Row, Variable
from master._pool import Floats, Pool
from master._rows import Block, RowSet
from master._scaling import RowScaling, power_of_two

_PLAIN_SEARCH = {
    "misc/usesymmetry": 0,
    "conflict/enable": False,
    "propagating/maxrounds": 1,
    "propagating/maxroundsroot": 1,
}


class IntegerAnswer(NamedTuple):
    uses: list[int] | None
    """Of each column, in a solution below the cutoff. With `values` for the variables."""
    values: list[float]
    proved: float
    """No solution of these columns lies below this, as minimised.

    It is minus infinity unless SCIP finished on numbers that its tolerances cannot blur: all are
    small and whole, and so is every variable.
    """
    nodes: int
    iterations: int


def solve_integer(
    rows: Sequence[Row],
    variables: Sequence[Variable],
    columns: Sequence[Column],
    *,
    sign: float,
    cutoff: float,
    node_limit: int,
    optimize: Callable[[Model], None],
    step: float = 0.0,
) -> IntegerAnswer:
    """`optimize` runs the model under the run's limits. Only with a `step` is anything proved."""
    pool = Pool(sign)
    row_set = RowSet(rows, variables, pool)
    blocks = row_set.variable_block, row_set.column_block(pool.add(columns))
    costs = sign * np.array(
        [v.cost for v in variables] + [c.cost for c in columns], dtype=np.float64
    )
    trusted = step > 0 and all(v.integer for v in variables)
    trusted = trusted and _are_plain(row_set, blocks, costs / step)
    scaling = RowScaling(row_set)
    for block in blocks:
        scaling.observe(block)
    scales, dearest = scaling.wanted(), np.abs(costs).max(initial=0)
    cost_scale = float(power_of_two(1 / dearest)) if 0 < dearest < 1 else 1.0
    if trusted:
        scales, cost_scale = np.ones(len(scales)), 1 / step
    model = Model()
    try:
        model.hideOutput()
        objective = np.round(cost_scale * costs) if trusted else cost_scale * costs
        amounts = _state(model, row_set, variables, blocks, objective, scales)
        if cutoff < math.inf:
            model.setObjlimit(cost_scale * cutoff)
        if not columns or (scales != 1).any():
            model.setParam("numerics/feastol", tolerances.LP)
        model.setPresolve(SCIP_PARAMSETTING.OFF if step else SCIP_PARAMSETTING.FAST)
        if step:  # A listing is mostly there to be refuted, and plain branching does that best.
            model.setHeuristics(SCIP_PARAMSETTING.OFF)
            model.setParams(_PLAIN_SEARCH)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setParam("branching/pscost/priority", 1_000_000)
        model.setParam("limits/totalnodes", node_limit)
        with suppress(Exception):  # PySCIPOpt raises a bare Exception for numerical trouble.
            optimize(model)
        return _answer(model, amounts, len(variables), cost_scale, cutoff, trusted)
    finally:
        model.free()


def _are_plain(rows: RowSet, blocks: Sequence[Block], costs: Floats) -> bool:
    sides = np.append(rows.lower, rows.upper)
    sides, values = sides[np.isfinite(sides)], np.concatenate([block.value for block in blocks])
    is_whole = (sides % 1 == 0).all() and (values % 1 == 0).all()
    is_whole = is_whole and np.abs(costs - costs.round()).max(initial=0) < tolerances.LP
    largest = [np.abs(part).max(initial=0) for part in (values, sides, costs)]
    return bool(is_whole and (largest <= np.array(tolerances.PLAIN_NUMBERS)).all())


def _state(
    model: Model,
    rows: RowSet,
    variables: Sequence[Variable],
    blocks: Sequence[Block],
    costs: Floats,
    scales: Floats,
) -> list[Any]:
    """Add the variables and rows to the model, and return the variables."""
    kinds = [
        ("I" if v.integer else "C", v.upper if v.upper < math.inf else None) for v in variables
    ]
    kinds += [("I", None)] * blocks[1].width
    amounts = [
        model.addVar(vtype=kind, ub=upper, obj=cost)
        for (kind, upper), cost in zip(kinds, costs.tolist(), strict=True)
    ]
    sides = (rows.lower * scales).tolist(), (rows.upper * scales).tolist()
    constraints = [
        model.addCons(ExprCons(Expr(), *(side if math.isfinite(side) else None for side in pair)))
        if any(map(math.isfinite, pair))
        else None
        for pair in zip(*sides, strict=True)
    ]
    for first, block in zip((0, len(variables)), blocks, strict=True):
        parts = block.row.tolist(), (block.column + first).tolist(), block.value * scales[block.row]
        for row, place, value in zip(parts[0], parts[1], parts[2].tolist(), strict=True):
            if constraints[row] is not None:
                model.addConsCoeff(constraints[row], amounts[place], value)
    return amounts


def _answer(
    model: Model, amounts: list[Any], plain: int, cost_scale: float, cutoff: float, trusted: bool
) -> IntegerAnswer:
    status = model.getStatus()
    nodes = model.getNTotalNodes()
    effort = nodes, model.getNLPIterations() if nodes else 0
    value = model.getSolObjVal(model.getBestSol()) if model.getNSols() else math.inf
    trusted = trusted and (
        cutoff == math.inf or abs(cost_scale * cutoff) <= tolerances.PLAIN_NUMBERS[2]
    )
    finished = trusted and status in ("optimal", "infeasible")
    if not value < cost_scale * cutoff or status in ("unbounded", "inforunbd"):
        return IntegerAnswer(None, [], cutoff if finished else -math.inf, *effort)
    best = model.getBestSol()
    values = [best[amount] for amount in amounts]
    is_proved = finished and status == "optimal" and abs(value) <= tolerances.PLAIN_NUMBERS[2]
    proved = round(value) / cost_scale if is_proved else -math.inf
    return IntegerAnswer([round(x) for x in values[plain:]], values[:plain], proved, *effort)
