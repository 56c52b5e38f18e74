"""The root's LP alone, solved to the end: what `bnp bound` computes."""

from __future__ import annotations

import math

from bnp._engine.state.plugins import Toolkit
from bnp._engine.state.run import Run
from bnp._engine.tree.node import Worker
from bnp._engine.tree.open_nodes import TreeNode
from bnp._model.plans import root_rows
from master import WarmStart


def solve_relaxation(run: Run, toolkit: Toolkit) -> bool:
    """Prove bounds on the LP optimum, cuts included. True if the last one is that optimum."""
    problem = run.problem
    if problem.bound is not None:
        run.prove(run.scale.sign * problem.bound)
    # First plans only lend their columns: as incumbents they would cut the computation short.
    plans = problem.start(run.budget()) if callable(problem.start) else [problem.start or ()]
    columns = (*problem.columns, *(column for plan in plans for column in plan))
    root = TreeNode(root_rows(problem), bound=run.bound, start=WarmStart(columns))
    run.statistics.nodes = 1
    solved = Worker(run, toolkit, run.rng).solve(root, 1, run.prove, to_optimality=True)
    for monitor in run.monitors:
        monitor.finished(solved, None)
    run.prove(solved.bound)
    return solved.bound == math.inf or (solved.open and solved.generation.converged)
