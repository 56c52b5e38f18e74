"""Branching on the number of vehicles and on arcs.

A route's column counts the key `(tail, head)` for each arc that it drives, those at the depot
included. Vertices are whole numbers from 0, and each one but the depot is visited exactly once.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnp import Branching, Column, Node, SumBranching, Use

Arc = tuple[int, int]

_WHOLE = 1e-5


@dataclass(frozen=True)
class WithoutArcs:
    """No route drives any of these arcs."""

    arcs: frozenset[Arc]

    def allows(self, column: Column) -> bool:
        return self.arcs.isdisjoint(column.entries)


def arcs_of(visits: Sequence[int], start: int = 0, end: int = 0) -> list[Arc]:
    """The arcs of a route, from the depot and back to it."""
    return list(pairwise((start, *visits, end)))


def open_arcs(possible: NDArray[np.bool_], decisions: Iterable[Any]) -> NDArray[np.bool_]:
    """A copy of the matrix `possible`, less the arcs that these decisions forbid."""
    allowed = possible.copy()
    for decision in decisions:
        if isinstance(decision, WithoutArcs):
            tails, heads = _ends(decision.arcs)
            allowed[tails, heads] = False
    return allowed


def arc_flows(node: Node) -> dict[Arc, float]:
    """How much the node's solution drives on each arc that it uses."""
    return {key: flow for key, flow in node.totals.items() if type(key) is tuple}


def vehicle_branching() -> SumBranching:
    """Branch on a fractional number of routes."""
    return SumBranching([Use()], name="vehicles")


class ArcBranching:
    """An arc with a fractional flow is either closed, or made the only way out and the only way in.

    Once all flows are whole, each vertex has one successor, so the routes in use form a plan.
    """

    name = "arcs"
    decisions = (WithoutArcs,)

    def __init__(self, vertices: int, depots: Collection[int] = (0,)) -> None:
        self._vertices, self._depots = range(vertices), depots

    def __call__(self, node: Node) -> Iterator[Branching]:
        flows = arc_flows(node)
        fractional = [arc for arc, flow in flows.items() if _WHOLE < flow < 1 - _WHOLE]
        for arc in sorted(fractional, key=lambda arc: (round(abs(flows[arc] - 0.5), 6), arc)):
            children = [[WithoutArcs(frozenset([arc]))], [WithoutArcs(self._rivals(*arc))]]
            yield Branching(children, (self.name, *arc))

    def _rivals(self, tail: int, head: int) -> frozenset[Arc]:
        out = [] if tail in self._depots else [(tail, v) for v in self._vertices if v != head]
        into = [] if head in self._depots else [(v, head) for v in self._vertices if v != tail]
        return frozenset(out + into)


@lru_cache(maxsize=256)
def _ends(arcs: frozenset[Arc]) -> NDArray[np.int32]:
    return np.array(list(arcs), dtype=np.int32).reshape(-1, 2).T
