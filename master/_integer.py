"""The integer master: the best plan that SCIP can assemble from given columns."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from master._model import Column, Row, Variable
from master._pool import Pool
from master._rows import RowSet


def solve_integer(
    rows: Sequence[Row],
    variables: Sequence[Variable],
    columns: Sequence[Column],
    *,
    sign: float,
    cutoff: float,
    node_limit: int,
    optimize: Callable[[Model], None],
) -> tuple[list[Column], list[float]] | None:
    """Columns (one mention per use) and variable values of a solution below `cutoff`, or None.

    None proves nothing, as other columns exist. `optimize` runs the model under the run's limits.
    """
    pool = Pool(sign)
    row_set = RowSet(rows, variables, pool)
    numbers = pool.add(columns)
    model = Model()
    try:
        model.hideOutput()
        plain = [
            model.addVar(
                vtype="I" if v.integer else "C",
                ub=v.upper if v.upper < math.inf else None,
                obj=sign * v.cost,
            )
            for v in variables
        ]
        uses = [model.addVar(vtype="I", obj=sign * column.cost) for column in columns]
        terms: list[list[object]] = [[] for _ in range(len(row_set))]
        entries = row_set.variable_entries() + row_set.column_entries(numbers)
        for variable, pairs in zip(plain + uses, entries, strict=True):
            for row, coefficient in pairs:
                terms[row].append(coefficient * variable)
        for parts, lower, upper in zip(terms, row_set.lower, row_set.upper, strict=True):
            total = quicksum(parts)
            if lower > -math.inf:
                model.addCons(total >= float(lower))
            if upper < math.inf:
                model.addCons(total <= float(upper))
        if cutoff < math.inf:
            model.setObjlimit(cutoff)
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setParam("branching/pscost/priority", 1_000_000)
        model.setParam("limits/totalnodes", node_limit)
        optimize(model)
        if model.getNSols() == 0:
            return None
        best = model.getBestSol()
        if model.getSolObjVal(best) > cutoff:
            return None
        chosen = [c for c, use in zip(columns, uses, strict=True) for _ in range(round(best[use]))]
        return chosen, [best[variable] for variable in plain]
    finally:
        model.free()
