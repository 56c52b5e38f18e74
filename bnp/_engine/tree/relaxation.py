"""The root's LP alone, solved to the end: what `bnp bound` computes."""

import math
from contextlib import suppress

from bnp._engine.colgen.loop import Ending
from bnp._engine.state.admission import RejectedPlan
from bnp._engine.state.run import Run
from bnp._engine.tree.active_node import ActiveNode
from bnp._engine.tree.cuts import CutRounds
from bnp._engine.tree.node import solve_lp
from bnp._engine.tree.obstacles import note_obstacle
from bnp._engine.tree.root import cold_start, root_node, start_plans
from bnp._engine.tree.worker import Worker
from bnp._model.plans import as_plan
from bnp._model.problem import Problem
from master import Column


def solve_relaxation(run: Run, problem: Problem) -> bool:
    """Prove bounds on the LP optimum, cuts included. True if the last one is that optimum."""
    own = run.problem
    run.use(problem, branches=False)
    run.prepare()
    if problem.bound is not None:
        run.prove(run.scale.sign * problem.bound)
    run.statistics.nodes = 1
    worker, root = Worker(run, run.rng), root_node(run, _start_columns(run))
    if run.settings.tuning.cold_start:
        root = cold_start(worker, root, None)
    node = ActiveNode(worker, root, 1, run.prove)
    node.aims_at_lp_optimum = True
    node.announce_start()
    cuts = CutRounds(to_the_end=True)
    while solve_lp(node, cuts) is Ending.NO_PLAN_YET:
        pass
    node.worker.test_claims()
    node.announce_end(None)
    run.prove(node.bound)
    converged = node.bound == math.inf or (node.is_promising and node.lp.has_converged)
    if not converged and not node.is_pruned:
        note_obstacle(node)
    run.use(own, branches=False)
    return converged


def _start_columns(run: Run) -> list[Column]:
    """First plans only lend their columns: as incumbents they would cut the computation short."""
    columns: list[Column] = []
    for plan in start_plans(run):
        with suppress(RejectedPlan):
            candidate = run.admission.candidate(as_plan(plan))
            _ = candidate.objective  # Only the check can tell that the columns are valid.
            columns += dict(candidate.totals.uses)
    return columns
