"""Column generation at one node."""

from enum import Enum, auto

from bnp._engine.colgen.goals import Goal
from bnp._engine.colgen.node_lp import NodeLp
from bnp._engine.colgen.round import Effort


class Ending(Enum):
    """Why column generation returned."""

    GOAL_REACHED = auto()
    """More columns could not raise the bound, once it is rounded."""
    NO_COLUMN = auto()
    """No pricer found a column that improves the master."""
    MILESTONE = auto()
    """The goal is still far, and this is a good moment to look for plans."""
    NO_PLAN_YET = auto()
    """It is taking long, and the run has no plan."""
    NO_SOLUTION = auto()
    """The node is pruned, the run has stopped, or the master has no optimum."""


def generate_columns(lp: NodeLp, goal: Goal) -> Ending:
    """Solve the master, price at its duals, add the improving columns, and repeat."""
    while not lp.is_pruned and (solution := lp.solve()):
        if goal.is_reached(solution):
            return Ending.GOAL_REACHED
        if lp.is_time_for_a_plan():
            return Ending.NO_PLAN_YET
        duals, effort = goal.next_pricing(solution)
        if lp.add_columns(duals, effort):
            continue
        if goal.is_reached(solution):
            return Ending.GOAL_REACHED
        if goal.is_milestone(solution):
            return Ending.MILESTONE
        if duals is not solution.row_duals and lp.add_columns(solution.row_duals, Effort.EXACT):
            continue
        if lp.lacks_precision and lp.master.sharpen():
            continue
        if solution.feasible:
            return Ending.NO_COLUMN
        if not (lp.raise_penalty() or lp.master.start_phase_one()):
            break
    return Ending.NO_SOLUTION


def improve_cheaply(lp: NodeLp, rounds: int) -> None:
    """Give the cheapest pricer a few rounds, for a better solution to branch or dive on."""
    for _ in range(rounds):
        if lp.solution is None or lp.is_pruned or lp.is_near_optimum:
            return
        if not lp.add_columns(lp.solution.row_duals, Effort.CHEAPEST):
            return
        lp.solve()
