"""Cuts that say: these two vehicles cannot both finish that early.

Each is proved by an exhaustive search over the joint states of the two, with all others gone. So
it holds on any layout. It does the work of the rectangle, corridor and goal cuts of Lam et al.
(2022), which are each such a case, and of the same cases among vehicles that accelerate.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from bnp import Budget, Node, Row
from bnp.problems.agv._limits import Cache
from bnp.problems.agv._network import Network
from bnp.problems.agv._routes import Reservations, route_from_search
from bnp.problems.agv._stages import StageGraphs
from bnp.problems.agv.exact._columns import DONE
from pricing.agv import START
from pricing.agv._joint import JointSearch, Member

Pair = tuple[int, int]

_MOST_TASKS = 4
_WIDTHS = (20, 1000)
_VIOLATED = 1.01
_LONGEST_LIFT = 32


class PairCuts:
    """What it has found out about a pair, it remembers."""

    name = "pairs"
    lazy = False

    def __init__(self, network: Network, graphs: StageGraphs, reservations: Reservations) -> None:
        self._network, self._graphs, self._reservations = network, graphs, reservations
        self._members = Cache(self._member, lambda m: m.alone.nbytes + m.stages.drive.nbytes)
        self._impossible: dict[Pair, list[Pair]] = defaultdict(list)
        self._not_refuted: dict[Pair, list[Pair]] = defaultdict(list)
        self.budget = Budget()
        """That of the current solve. With an expired one, no new cut is found."""

    def __call__(self, node: Node) -> list[Row]:
        cuts: list[Row] = []
        with self._network.heeding(self.budget):
            cuts += self._violated(node)
        return cuts

    def _violated(self, node: Node) -> Iterator[Row]:
        routes = [column.data for column, _ in node.solution]
        own = defaultdict(list)
        for place, (column, amount) in enumerate(node.solution):
            own[column.data.vehicle].append((column.data.completion, place, amount))
        clashing: dict[Pair, set[Pair]] = defaultdict(set)
        for one, other, _, slot in self._reservations.clashes(routes).tolist():
            if slot < max(routes[one].completion, routes[other].completion):
                if routes[one].vehicle > routes[other].vehicle:
                    one, other = other, one
                clashing[routes[one].vehicle, routes[other].vehicle].add((one, other))
        for pair, clashes in sorted(clashing.items()):
            if not all(map(self._suits, pair)):
                continue
            candidates = []
            for ends in product(*({tick for tick, _, _ in own[k]} for k in pair)):
                early = [[r for r in own[k] if r[0] <= e] for k, e in zip(pair, ends, strict=True)]
                share = sum(amount for side in early for _, _, amount in side)
                if share > _VIOLATED and all((a[1], b[1]) in clashes for a, b in product(*early)):
                    candidates.append((-share, ends))
            for _, (first, second) in sorted(candidates):
                if self._refuted(pair, (first, second)):
                    yield self._row(pair, self._lifted(pair, (first, second)))
                    break

    def _suits(self, vehicle: int) -> bool:
        tasks = self._graphs.tasks[vehicle]
        return (
            len(tasks) <= _MOST_TASKS and len(tasks) == self._graphs.required[vehicle].bit_count()
        )

    def _member(self, k: int) -> Member:
        network = self._network
        return Member.of(network.starts[k], network.ticks(k), self._graphs.complete(k))

    def _row(self, pair: Pair, ends: Pair) -> Row:
        terms: dict[tuple[str, int, int], float] = {}
        for k, end in zip(pair, ends, strict=True):
            start, _, stages, alone = self._members[k]
            earliest = 0 if stages.may_idle else int(alone[START, 2 * start])
            terms |= {(DONE, k, tick): 1.0 for tick in range(earliest, end + 1)}
        return Row(terms, upper=1)

    def _lifted(self, pair: Pair, ends: Pair) -> Pair:
        """Later ends that are still impossible: both together first, then each alone."""
        for first, second in ((1, 1), (1, 0), (0, 1)):
            step, rising = 1, True
            while 1 <= step <= _LONGEST_LIFT:
                later = ends[0] + step * first, ends[1] + step * second
                if self._refuted(pair, later):
                    ends = later
                else:
                    rising = False
                step = 2 * step if rising else step // 2
        return ends

    def _refuted(self, pair: Pair, ends: Pair) -> bool:
        if any(ends[0] <= a and ends[1] <= b for a, b in self._impossible[pair]):
            return True
        if any(ends[0] >= a and ends[1] >= b for a, b in self._not_refuted[pair]):
            return False
        self._network.heed()
        network, members = self._network, [self._members[k] for k in pair]
        search = JointSearch(network.roads, members, ends)
        for width in _WIDTHS:
            steps, bound, _ = search.sweep(sum(ends), width, self.budget.stop_flag)
            if steps is not None:
                first, second = (
                    route_from_search(network, k, member.stages, own).completion
                    for k, member, own in zip(pair, members, steps, strict=True)
                )
                ends = first, second
                break
            if bound > sum(ends):
                self._impossible[pair].append(ends)
                return True
        network.heed()  # A sweep that was stopped says nothing about the pair.
        self._not_refuted[pair].append(ends)
        return False
