"""Small changes to the routes of a plan.

A master that sits on a plan with long routes is highly degenerate, and its duals swing wildly.
These columns pin each customer's dual between what leaving it out saves and what adding it costs.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from pricing import Budget, Priced
from pricing.vrptw._subproblem import NgRouteProblem

Visits = tuple[int, ...]


def variations(subproblem: NgRouteProblem, budget: Budget) -> Priced:
    """It acts only while the routes in use are a plan, and no cut has a penalty."""
    visits = sorted(visit for route in subproblem.routes for visit in route)
    if visits != list(range(1, len(subproblem.cost))) or np.isfinite(subproblem.penalty).any():
        return Priced()
    limit = budget.threshold
    found = [one for route in subproblem.routes for one in _changed(subproblem, route, limit)]
    best = heapq.nsmallest(budget.columns, found)
    return Priced([route for _, route in best], reduced_costs=[cost for cost, _ in best])


def _changed(
    problem: NgRouteProblem, route: Visits, limit: float
) -> Iterator[tuple[float, Visits]]:
    """The route less one customer, less its start or its end, or with one customer more."""
    graph, cost, stops = problem.graph, problem.cost, np.array((0, *route, 0))
    tails, heads = stops[:-1], stops[1:]
    legs = np.concatenate([[0], np.cumsum(graph.leg[tails, heads])])
    early = legs + np.maximum.accumulate(graph.opens[stops] - legs)
    late = legs + np.minimum.accumulate((graph.closes[stops] - legs)[::-1])[::-1]
    before = np.concatenate([[0.0], np.cumsum(cost[tails, heads])])
    if before[-1] == np.inf:
        return
    after, end = before[-1] - before, len(route) + 1
    spare_length = graph.max_length - legs[-1]

    gaps = {(k - 1, k + 1) for k in range(1, end)}
    gaps |= {gap for k in range(1, end) for gap in ((0, k), (k, end))}
    for last, first in gaps:
        tail, head = stops[last], stops[first]
        total = before[last] + cost[tail, head] + after[first]
        leg = graph.leg[tail, head]
        short = leg - (legs[first] - legs[last]) <= spare_length
        if total < limit and early[last] + leg <= late[first] and short:
            yield total, route[:last] + route[first - 1 :]

    start = np.maximum(early[:-1, None] + graph.leg[tails], graph.opens)
    fits = (start <= graph.closes) & (start + graph.leg.T[heads] <= late[1:, None])
    fits &= graph.demand <= graph.capacity - graph.demand[stops].sum()
    fits &= graph.leg[tails] + graph.leg.T[heads] - np.diff(legs)[:, None] <= spare_length
    fits[:, stops] = False
    totals = np.where(
        fits, (before[:-1] + after[1:])[:, None] + cost[tails] + cost.T[heads], np.inf
    )
    for customer in np.flatnonzero(totals.min(axis=0) < limit).tolist():
        place = totals[:, customer].argmin()
        yield totals[place, customer], (*route[:place], customer, *route[place:])
