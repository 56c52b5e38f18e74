"""Finding plans: the start, whole LP solutions, diving, the integer master and plug-ins."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bnp._engine.state.plugins import DIVING, INTEGER_MASTER, Toolkit, name_of
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import timed
from bnp._engine.tree.node import SolvedNode
from bnp._engine.tree.open_nodes import TreeNode
from bnp._model.node import Heuristic
from bnp._model.plans import root_rows
from master import Column, LpSolution, Pool, WarmStart, solve_integer, tolerances

Plan = tuple[Sequence[Column], Sequence[float]]
"""Columns, one mention per use, and the values of the plain variables."""

_DIVE_ROUNDS = 10
_DIVE_PACE = 150
"""A step of a dive rounds up one column, and one more for this many fractional ones."""
_INTEGER_COLUMNS = 1500
_INTEGER_NODES = 200
_SPACING = 3
"""Diving and the integer master run at ever rarer nodes, each number this times the last."""


class Primal:
    """Runs a toolkit's heuristics, and offers what they find to the run."""

    def __init__(self, run: Run, toolkit: Toolkit) -> None:
        self._run, self._heuristics = run, toolkit.heuristics
        tuning = run.settings.tuning
        self.due = {DIVING: tuning.first_dive, INTEGER_MASTER: tuning.first_integer_master}

    def root(self) -> TreeNode:
        """Offer the problem's first plans. The root starts from their columns."""
        run, problem = self._run, self._run.problem
        columns = list(problem.columns)
        if problem.bound is not None:
            run.prove(run.scale.sign * problem.bound)

        def first_plans() -> Iterable[Plan]:
            start = problem.start
            assert start is not None
            for plan in start(run.budget()) if callable(start) else [start]:
                columns.extend(plan)
                yield plan, ()

        if problem.start is not None:
            self._try("start", first_plans)
        return TreeNode(root_rows(problem), bound=run.bound, start=WarmStart(tuple(columns)))

    def improve(self, solved: SolvedNode) -> None:
        """Look for plans at a solved node, for as long as it stays open."""
        assert solved.solution is not None
        if plan := self._whole(solved.worker.pool, solved.solution):
            self._try("master", lambda: _uncut([plan], solved))
        for heuristic in self._heuristics:
            if not solved.open:
                return
            if not isinstance(heuristic, str):
                self._try(name_of(heuristic), lambda h=heuristic: self._plug_in(h, solved))
            elif solved.number >= self.due[heuristic]:
                self.due[heuristic] = _SPACING * solved.number + 1
                method = self._dive if heuristic == DIVING else self._integer_master
                self._try(heuristic, lambda m=method: _uncut(m(solved), solved))

    def choose_among_columns_in_use(self, solved: SolvedNode) -> None:
        """Where no rule can branch, the columns in use usually hold a plan of the LP's value."""
        columns = [column for column, _ in solved.view().solution]
        assemble = partial(self._assemble, columns, 100 * _INTEGER_NODES)
        self._try("master", lambda: _uncut(assemble(), solved))

    def _try(self, name: str, plans: Callable[..., Iterable[Plan]]) -> None:
        counts = self._run.statistics.heuristics[name]
        counts.calls += 1
        with timed(counts):
            for columns, variables in plans():
                counts.improvements += self._run.offer_columns(columns, variables)

    def _plug_in(self, heuristic: Heuristic, solved: SolvedNode) -> Iterable[Plan]:
        for columns in heuristic(solved.view(), solved.worker.budget) or ():
            solved.worker.pool.add(columns)
            yield columns, ()

    def _whole(self, pool: Pool, solution: LpSolution) -> Plan | None:
        integer = np.array([v.integer for v in self._run.problem.variables], dtype=np.bool_)
        variables = np.where(integer, solution.variable_amounts.round(), solution.variable_amounts)
        uses = solution.amounts.round()
        errors = np.concatenate([uses - solution.amounts, variables - solution.variable_amounts])
        if not solution.feasible or (np.abs(errors) > tolerances.INTEGRALITY).any():
            return None
        numbers = np.repeat(solution.numbers, uses.astype(np.int64))
        return [pool.columns[number] for number in numbers], variables.tolist()

    def _dive(self, solved: SolvedNode) -> Iterable[Plan]:
        """Round up the column nearest to its ceiling, price a little, and repeat."""
        run = self._run
        generation = solved.worker.generation(solved.inherited())
        solution = solved.solution
        while solution is not None and not run.prunes(run.scale.round_up(solution.value)):
            if plan := self._whole(solved.worker.pool, solution):
                yield plan
                return
            floors = np.floor(solution.amounts + tolerances.INTEGRALITY)
            fractions = solution.amounts - floors
            if not solution.feasible or fractions.max(initial=0) <= tolerances.INTEGRALITY:
                return
            count = 1 + int((fractions > tolerances.INTEGRALITY).sum()) // _DIVE_PACE
            floors[np.argsort(-fractions, kind="stable")[:count]] += 1
            for number, floor in zip(solution.numbers.tolist(), floors.tolist(), strict=True):
                if floor:
                    generation.master.fix(number, floor)
            solution = generation.estimate(_DIVE_ROUNDS)

    def _integer_master(self, solved: SolvedNode) -> Iterable[Plan]:
        return self._assemble(solved.worker.pool.recent(_INTEGER_COLUMNS), _INTEGER_NODES)

    def _assemble(self, columns: Sequence[Column], node_limit: int) -> Iterable[Plan]:
        run = self._run
        plan = solve_integer(
            root_rows(run.problem),
            run.problem.variables,
            columns,
            sign=run.scale.sign,
            cutoff=run.scale.cutoff(run.objective),
            node_limit=node_limit,
            optimize=run.budget().optimize,
        )
        return [plan] if plan else []


def _uncut(plans: Iterable[Plan], solved: SolvedNode) -> Iterable[Plan]:
    """The plans that no separator objects to. A problem may state some rows only as cuts."""
    separators = solved.worker.toolkit.separators
    for columns, variables in plans:
        if separators:
            view = replace(solved.view(), solution=[*Counter(columns).items()], variables=variables)
            if any(view.violation(cut) for separate in separators for cut in separate(view)):
                continue
        yield columns, variables
