from itertools import pairwise, permutations
from types import SimpleNamespace

import numpy as np

import bnp
from bnp.parts import ArcBranching, WithoutArcs


def arcs_of(route):
    return list(pairwise((0, *route, 0)))


def test_every_plan_is_in_exactly_one_child_and_pricers_see_the_same_arcs():
    others = [("depot", 1), (1, 2, 3), (1, 9)]
    node = SimpleNamespace(
        problem=bnp.Problem(rows=[bnp.Row(v, 1, 1) for v in (1, 2, 3)], pricers=[]),
        solution=[(bnp.Column(0, arcs_of(r) + others), 0.5) for r in [(1, 2), (2, 3), (3, 1)]],
    )
    plans = [
        [order[:cut], order[cut:]] if cut else [order]
        for order in permutations((1, 2, 3))
        for cut in range(3)
    ]
    branchings = list(ArcBranching(4)(node))
    assert len(branchings) == 9
    for branching in branchings:
        for plan in plans:
            columns = [bnp.Column(0, arcs_of(route)) for route in plan]
            holds = [all(d.allows(c) for c in columns) for [d] in branching.children]
            assert sum(holds) == 1
            for child, held in zip(branching.children, holds, strict=True):
                allowed = WithoutArcs.still_open(np.ones((4, 4), dtype=bool), child)
                assert held == all(allowed[arc] for route in plan for arc in arcs_of(route))


def test_closed_arcs_of_vertices_beyond_the_matrix_are_passed_over():
    closed = WithoutArcs(frozenset([(0, 1), (1, 2), (2, 0)]))
    allowed = WithoutArcs.still_open(np.ones((2, 2), dtype=bool), [closed])
    assert allowed.tolist() == [[True, False], [True, True]]
