"""The ready pricer for stable sets."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from bnp._model.errors import InputError
from bnp.parts._ready.selection import (
    SelectionPricer,
    checked_costs,
    checked_pairs,
    is_graph,
    warm_up,
)
from master import Floats, Indices
from pricing import Budget, Pricer
from pricing._kernel.random_numbers import random_state
from pricing._selection import Selecting, Selections
from pricing.stable_sets import MOST_VERTICES, Graph


def stable_set_pricer(
    graph: Any,
    *,
    vertices: Iterable[Any] = (),
    costs: Mapping[Any, float] | Sequence[float] | None = None,
    fixed_cost: float = 1,
    name: str = "stable-sets",
) -> Pricer:
    """An exact, compiled pricer whose columns are the stable sets of a graph.

    A stable set has no two vertices that an edge joins. Its column counts each vertex once. A
    vertex with a loop is in no column.

    Args:
        graph: A NetworkX graph, or a list of edges, each a pair of vertices. It may have up to
            10,000 vertices.
        vertices: With a list of edges: all the vertices, so that those without an edge are known.
        costs: What each vertex adds to a column's cost, or to its profit if the problem maximises.
        fixed_cost: What every column costs besides.
        name: What settings and statistics call the pricer.

    Raises:
        InputError: If an edge or a cost is unfit, or the graph is too large.
    """
    if not isinstance(vertices, Iterable):
        raise InputError(f"the vertices must be a list, such as range(n), and not {vertices!r}")
    places: dict[Any, int] = {}
    for vertex in chain(graph.nodes if is_graph(graph) else (), vertices):
        if not isinstance(vertex, Hashable):
            raise InputError(f"the vertex {vertex!r} cannot be a key: use a tuple or a number")
        if places.setdefault(vertex, len(places)) == MOST_VERTICES:
            raise InputError(f"a graph may have up to {MOST_VERTICES:,} vertices")
    edges = checked_pairs(graph, places, "edge", may_add=not places)
    try:
        algorithm = _StableSetAlgorithm(Graph(len(places), edges), len(places))
    except ValueError as error:
        raise InputError(str(error)) from None
    pricer = SelectionPricer(
        algorithm,
        keys=tuple(places),
        item_count=len(places),
        subproblems=(None,),
        fixed_costs=checked_costs({name: fixed_cost}, [name], "the fixed cost in"),
        costs=checked_costs(costs, list(places))[None, :],
        most=np.ones((1, len(places)), dtype=np.int64),
        conflicts=edges[:0],
        for_all=True,
    )
    return pricer.as_pricer(name)


class _StableSetAlgorithm:
    def __init__(self, graph: Graph, size: int) -> None:
        self._graph, self._size = graph, size

    def best(self, task: Selecting, wanted: int, exact: bool, budget: Budget) -> Selections:
        if exact:
            return self._graph.best(task, wanted, budget.work, budget.stop_flag)
        return self._graph.good(task, wanted, random_state(budget.rng), budget.stop_flag)

    def every(self, task: Selecting, budget: Budget) -> Selections:
        return self._graph.every(task, budget.columns, budget.work, budget.stop_flag)

    def item_ceilings(self, task: Selecting, budget: Budget) -> None:
        return None

    def admits(self, subproblem: int, items: Indices, copies: Indices) -> bool:
        return self._graph.is_stable(items)

    def shares(self, rng: np.random.Generator) -> Floats:
        """A stable set has one vertex of a clique at most."""
        shares = np.zeros((1, self._size))
        shares[0, self._graph.clique(random_state(rng))] = 1
        return shares

    def of_subproblems(self, places: Indices) -> _StableSetAlgorithm:
        return self

    def prepare(self) -> None:
        warm_up(_StableSetAlgorithm(Graph(2, np.array([[0, 1]])), 2))
