"""The method `heuristic`, and the best plan of any method that proves only the plain bound."""

from __future__ import annotations

import math
from collections.abc import Sequence

from bnp import Session
from bnp.problems.vrptw._network import Network
from bnp.problems.vrptw.heuristics import _schedule

_PATIENCE = 10
"""Under a time limit, the annealing goes on until this many rounds in a row bring nothing."""


def heuristic(session: Session) -> None:
    if (incumbent := Incumbent.of(session)) is None:
        return
    with session.compiling():
        _schedule.prepare()
    budget, iterations = session.budget, session.parameters.heuristic_iterations
    annealer = _schedule.Annealer(incumbent.network, budget)
    idle = 0
    while idle < _PATIENCE and not budget.expired():
        plans = annealer.round(incumbent.routes, iterations, 0.98 * budget.seconds_left())
        idle = 0 if sum(map(incumbent.offer, plans)) else idle + 1
        if budget.seconds_left() == math.inf:
            break


class Incumbent:
    """Spares the checker the plans that are no better."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.network = Network(session.instance)
        self.routes: list[list[int]] | None = None
        self._value = math.inf

    @classmethod
    def of(cls, session: Session) -> Incumbent | None:
        """None if the plain bound leaves nothing to search for."""
        incumbent, bound = cls(session), session.problem.bound
        assert bound is not None
        session.prove(bound)
        if incumbent.network.size == 1:
            incumbent.offer([])
        return incumbent if incumbent.network.size > 1 and bound < math.inf else None

    def offer(self, routes: Sequence[list[int]]) -> bool:
        network = self.network
        if network.by_vehicles:
            value = network.weight * len(routes) + max(map(network.back, routes), default=0)
        else:
            value = sum(map(network.length, routes))
        if value >= self._value:
            return False
        self.routes, self._value = list(routes), value
        return self._session.offer(network.solution(routes))
