"""The root before its first LP: its rows, and the columns and duals to start from."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from bnp._engine.colgen.ascent import SETTLED, Ascent
from bnp._engine.colgen.rounds.by_arrays import ArrayRounds
from bnp._engine.state import work
from bnp._engine.state.run import Run
from bnp._engine.state.tree_node import Listing, TreeNode
from bnp._engine.tree.dive import completed_plan
from bnp._engine.tree.worker import Worker
from bnp._model.descriptions import describe
from bnp._model.errors import SolveError
from bnp._model.plans import require_sound, root_rows
from bnp._model.problem import Plans
from bnp.parts._ready.listed import ListedPricer
from master import Column, WarmStart

_COLUMNS_PER_ROW = 3
_CLIMB_WORK = work.SECOND // 5
_ENDLESS = 1e6
"""Without a feasible LP the climb has no top. It ends at this multiple of the first duals."""


def start_plans(run: Run) -> Plans:
    start = run.problem.start
    if start is None:
        return []
    return (start(run.budget()) or []) if callable(start) else [start]


def root_node(run: Run, more_columns: list[Column]) -> TreeNode:
    problem = run.problem
    _require_known_columns(run)
    start = WarmStart((*problem.columns, *more_columns))
    root = TreeNode(root_rows(problem), tuple(problem.decisions), run.bound, start=start)
    listed = run.plugins.listed_columns
    if listed is None or run.strict or run.prover:
        return root
    return replace(root, listing=Listing((*listed, *problem.columns)))


def _require_known_columns(run: Run) -> None:
    """A column that no pricing can reach would be left out of the bounds."""
    problem, arrays = run.problem, run.plugins.array_pricer
    require_sound(problem, problem.columns)
    for price in (pricer.price for pricer in run.plugins.pricers):
        if isinstance(price, ListedPricer):
            require_sound(problem, price.columns)
    for column in problem.columns:
        if arrays and not arrays.has(column, run.scale.sign):
            raise SolveError(
                f"the problem's columns have {describe(column)}, which its ready pricer does not "
                "have, so the bounds would leave it out. Make it a bnp.Variable with integer=True"
            )


def cold_start(
    worker: Worker, root: TreeNode, offer: Callable[[str, Callable[[], Plans]], Any] | None
) -> TreeNode:
    """The root with duals and columns from a pricer on arrays. A greedy plan goes to `offer`."""
    lp = worker.node_lp(root)
    if not isinstance(lp.pricing, ArrayRounds):
        return root
    master = lp.master
    duals, numbers = lp.pricing.first_duals(), np.zeros(0, dtype=np.int64)
    if Ascent.suits(lp.pricing, master):
        ascent, step = Ascent(lp.pricing, master, duals), float(worker.run.scale.step or 0)
        size = float(np.abs(duals).sum()) or step or 1.0
        endless = ascent.value + _ENDLESS * size
        numbers = ascent.climb(_CLIMB_WORK, size / 10, endless, SETTLED * (step or size / 1000))
        duals = ascent.centre if ascent.value < endless else duals
    order = np.argsort(master.rows.reduced_costs(numbers, duals, 1.0), kind="stable")
    columns = [master.pool.columns[n] for n in numbers[order[: _COLUMNS_PER_ROW * len(duals)]]]
    if plan := completed_plan(worker, lp, duals, {}):
        columns += dict.fromkeys(plan.columns)
        if offer:
            offer("rounding", lambda: [plan])
    return replace(root, start=WarmStart((*root.start.columns, *columns)), duals=duals)
