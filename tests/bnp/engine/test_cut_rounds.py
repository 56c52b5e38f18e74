"""The pool of cuts, tailing off and rolling back, on partitioning problems with listed columns."""

import itertools
import random
from dataclasses import replace
from functools import cache

import pytest

import bnp
from bnp.parts import RankOneCuts, RankOneTally

ITEMS = range(11)
OFF = {"cut_pool": False, "tailing_off": 0, "cut_rollback": 0}


def partitioning(seed, work=lambda task: 0):
    """The problem, and its optimum by dynamic programming."""
    rng = random.Random(seed)
    sets = [(item,) for item in ITEMS] + rng.sample([*itertools.combinations(ITEMS, 3)], 50)
    columns = [bnp.Column(rng.randint(90, 110), own) for own in sets]

    @cache
    def best(left):
        fitting = (c for c in columns if left and min(left) in c.entries and left >= {*c.entries})
        return min((c.cost + best(left.difference(c.entries)) for c in fitting), default=0)

    @bnp.pricer(exact=True, obeys=[bnp.Together, bnp.Apart], charges=[RankOneTally])
    def listed(task, budget):
        allowed = [c for c in columns if all(d.allows(c) for d in task.decisions)]
        found = min(allowed, key=task.duals.reduced_cost)
        return bnp.Priced([found], task.duals.reduced_cost(found), work(task))

    problem = bnp.Problem(
        rows=[bnp.Row(item, 1, 1) for item in ITEMS],
        pricers=[listed],
        branching=[bnp.RyanFoster(ITEMS)],
        separators=[RankOneCuts(ITEMS, per_round=3, most=9)],
        columns=columns,
        max_columns=len(ITEMS),
    )
    return problem, best(frozenset(ITEMS))


def solved(problem, node_limit=None, **parameters):
    """The result, and the nodes as they ended."""
    nodes = []
    result = bnp.solve(
        problem,
        heuristics=[],
        parameters=OFF | parameters,
        on_node=nodes.append,
        node_limit=node_limit,
    )
    return result, nodes


def cuts_of(node):
    return [row for row in node.rows if isinstance(row.terms[0][0], RankOneTally)]


@pytest.mark.parametrize(
    "parameters",
    [{}, {"cut_pool": True}, {"tailing_off": 1}, {"cut_rollback": 1, "drop_cuts": True}],
)
def test_each_technique_keeps_the_optimum(parameters):
    problem, optimum = partitioning(1, lambda task: 10**6 * len(task.duals.tallies))
    result, _ = solved(problem, **parameters)
    assert (result.status, result.objective) == ("optimal", optimum)


def test_cuts_that_make_pricing_dear_are_taken_out_and_their_bound_stays():
    problem, _ = partitioning(0, lambda task: 10**9 if task.duals.tallies else 1)
    root = solved(problem, 1, cut_rollback=10)[1][0]
    assert not cuts_of(root) and root.bound > root.value + 1e-3


class Slow:
    """Its cuts raise the number of columns by next to nothing."""

    lazy, calls = False, 0

    def __call__(self, node):
        self.calls += 1
        if (total := node.totals[bnp.Use()]) < 4 and self.calls <= 20:
            yield bnp.Row(bnp.Use(), lower=min(4, total + 1e-4))


@pytest.mark.parametrize(("lazy", "calls"), [(False, 2), (True, 21)])
def test_optional_cuts_tail_off_and_lazy_rows_never_do(lazy, calls):
    slow = Slow()
    slow.lazy = lazy
    problem = replace(partitioning(0)[0], separators=[slow])
    bnp.solve(problem, heuristics=[], node_limit=1)
    assert slow.calls == calls


def test_a_node_that_cannot_branch_takes_its_cuts_up_again():
    problem = replace(partitioning(0)[0], separators=[slow := Slow()], branching=[])
    with pytest.warns(match="no branching rule"):
        bnp.solve(problem, heuristics=[])
    assert slow.calls > 20


@pytest.mark.parametrize("globally_valid", [False, True])
def test_only_globally_valid_cuts_reach_other_nodes(globally_valid):
    def under_apart(node):
        if node.depth and isinstance(node.decisions[0], bnp.Apart):
            yield from RankOneCuts(ITEMS, most=9)(node)

    under_apart.lazy, under_apart.globally_valid = False, globally_valid
    others = []
    for seed in (2, 3):
        nodes = solved(replace(partitioning(seed)[0], separators=[under_apart]), 12, cut_pool=True)[
            1
        ]
        others += [n for n in nodes[1:] if isinstance(n.decisions[0], bnp.Together)]
    assert others and any(map(cuts_of, others)) == globally_valid
