"""Enumeration (Baldacci et al., 2008): listing every column that lies within a gap."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bnp._engine.colgen.faults import slack_of
from bnp._engine.colgen.pricer_call import PricerCall, without_use
from bnp._engine.colgen.rounds.by_arrays import ArrayRounds
from bnp._engine.colgen.rounds.by_listing import ListedRounds
from bnp._engine.state import work
from bnp._engine.state.events import Answer
from bnp._engine.tree.active_node import ActiveNode
from bnp._model.array_pricing import Offers
from bnp._model.descriptions import describe
from bnp._model.errors import SolveError
from bnp._model.problem import PricingProblem
from master import Column, Floats, Use
from pricing import Budget, Pricer

_MOST_TESTED, _SIFTING_FACTOR = 5000, 10


class Listed(NamedTuple):
    """Counting the columns is cheap, and making them is not."""

    size: int
    columns: Callable[[], Sequence[Column]]


def can_list(node: ActiveNode) -> bool:
    """A certificate could not show that a listing is complete."""
    run = node.run
    if not run.settings.tuning.listed_columns or run.prover:
        return False
    return isinstance(node.lp.pricing, (ArrayRounds, ListedRounds)) or _lister(node) is not None


def listed(
    node: ActiveNode, duals: Floats, gap: float, most: int, sifted: bool = False
) -> Listed | None:
    """The columns whose reduced cost is below the `gap`.

    None if there are more than `most`, or if listing them took too long. If `sifted`, dominated
    columns may be left out: they are then fit for an integer solve, but not for a subtree.
    """
    worker, rounds = node.worker, node.lp.pricing
    budget = replace(worker.budget, columns=most, work=most * work.COLUMN // 4)
    if isinstance(rounds, ListedRounds):
        return _from_pool(node, rounds, duals, gap, most)
    if not isinstance(rounds, ArrayRounds):
        columns = _by_calls(node, duals, gap, budget)
        return None if columns is None else Listed(len(columns), lambda: columns)
    prices, _ = rounds.prices(duals, 1.0, np.full(len(rounds.pricer.subproblems), gap))
    if sifted := sifted and bool(rounds.free_keys.any()):
        budget = replace(budget, columns=_SIFTING_FACTOR * most, work=2 * budget.work)
    offers = rounds.search.list_all(prices, budget)
    worker.work.total += work.CALL + offers.work
    if not offers.finished or budget.expired():
        return None
    offers = rounds.undominated(offers) if sifted else offers
    found = Listed(len(offers.costs), partial(_made, node, rounds, offers))
    return found if found.size <= most else None


def _made(node: ActiveNode, rounds: ArrayRounds, offers: Offers) -> list[Column]:
    node.worker.pricers.tools.test_step(columns := rounds.pricer.columns(offers), offers.costs)
    return columns


def _from_pool(
    node: ActiveNode, rounds: ListedRounds, duals: Floats, gap: float, most: int
) -> Listed | None:
    master = node.lp.master
    numbers = rounds.numbers[master.rows.pool_reduced_costs(duals, 1.0)[rounds.numbers] < gap]
    node.worker.work.total += work.CALL + 2 * master.pool.size
    if len(numbers) > most:
        return None
    return Listed(len(numbers), lambda: [master.pool.columns[n] for n in numbers.tolist()])


def _lister(node: ActiveNode) -> Pricer | None:
    return next((p for p in node.run.plugins.pricers if p.exact and p.list_all), None)


def _by_calls(
    node: ActiveNode, row_duals: Floats, gap: float, budget: Budget
) -> list[Column] | None:
    problem, pricer, columns = node.run.problem, _lister(node), list[Column]()
    assert pricer is not None
    duals = node.lp.master.rows.duals(row_duals, 1.0)
    for name in (subproblem.name for subproblem in problem.subproblems):
        task = without_use(PricingProblem(duals, node.node.decisions, name, (), problem.instance))
        own = replace(
            budget, threshold=duals[Use(name)] + gap, columns=budget.columns - len(columns)
        )
        answer = PricerCall(problem, task).list_all(pricer, own)
        node.worker.work.total += work.UNCOUNTED_CALL + (budget.work if answer is None else 0)
        if answer is None or budget.expired():
            return None
        _require_complete(node, answer)
        columns += answer.columns
    node.worker.pricers.tools.test_step(columns, np.array([float(c.cost) for c in columns]))
    return columns


def _require_complete(node: ActiveNode, answer: Answer) -> None:
    """Test a user's listing on the pool: it must have each known column below its threshold.

    A column with the same entries will do, if it is no worse.
    """
    pool, task = node.lp.master.pool, answer.task
    known = len(pool)
    missing = np.setdiff1d(np.arange(known), pool.add(answer.columns))
    missing = missing[pool.uses(missing) == pool.keys[Use(task.subproblem)]]
    twins = defaultdict[frozenset[Any], list[Column]](list)
    for number in missing[pool.allowed(task.decisions, missing)][-_MOST_TESTED:].tolist():
        column = pool.columns[number]
        reduced, slack = task.duals.reduced_cost(column), slack_of(column, task.duals)
        if reduced >= answer.threshold - slack:
            continue
        for other in () if twins else answer.columns:
            twins[_keys(other)].append(other)
        if not any(
            all(math.isclose(n, column.entries[key]) for key, n in twin.entries.items() if n)
            and task.duals.reduced_cost(twin) <= reduced + slack
            for twin in twins.get(_keys(column), ())
        ):
            raise SolveError(
                f"list_all of pricer {answer.pricer.name!r} left out {describe(column)}, whose "
                f"reduced cost {reduced:.6g} is below the threshold {answer.threshold:.6g}. It "
                "must list every such column, dominated ones too, or return None"
            )


def _keys(column: Column) -> frozenset[Any]:
    return frozenset(key for key, count in column.entries.items() if count)
