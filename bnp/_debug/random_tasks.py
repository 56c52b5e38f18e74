"""Random pricing problems, such as a search might one day put to a pricer."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from bnp._engine.state.events import Listener, NodeReport
from bnp._engine.state.plugins import Plugins
from bnp._engine.state.run import Run
from bnp._engine.state.tree_node import TreeNode
from bnp._engine.tree.search import branch_and_price
from bnp._model.constraints import Decision
from bnp._model.plans import root_rows
from bnp._model.problem import PricingProblem, Problem
from bnp._model.settings import Settings
from bnp.parts._branching import Apart, RyanFoster, SumBranching, Together
from master import Floats, Pool, Row, RowSet, tolerances

T = TypeVar("T")

_NODES, _BRANCHINGS, _MOST_DRAWN = 8, 3, 4


@dataclass(frozen=True)
class _Survey:
    """What a short search shows of a problem."""

    nodes: list[TreeNode]
    size: float
    """Of a typical dual."""


def draw_tasks(
    problem: Problem, plugins: Plugins, decisions: Sequence[Decision], rng: np.random.Generator
) -> Iterator[PricingProblem]:
    """Endless tasks. Their duals have the signs that some node's rows allow, and no others."""
    survey, sign = _survey(problem, plugins), -1.0 if problem.maximise else 1.0
    for trial in itertools.count():
        node = _pick(survey.nodes, rng)
        # The first trials are plain, so that a plain fault gets a plain message.
        if trial < 5:
            node = survey.nodes[0]
        elif rng.random() < 0.7:
            node = node.under(_constraints(plugins, decisions, rng))
        rows = RowSet(node.rows, problem.variables, Pool(sign))
        weight = 0.0 if trial % 4 == 3 else 1.0
        duals = rows.duals(_row_duals(rows, survey.size, weight, rng), weight)
        name = _pick(problem.subproblems, rng).name
        yield PricingProblem(duals, node.decisions, name, (), problem.instance)


def _survey(problem: Problem, plugins: Plugins) -> _Survey:
    nodes = [TreeNode(root_rows(problem), tuple(problem.decisions))]
    sizes: list[float] = []

    class Surveyor(Listener):
        def node_finished(self, report: NodeReport) -> None:
            if (node := report.view()) is None:
                return
            nodes.append(here := TreeNode(tuple(node.rows), node.decisions))
            duals = np.abs(list(node.duals.values()))
            sizes.extend(duals[duals > tolerances.OBJECTIVE * duals.max(initial=0)])
            for rule in plugins.branching:
                for branching in itertools.islice(rule(node), _BRANCHINGS):
                    nodes.extend(map(here.under, branching.children))

    # Without plans and without rounding, even an easy instance branches.
    bare = replace(problem, start=None, bound=None)
    run = Run(bare, Settings(node_limit=_NODES, heuristics=()), None, rounded=False)
    run.listeners.append(Surveyor())
    branch_and_price(run)
    return _Survey(nodes, float(np.mean(sizes)) if sizes else 1.0)


def _constraints(
    plugins: Plugins, decisions: Sequence[Decision], rng: np.random.Generator
) -> list[Row | Decision]:
    """A few that the ready-made rules could add, and a few of the given decisions."""
    drawn: list[Row | Decision] = []
    for _ in range(rng.integers(1, _MOST_DRAWN + 1)):
        if decisions:
            drawn.append(_pick(decisions, rng))
        for rule in plugins.branching:
            if isinstance(rule, RyanFoster) and len(rule._items) > 1:
                first, second = (rule._items[i] for i in rng.permutation(len(rule._items))[:2])
                drawn.append((Together if rng.random() < 0.5 else Apart)(first, second))
            elif isinstance(rule, SumBranching) and rule._sums:
                drawn.append(Row(_pick(list(rule._sums.values()), rng), 1, 1))
    return drawn


def _row_duals(rows: RowSet, size: float, weight: float, rng: np.random.Generator) -> Floats:
    """No master has duals at which an unbounded variable improves, and pricers may rely on that."""
    count = len(rows)
    one_sided = np.where(np.isfinite(rows.lower), 1.0, -1.0)
    two_sided = np.where(rng.random(count) < rng.choice([0.2, 0.8]), 1.0, -1.0)
    signs = np.where(np.isfinite(rows.lower) & np.isfinite(rows.upper), two_sided, one_sided)
    spread = size * rng.choice([1, 2, 4]) * rng.random(count) * (rng.random(count) < 0.9)
    duals = rows.signed(signs * spread)
    entries = rows.variable_block.entries()
    for _ in entries:
        reduced = rows.variable_reduced_costs(duals, weight)
        for variable in np.flatnonzero((reduced < 0) & (rows.variable_uppers == math.inf)):
            duals[[row for row, _ in entries[variable]]] = 0.0
    return duals


def _pick(options: Sequence[T], rng: np.random.Generator) -> T:
    return options[int(rng.integers(len(options)))]
