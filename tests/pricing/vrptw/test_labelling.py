"""Labelling and arc elimination against a list of all ng-routes."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from pricing import Budget, Stop
from pricing.vrptw import UNLIMITED, Graph, Labelling, NgRouteProblem, variations
from tests.support.seeds import for_seeds

pytestmark = pytest.mark.kernels


def random_subproblem(seed):
    """Enough marks for several words. Legs may take no time, but never both ways round a cycle."""
    rng = np.random.default_rng(seed.getrandbits(32))
    size, cuts = 7, rng.choice([0, 5, 130])
    leg = rng.integers(3, 9, (size, size)) * (np.triu(rng.random((size, size))) < 0.7)
    opens = np.concatenate([[0], rng.integers(0, 15, size - 1)])
    closes = np.concatenate([[26], np.minimum(26, opens[1:] + rng.integers(0, 20, size - 1))])
    demand = np.concatenate([[0], rng.integers(0, 4, size - 1)])
    cost = np.where(rng.random((size, size)) < 0.15, np.inf, rng.uniform(-10, 8, (size, size)))
    np.fill_diagonal(cost, np.inf)
    flips = np.hstack([np.eye(size, dtype=bool), rng.random((size, cuts)) < 0.4])
    keeps = flips | (rng.random(flips.shape) < 0.6)
    keeps[0] = flips[0] = False
    penalty = np.concatenate([np.full(size, np.inf), rng.uniform(0, 20 / (1 + cuts), cuts)])
    graph = Graph(leg, opens, closes, demand, 9, int(rng.choice([UNLIMITED, 12, 18])))
    return NgRouteProblem(graph, cost, keeps, flips, penalty)


def all_routes(problem):
    graph, routes = problem.graph, {}

    def extend(path, time, load, cost, marks):
        for head in np.flatnonzero(np.isfinite(problem.cost[path[-1]])).tolist():
            start = max(time + graph.leg[path[-1], head], graph.opens[head])
            kept, carried = marks & problem.keeps[head], load + graph.demand[head]
            paid = problem.penalty[kept & problem.flips[head]].sum()
            total = cost + problem.cost[path[-1], head] + paid
            if start > graph.closes[head] or carried > graph.capacity or total == np.inf:
                continue
            if sum(graph.leg[arc] for arc in pairwise((*path, head))) > graph.max_length:
                continue
            if head == 0:
                routes[path[1:]] = total
            else:
                extend((*path, head), start, carried, total, kept ^ problem.flips[head])

    extend((0,), 0, 0, 0.0, np.zeros(len(problem.penalty), dtype=bool))
    return routes


def test_the_bound_is_the_cheapest_route_wherever_the_sweeps_meet():
    def compare(rng):
        problem = random_subproblem(rng)
        routes, threshold = all_routes(problem), rng.uniform(-10, 10)
        for pricer in (Labelling(), Labelling(hasty=True), Labelling(arcs=2)):
            pricer._share = rng.choice([0, 1, rng.random()])
            priced = pricer(problem, Budget(threshold=threshold, columns=5))
            assert priced.reduced_costs == pytest.approx([routes[r] for r in priced.candidates])
            assert all(cost < threshold for cost in priced.reduced_costs)
            if pricer._heuristic or pricer._arcs:
                assert priced.bound is None
            else:
                assert priced.bound == pytest.approx(min([threshold, *routes.values()]))

    for_seeds(60, compare)


def test_the_useful_arcs_are_exactly_those_of_the_routes_below_the_threshold():
    def compare(rng):
        problem = random_subproblem(rng)
        routes = all_routes(problem)
        threshold = min(routes.values(), default=0) + rng.uniform(0.1, 12)
        cheap = [route for route, cost in routes.items() if cost < threshold]
        useful = Labelling().useful_arcs(problem, Budget(threshold=threshold))
        expected = {arc for route in cheap for arc in pairwise((0, *route, 0))}
        assert set(map(tuple, np.argwhere(useful).tolist())) == expected

    for_seeds(60, compare, "arcs")


def test_a_search_that_is_stopped_or_out_of_labels_proves_nothing(monkeypatch):
    [problem, *_], stop = for_seeds(1, random_subproblem), Stop()
    stop.request()
    assert Labelling()(problem, Budget(_stop=stop)).bound is None
    assert Labelling().useful_arcs(problem, Budget(_stop=stop)) is None
    whole = Labelling()(problem, Budget(threshold=50))
    monkeypatch.setattr("pricing.vrptw._search._FIRST_LABELS", 2)
    assert Labelling()(problem, Budget(threshold=50)) == whole
    monkeypatch.setattr("pricing.vrptw._search._MOST_LABELS", 2)
    assert Labelling()(problem, Budget(threshold=50)).bound is None


def test_variations_of_a_plan_are_feasible_routes_at_their_true_cost():
    def compare(rng):
        problem = random_subproblem(rng)
        marks = {name: getattr(problem, name)[..., :7] for name in ("keeps", "flips", "penalty")}
        routes = all_routes(problem := replace(problem, **marks))
        plans = (p for p in combinations(routes, 2) if sorted(p[0] + p[1]) == list(range(1, 7)))
        if (plan := next(plans, None)) is None:
            return 0
        priced = variations(replace(problem, routes=plan), Budget(threshold=20))
        assert priced.reduced_costs == pytest.approx([routes[r] for r in priced.candidates])
        return len(priced.candidates)

    assert sum(for_seeds(40, compare, "variations")) > 20
