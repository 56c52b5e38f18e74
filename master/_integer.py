"""The integer master: the best plan that SCIP can assemble from given columns."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from master import _tolerances as tolerances
from master._model import Column, Row, Variable
from master._pool import Pool
from master._rows import RowSet
from master._scaling import RowScaling, power_of_two


def solve_integer(
    rows: Sequence[Row],
    variables: Sequence[Variable],
    columns: Sequence[Column],
    *,
    sign: float,
    cutoff: float,
    node_limit: int,
    optimize: Callable[[Model], None],
) -> tuple[list[int], list[float]] | None:
    """Each column's uses and each variable's value in a solution below `cutoff`, or None.

    None proves nothing, as other columns exist. `optimize` runs the model under the run's limits.
    """
    pool = Pool(sign)
    row_set = RowSet(rows, variables, pool)
    blocks = row_set.variable_block, row_set.column_block(pool.add(columns))
    scaling = RowScaling(row_set)
    for block in blocks:
        scaling.observe(block)
    scales = scaling.wanted()
    costs = [sign * v.cost for v in variables] + [sign * column.cost for column in columns]
    cost_scale = (
        power_of_two(1 / dearest) if 0 < (dearest := max(map(abs, costs), default=0)) < 1 else 1
    )
    model = Model()
    try:
        model.hideOutput()
        kinds = [("I" if v.integer else "C", v.upper) for v in variables]
        kinds += [("I", math.inf)] * len(columns)
        amounts = [
            model.addVar(vtype=kind, ub=upper if upper < math.inf else None, obj=cost_scale * cost)
            for (kind, upper), cost in zip(kinds, costs, strict=True)
        ]
        terms: list[list[object]] = [[] for _ in range(len(row_set))]
        entries = [pairs for block in blocks for pairs in block.entries(scales)]
        for amount, pairs in zip(amounts, entries, strict=True):
            for row, coefficient in pairs:
                terms[row].append(coefficient * amount)
        sides = (row_set.lower * scales).tolist(), (row_set.upper * scales).tolist()
        for parts, lower, upper in zip(terms, *sides, strict=True):
            total = quicksum(parts)
            if lower > -math.inf:
                model.addCons(total >= lower)
            if upper < math.inf:
                model.addCons(total <= upper)
        if cutoff < math.inf:
            model.setObjlimit(cost_scale * cutoff)
        if not columns or (scales != 1).any():
            model.setParam("numerics/feastol", tolerances.LP)
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setParam("branching/pscost/priority", 1_000_000)
        model.setParam("limits/totalnodes", node_limit)
        with suppress(Exception):  # PySCIPOpt raises a bare Exception for numerical trouble.
            optimize(model)
        if model.getNSols() == 0 or model.getStatus() in ("unbounded", "inforunbd"):
            return None
        best = model.getBestSol()
        if model.getSolObjVal(best) > cost_scale * cutoff:
            return None
        values = [best[amount] for amount in amounts]
        return [round(use) for use in values[len(variables) :]], values[: len(variables)]
    finally:
        model.free()
