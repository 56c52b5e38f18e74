"""From the arcs that a compact model chose to routes."""

from __future__ import annotations

from collections.abc import Iterable


def routes_along(arcs: Iterable[tuple[int, int]], depot: int) -> list[tuple[int, ...]]:
    """The routes that these arcs make, without the depot."""
    arcs = list(arcs)
    following, routes = dict(arcs), []
    for stop in (head for tail, head in arcs if tail == depot):
        route = []
        while stop != depot:
            route.append(stop)
            stop = following[stop]
        routes.append(tuple(route))
    return routes
