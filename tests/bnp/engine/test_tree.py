"""Solving one node with fake steps, and the open nodes of a fake run."""

import math
from types import SimpleNamespace

from bnp._engine.colgen.loop import Ending
from bnp._engine.state.statistics import Statistics
from bnp._engine.state.tree_node import TreeNode
from bnp._engine.tree.node import solve_node
from bnp._engine.tree.open_nodes import OpenNodes
from bnp.parts import best_bound


class Steps:
    """The node, its cuts, the heuristics and the brancher in one.

    Each step gives its scripted answers in turn, and then None. The step `pruned_by` prunes.
    """

    def __init__(self, pruned_by=None, **answers):
        self.log, self.is_pruned = [], False
        self._answers, self._pruned_by = answers, pruned_by

    @property
    def is_promising(self):
        return not self.is_pruned

    def __getattr__(self, step):
        def call(*_):
            self.log.append(step)
            self.is_pruned |= step == self._pruned_by
            return (self._answers.get(step) or [None]).pop(0)

        return call

    def solve(self):
        return solve_node(self, self, self, self, self)


ROUND = ["generate_columns", "before_cuts", "fix_by_reduced_cost", "separate"]


def test_a_node_is_cut_until_its_solution_stands_and_then_split():
    steps = Steps(separate=[True], split=[["left", "right"]])
    assert steps.solve() == ["left", "right"]
    last = ["learn_from", "before_diving", "find_plans", "before_branching", "split"]
    assert steps.log == [*ROUND, *ROUND, *last]


def test_a_node_that_a_plan_prunes_is_not_split():
    steps = Steps(pruned_by="find_plans", split=[["child"]])
    assert steps.solve() == [] and "split" not in steps.log


def test_plans_are_sought_at_a_milestone_and_pricing_goes_on():
    steps = Steps(generate_columns=[Ending.MILESTONE], split=[["child"]])
    assert steps.solve() == ["child"]
    assert steps.log[:8] == [ROUND[0], *ROUND[2:], "find_plans", *ROUND]


def test_a_node_is_given_up_only_after_every_remedy():
    steps = Steps(aim_at_lp_optimum=[True], add_lazy_rows=[True], sharpen=[True])
    assert steps.solve() is None
    assert steps.log.count("generate_columns") == 4


def open_nodes(*bounds, objective=10):
    run = SimpleNamespace(
        plugins=SimpleNamespace(node_selection=best_bound),
        statistics=Statistics(),
        stop=SimpleNamespace(requested=lambda: False),
        closed=False,
        limit_reached=lambda: None,
        prunes=lambda bound: bound >= objective,
        proved=[],
    )
    run.prove = run.proved.append
    nodes = OpenNodes(run)
    nodes.push([TreeNode((), bound=bound) for bound in bounds])
    return nodes, run


def test_a_node_counts_towards_the_bound_until_its_children_do():
    nodes, run = open_nodes(5, 3)
    first, _ = nodes.take()
    nodes.raise_bound(first, 4)
    nodes.finish(first, [TreeNode((), bound=6)])
    assert (first.bound, run.proved) == (3, [4, 5])


def test_an_unresolved_node_keeps_its_bound_for_good():
    nodes, run = open_nodes(3, 5)
    for children in (None, []):
        nodes.finish(nodes.take()[0], children)
    assert nodes.take() is None
    assert (run.proved[-1], run.statistics.unresolved_nodes) == (3, 1)


def test_nodes_beyond_the_incumbent_are_dropped_unsolved():
    nodes, run = open_nodes(10, 12)
    assert nodes.take() is None
    assert (run.proved[-1], run.statistics.nodes) == (math.inf, 0)
