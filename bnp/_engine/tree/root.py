"""The root before its first LP: its rows, and the columns and duals to start from."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bnp._engine.colgen.ascent import SETTLED, Ascent
from bnp._engine.colgen.rounds.by_arrays import ArrayRounds
from bnp._engine.colgen.rounds.by_calls import CallRounds
from bnp._engine.colgen.rounds.by_listing import MANY_ROWS, ListedRounds
from bnp._engine.state import work
from bnp._engine.state.run import Run
from bnp._engine.state.tree_node import Listing, TreeNode
from bnp._engine.tree.dive import completed_plan
from bnp._engine.tree.worker import Worker
from bnp._model.descriptions import describe
from bnp._model.errors import SolveError
from bnp._model.plans import require_sound, root_rows
from bnp._model.problem import Plan, Plans
from bnp.parts._ready.listed import ListedPricer
from master import Column, FirstBasis, Floats, Indices, RestrictedMaster, WarmStart

_COLUMNS_PER_ROW = 3
_CLIMB_WORK = work.SECOND // 5
_ENDLESS = 1e6
"""Without a feasible LP the climb has no top. It ends at this multiple of the first duals."""
_CLIMB_STAGES, _LONG_COLUMN = (0, 20, 40, 80), 8
"""By calls: the steps of each stage, and the least number of rows for each subproblem."""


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
    if listed is None or run.strict or run.prover or problem.to_columns or problem.to_subproblem:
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
    """The root with duals and columns that need no LP. A greedy plan goes to `offer`."""
    if root.listing:
        return _start_of_listing(worker, root, offer)
    if not (worker.run.plugins.array_pricer or _needs_a_climb(worker.run, root)):
        return root
    lp = worker.node_lp(root)
    master, plans = lp.master, list[Plan]()

    def try_for_a_plan(duals: Floats) -> None:
        if plan := completed_plan(worker, lp, duals, {}):
            plans.append(plan)
            if offer:
                offer("rounding", lambda: [plan])

    if isinstance(lp.pricing, ArrayRounds):
        duals, numbers = _climb_on_arrays(lp.pricing, master)
        try_for_a_plan(duals)
    elif isinstance(lp.pricing, CallRounds) and Ascent.suits(lp.pricing, master):
        for stage in _climb_by_calls(lp.pricing, master):
            duals, numbers = stage
            try_for_a_plan(duals)
    else:
        return root
    order = np.argsort(master.rows.reduced_costs(numbers, duals, 1.0), kind="stable")
    columns = [master.pool.columns[n] for n in numbers[order[: _COLUMNS_PER_ROW * len(duals)]]]
    columns += dict.fromkeys(column for plan in plans for column in plan.columns)
    return replace(root, start=WarmStart((*root.start.columns, *columns)), duals=duals)


def _start_of_listing(
    worker: Worker, root: TreeNode, offer: Callable[[str, Callable[[], Plans]], Any] | None
) -> TreeNode:
    """A large listed master starts from a basis near its optimum."""
    if len(root.rows) < MANY_ROWS or worker.run.problem.variables:
        return root
    lp = worker.node_lp(root)
    assert isinstance(lp.pricing, ListedRounds)
    pool, rows, numbers = lp.master.pool, lp.master.rows, lp.pricing.numbers
    if rows.contradictory or not len(numbers):
        return root
    first = FirstBasis(rows, numbers, pool.costs[numbers], worker.budget.seconds_left)
    duals = first.smoothed_duals()
    if offer and (plan := completed_plan(worker, lp, duals, {})):
        offer("rounding", lambda: [plan])
    basis = first.basis(duals)
    return replace(root, start=basis.warm_start(pool.columns)) if basis else root


def _needs_a_climb(run: Run, root: TreeNode) -> bool:
    """With a pricer that is called, only a master of few and long columns repays the calls."""
    count = len(run.problem.subproblems)
    is_cold = not root.start.columns and not run.prover
    return is_cold and count > 1 and len(run.problem.rows) >= _LONG_COLUMN * count


def _climb_on_arrays(rounds: ArrayRounds, master: RestrictedMaster) -> tuple[Floats, Indices]:
    duals = rounds.first_duals()
    if not Ascent.suits(rounds, master):
        return duals, np.zeros(0, dtype=np.int64)
    ascent, step = Ascent(rounds, master, duals), float(rounds.tools.run.scale.step or 0)
    size = float(np.abs(duals).sum()) or step or 1.0
    endless = ascent.value + _ENDLESS * size
    numbers = ascent.climb(_CLIMB_WORK, size / 10, endless, SETTLED * (step or size / 1000))
    return ascent.centre if ascent.value < endless else duals, numbers


def _climb_by_calls(
    rounds: CallRounds, master: RestrictedMaster
) -> Iterator[tuple[Floats, Indices]]:
    """The duals and the latest columns after each stage. No plan needs to wait for the last."""
    step = float(rounds.tools.run.scale.step or 0)
    ascent, numbers = Ascent(rounds, master, np.zeros(len(master.rows))), np.zeros(0, np.int64)
    ascent.find_scale(step or 1.0)
    size = float(np.abs(ascent.centre).sum()) or step or 1.0
    for steps in _CLIMB_STAGES:
        endless = 4 * np.abs(master.pool.costs).max(initial=0) * rounds.convexity.upper.sum()
        least_gain = SETTLED * (step or size / 1000)
        found = ascent.climb(2**62, size / 10, endless, least_gain, steps)
        numbers = np.union1d(numbers, found)
        yield ascent.centre * (ascent.value < endless), numbers
        if ascent.is_settled or ascent.value >= endless:
            return
