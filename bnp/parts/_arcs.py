"""Branching for vehicle routing: on the number of routes, and on arcs.

A route's column counts the key `(tail, head)` for each arc that it drives, those at the depot
included. Vertices are whole numbers from 0.
"""

from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnp._model.constraints import Branching
from bnp._model.node import Node
from bnp.parts._branching import SumBranching
from bnp.parts._items import require_at_most_once
from master import Column, Row, Use

Arc = tuple[int, int]

_WHOLE = 1e-5


@dataclass(frozen=True)
class WithoutArcs:
    """The decision that no route drives any of these arcs. `model_pricer` obeys it."""

    arcs: frozenset[Arc]
    """Each is `(tail, head)`."""

    def allows(self, column: Column) -> bool:
        """Whether the `column` drives none of the arcs."""
        entries = column.entries
        return self.arcs.isdisjoint(entries) or not any(entries[a] for a in self.arcs & {*entries})

    def constrain(self, model: Any, column: Column) -> None:
        """Close the arcs in the `model` of a `model_pricer`, whose function returned `column`."""
        from pyscipopt import Expr

        for arc in sorted(self.arcs.intersection(column.entries)):
            model.addCons(Expr() + column.entries[arc] == 0)

    @staticmethod
    def still_open(possible: NDArray[np.bool_], decisions: Iterable[Any]) -> NDArray[np.bool_]:
        """The arcs that a pricer may use at a node.

        Args:
            possible: A square matrix that says which arcs exist. It is not changed.
            decisions: The node's decisions. Those of other classes are passed over.
        """
        allowed = possible.copy()
        for decision in decisions:
            if isinstance(decision, WithoutArcs):
                tails, heads = _ends(decision.arcs, len(possible))
                allowed[tails, heads] = False
        return allowed


class FleetBranching(SumBranching):
    """Branch on a fractional number of routes. Pricers need no change.

    Args:
        subproblem: The name of the subproblem whose columns are counted.
    """

    def __init__(self, subproblem: Hashable = None) -> None:
        super().__init__([Use(subproblem)], name="vehicles")


class ArcBranching:
    """Branch on an arc with a fractional flow. Pricers must obey `WithoutArcs`.

    One child closes the arc. The other closes every other arc out of its tail and into its head,
    except at a depot. Once all flows are whole, each customer has one successor, so the routes in
    use form a plan. If customers are optional, it first branches on whether one is visited.

    A column counts each customer `v` under the key `v`, and each arc under `(tail, head)`.
    Each customer needs a row that allows at most one visit, such as `Row(v, 1, 1)`.

    Args:
        vertices: The number of vertices, depots included. They count from 0.
        depots: The vertices that many routes may visit.
    """

    name = "arcs"
    """What settings call this rule."""
    decisions = (WithoutArcs,)
    """The classes that pricers must obey."""

    def __init__(self, vertices: int, depots: Collection[int] = (0,)) -> None:
        self._vertices, self._depots = range(vertices), depots

    def __call__(self, node: Node) -> Iterator[Branching]:
        customers = [vertex for vertex in self._vertices if vertex not in self._depots]
        require_at_most_once("arc branching", customers, node.problem)
        flows = arc_flows(node, len(self._vertices))
        visits = dict.fromkeys(customers, 0.0)
        for (_, head), flow in flows.items():
            if head in visits:
                visits[head] += flow
        # Closing an arc's rivals cuts nothing off if its ends are visited only by way of that arc.
        if in_part := _most_fractional(visits):
            yield from (self._on_visit(customer, node) for customer in in_part)
            return
        for arc in _most_fractional(flows):
            if rivals := self._rivals(*arc):
                children = [[WithoutArcs(frozenset([arc]))], [WithoutArcs(rivals)]]
                yield Branching(children, (self.name, *arc))

    def _on_visit(self, customer: int, node: Node) -> Branching:
        """The rows count the columns alone, and no variable that stands in for a visit."""
        others = {v: -v.entries[customer] for v in node.problem.variables if customer in v.entries}
        terms: dict[Any, float] = {customer: 1, **others}
        return Branching([[Row(terms, upper=0)], [Row(terms, lower=1)]], (self.name, customer))

    def _rivals(self, tail: int, head: int) -> frozenset[Arc]:
        out = [] if tail in self._depots else [(tail, v) for v in self._vertices if v != head]
        into = [] if head in self._depots else [(v, head) for v in self._vertices if v != tail]
        return frozenset(out + into)


def _most_fractional(amounts: dict[Any, float]) -> list[Any]:
    fractional = [key for key, amount in amounts.items() if _WHOLE < amount < 1 - _WHOLE]
    return sorted(fractional, key=lambda key: (round(abs(amounts[key] - 0.5), 6), key))


def arc_flows(node: Node, vertices: int) -> dict[Arc, float]:
    """How much the node's columns drive on each arc that they use."""
    flows: dict[Any, float] = {}
    for column, amount in node.solution:
        for key, count in column.entries.items():
            if type(key) is tuple and len(key) == 2:
                flows[key] = flows.get(key, 0.0) + count * amount
    return {
        arc: flow
        for arc, flow in flows.items()
        if all(isinstance(end, Integral) and 0 <= int(end) < vertices for end in arc)
    }


def routes_along(arcs: Iterable[Arc], depot: int = 0) -> list[tuple[int, ...]]:
    """The routes that a compact model's chosen arcs make, each without the depot.

    Args:
        arcs: Each is `(tail, head)`. Every vertex but the depot has one arc in and one arc out.
        depot: The vertex at which the routes start and end.
    """
    arcs = list(arcs)
    following, routes = dict(arcs), []
    for stop in (head for tail, head in arcs if tail == depot):
        route = []
        while stop != depot:
            route.append(stop)
            stop = following[stop]
        routes.append(tuple(route))
    return routes


@lru_cache(maxsize=256)
def _ends(arcs: frozenset[Arc], vertices: int) -> NDArray[np.int32]:
    """Of the arcs among these vertices. Capacity cuts, say, know nothing of a second depot."""
    ends = np.array(list(arcs), dtype=np.int32).reshape(-1, 2)
    return ends[(ends < vertices).all(axis=1)].T
