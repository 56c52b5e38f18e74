"""A graph, prepared once, and the searches on it."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from pricing._kernel.arrays import Ints
from pricing._kernel.bit_set import Words, packed, words_for
from pricing._selection import Charges, Selecting, Selections
from pricing.stable_sets._groups import Groups, charges_on, grouped, join, loops
from pricing.stable_sets._pool import Pool, new_pool
from pricing.stable_sets._search import root_ceiling, search
from pricing.stable_sets._subgraph import Subgraph, subgraph_of
from pricing.stable_sets._tabu import tabu_search

MOST_VERTICES = 10_000
"""A graph is stored as a matrix of bits, and each call copies it."""

_MOST_WORDS = 2**24
"""The selections of one subproblem take at most 128 MB."""
_HEURISTIC_WORK = 4000
"""For each vertex: the work of `good`."""
_START_WORK = 1000
"""For each vertex: the work that `best` spends on selections to start from."""
_BATCH = 4096
"""So many selections are unpacked at a time."""
_CALL_WORK = 200_000
"""What it takes to prepare a subproblem."""

Outcome = tuple[Pool, bool, float, int]
"""A search's pool, whether it finished, a bound on the selections that it left, and its work."""


class Graph:
    """An undirected graph, whose vertices are the items and whose stable sets are the selections.

    The empty set is a selection too. In `Selecting.most`, 0 forbids a vertex.

    Args:
        vertex_count: At most `MOST_VERTICES`.
        edges: k by 2. An edge may be repeated, and a loop forbids its vertex.

    Raises:
        ValueError: If the graph is too large, or an edge ends outside it.
    """

    def __init__(self, vertex_count: int, edges: Ints) -> None:
        if not 0 <= vertex_count <= MOST_VERTICES:
            raise ValueError(
                f"a graph may have up to {MOST_VERTICES:,} vertices, not {vertex_count:,}"
            )
        self.vertex_count = vertex_count
        self._neighbours = np.zeros((vertex_count, words_for(vertex_count)), dtype=np.uint64)
        join(self._neighbours, self._checked(edges))
        self._latest: tuple[tuple[bytes, bytes], Groups] | None = None

    def best(
        self, selecting: Selecting, wanted: int, work: float, stop_flag: np.ndarray
    ) -> Selections:
        """Up to `wanted` selections for each subproblem, with its best one if the search finishes.

        They are filled up with vertices that cost nothing. The search gives up after `work` steps.
        """
        rng_state, steps = np.ones(1, dtype=np.uint64), _whole(work)

        def solve(graph: Subgraph, floor: float, spent: int, found: int) -> Outcome:
            pool = new_pool(graph, floor, _room(graph, max(wanted, 1)))
            allowed = min(_START_WORK * graph.searched, (steps - spent) // 2)
            used = tabu_search(graph, pool, allowed, rng_state, stop_flag)
            left = steps - spent - used
            finished, rest, searched = search(graph, pool, left, stop_flag, lists_all=False)
            return pool, finished, rest, used + searched

        return self._answer(selecting, solve, wanted)

    def good(
        self, selecting: Selecting, wanted: int, rng_state: Words, stop_flag: np.ndarray
    ) -> Selections:
        """Up to `wanted` diverse selections for each subproblem, filled up as in `best`.

        It counts as finished only where its quick bound shows that there is no better selection.
        """

        def solve(graph: Subgraph, floor: float, spent: int, found: int) -> Outcome:
            pool, ceiling = new_pool(graph, floor, _room(graph, wanted)), root_ceiling(graph)
            allowed = _HEURISTIC_WORK * (graph.searched + 1) if ceiling > floor else 0
            used = tabu_search(graph, pool, allowed, rng_state, stop_flag)
            return pool, ceiling <= _highest(pool), ceiling, used

        return self._answer(selecting, solve, wanted, for_branching=False)

    def every(
        self, selecting: Selecting, limit: int, work: float, stop_flag: np.ndarray
    ) -> Selections:
        """All selections above the floors, unless they are over `limit` in all or take over `work`.

        It also gives up when those of one subproblem fill 128 MB, at one bit for each vertex.
        """

        def solve(graph: Subgraph, floor: float, spent: int, found: int) -> Outcome:
            pool = new_pool(graph, floor, _room(graph, limit - found))
            return pool, *search(graph, pool, _whole(work) - spent, stop_flag, lists_all=True)

        return self._answer(selecting, solve, limit, with_losses=True)

    def is_stable(self, vertices: Ints) -> bool:
        """Whether no edge or loop joins any of these vertices."""
        members = np.zeros(self.vertex_count, dtype=bool)
        members[vertices] = True
        return not (self._neighbours[vertices] & packed(members)).any()

    def clique(self, rng_state: Words) -> Ints:
        """A large clique of vertices without loops, found as a stable set of the complement."""
        count, none = self.vertex_count, np.zeros(0, dtype=np.int64)
        complement = Graph(count, none)
        others = packed(np.ones(count, dtype=bool)) & ~packed(np.eye(count, dtype=bool))
        complement._neighbours = others & ~self._neighbours
        most = (~loops(self._neighbours)).astype(np.int64)[None]
        charges = Charges(np.zeros(1, dtype=np.int64), none, none, none, np.zeros(0))
        clique, failures, never = none, 0, np.zeros(1, dtype=np.uint8)
        while failures < 3:
            floors = np.array([float(len(clique))])
            selecting = Selecting(np.ones((1, count)), most, floors, none, none, charges)
            found = complement.good(selecting, 20, rng_state, never)
            if len(found.profits):
                clique = found.items[: found.starts[1]]
            else:
                failures += 1
        return clique

    def _checked(self, pairs: Ints) -> Ints:
        pairs = np.asarray(pairs, dtype=np.int64).reshape(-1, 2)
        outside = pairs[(pairs < 0) | (pairs >= self.vertex_count)]
        if len(outside):
            raise ValueError(f"a graph of {self.vertex_count} vertices has no vertex {outside[0]}")
        return pairs

    def _groups(self, together: Ints, apart: Ints) -> Groups:
        """All calls in a node of the tree have the same pairs, so the latest groups are kept."""
        together, apart = self._checked(together), self._checked(apart)
        key, latest = (together.tobytes(), apart.tobytes()), self._latest
        if latest is None or latest[0] != key:
            latest = self._latest = key, grouped(self._neighbours, together, apart)
        return latest[1]

    def _answer(
        self,
        selecting: Selecting,
        solve: Callable[[Subgraph, float, int, int], Outcome],
        most_selections: int,
        *,
        with_losses: bool = False,
        for_branching: bool = True,
    ) -> Selections:
        """Solve each subproblem, given its floor and the work and selections before it."""
        groups = self._groups(selecting.together, selecting.apart)
        charges = charges_on(groups, selecting.charges)
        ceilings = np.array(selecting.floors, dtype=np.float64)
        none = np.zeros(0, dtype=np.int64)
        sizes, items, subproblems, profits = [[0]], [none], [none], [np.zeros(0)]
        all_finished, spent, found = True, 0, 0
        for subproblem, floor in enumerate(ceilings.tolist()):
            if floor == math.inf:
                continue
            row = selecting.profits[subproblem], selecting.most[subproblem]
            graph, vertex_of = subgraph_of(
                groups, charges, *row, with_losses=with_losses, for_branching=for_branching
            )
            pool, finished, rest, work = solve(graph, floor, spent, found)
            ceilings[subproblem] = max(_highest(pool), rest)
            order = np.argsort(-pool.profits[: pool.size[0]], kind="stable")[
                : _whole(most_selections)
            ]
            for first in range(0, len(order), _BATCH):
                has_item = _unpacked(pool.members[order[first : first + _BATCH]], vertex_of)
                sizes.append(np.count_nonzero(has_item, axis=1))
                items.append(np.flatnonzero(has_item) % max(self.vertex_count, 1))
            subproblems.append(np.full(len(order), subproblem))
            profits.append(pool.profits[order])
            all_finished, found = all_finished and finished, found + len(order)
            spent += work + _CALL_WORK + graph.neighbours.size * 64
        taken = np.concatenate(items)
        return Selections(
            np.cumsum(np.concatenate(sizes)),
            taken,
            np.ones_like(taken),
            np.concatenate(subproblems),
            np.concatenate(profits),
            ceilings,
            all_finished,
            spent,
        )


def _whole(limit: float) -> int:
    """A limit, which may be infinite, in the one type that the kernels are compiled for."""
    return int(min(limit, 2**62))


def _room(graph: Subgraph, selections: int) -> int:
    return max(0, min(_whole(selections), _MOST_WORDS // (1 + graph.neighbours.shape[1])))


def _highest(pool: Pool) -> float:
    return float(pool.profits[: pool.size[0]].max(initial=pool.floor))


def _unpacked(members: Words, vertex_of: Ints) -> np.ndarray:
    """For each selection and item, whether the one has the other."""
    bits = np.unpackbits(members.view(np.uint8), axis=1, bitorder="little").view(bool)
    # An item without a vertex reads the last column, which is added for it.
    return np.hstack([bits, np.zeros((len(bits), 1), dtype=bool)])[:, vertex_of]
