"""Solving one node."""

from collections.abc import Sequence

from bnp._engine.colgen.loop import Ending
from bnp._engine.state.tree_node import TreeNode
from bnp._engine.tree.active_node import ActiveNode
from bnp._engine.tree.branching import Brancher
from bnp._engine.tree.cuts import CutRounds
from bnp._engine.tree.narrowing import Narrowing
from bnp._engine.tree.primal import Primal


def solve_node(
    node: ActiveNode, cuts: CutRounds, primal: Primal, narrowing: Narrowing, brancher: Brancher
) -> Sequence[TreeNode] | None:
    """The node's children: none if it is pruned, and None if nothing more can be proved of it."""
    while True:
        ending = solve_lp(node, cuts, narrowing)
        if ending is Ending.NO_PLAN_YET:
            primal.find_first_plan(node)
            continue
        if ending is Ending.MILESTONE:
            primal.find_plans(node)
            continue
        brancher.learn_from(node)
        if narrowing.before_diving(node):
            continue
        primal.find_plans(node)
        if narrowing.before_branching(node):
            continue
        if node.is_promising and (children := brancher.split(node)):
            return children
        # There is nothing to branch on. Try the remedies, the cheapest first.
        if node.aim_at_lp_optimum():
            continue
        primal.choose_among_columns_in_use(node)
        if node.is_pruned:
            return []
        if not (cuts.add_lazy_rows(node) or node.sharpen()):
            return None


def solve_lp(node: ActiveNode, cuts: CutRounds, narrowing: Narrowing | None = None) -> Ending:
    """Generate columns, fix by reduced cost and separate cuts, until the solution stands."""
    while True:
        ending = node.generate_columns()
        if not node.is_promising or ending is Ending.NO_PLAN_YET:
            return ending
        if narrowing and ending is not Ending.MILESTONE and narrowing.before_cuts(node):
            continue
        if not node.is_promising:
            return ending
        fixed = cuts.fix_by_reduced_cost(node)
        if not cuts.separate(node, fixed):
            return ending
