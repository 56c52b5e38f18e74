"""The ruin-and-recreate search: rounds that first try to save vehicles, and then anneal."""

import math
from collections.abc import Iterator

import numpy as np

from bnp import Budget, Session
from bnp.parts import random_state
from bnp.problems.pdp._model import Model, begin, smallest_model
from bnp.problems.pdp._network import Route
from bnp.problems.pdp.heuristics._ruin_recreate import Memory, improve
from bnp.problems.pdp.heuristics._tours import assign, empty_tours, routes_of

_HOT, _COLD = 1.0, 0.02
"""Temperatures, in what a plan spends for each stop beyond its vehicles and shortest rides."""
_FIRST_ROUND = 100
"""Steps for each task. Each round is twice as long as the one before."""
_SLICES = 50
_PATIENCE = 1000
"""A time limit is used up, unless this many steps for each pair of tasks have gained nothing."""
_GAIN = 1e-7

Plans = Iterator[list[Route]]


def heuristic(session: Session) -> None:
    with session.compiling():
        compile_search()
    if model := begin(session):
        search, steps = Search(model, session.budget), session.parameters.heuristic_iterations
        for routes in search.plans(steps, persist=session.budget.seconds_left() < math.inf):
            model.offer(session, routes)


def compile_search() -> None:
    list(Search(smallest_model(), Budget()).plans(0))


class Search:
    def __init__(self, model: Model, budget: Budget) -> None:
        self._model, self._budget = model, budget
        self._network = network = model.network
        self._tours = tours = empty_tours(network, model.fleet)
        count, place = network.tasks, network.place
        lengths = np.where(np.isinf(network.time), np.inf, network.distance)
        outward = network.distance[place[-1], place[:count]]
        away = outward + network.distance[place[count:-1], place[-1]]
        earliest, latest = network.earliest[:count], model.shortcuts.latest[:count]
        orders = [away, -network.load[:count], -away, away]
        if np.ptp(earliest) or np.ptp(network.latest[:-1]):
            orders += [latest - earliest, earliest, -network.latest[count:-1]]
        self._memory = Memory(
            np.argsort(lengths[:, place[:-1]], axis=1, kind="stable").astype(np.int32, order="C"),
            np.array(orders),
            tours.following.copy(),
            tours.following.copy(),
            np.full(1, np.inf),
            np.zeros(count, dtype=np.int64),
            np.zeros(model.fleet, dtype=np.bool_),
            np.zeros(count, dtype=np.int64),
            random_state(budget.rng),
        )
        rides = model.shortcuts.distance[place[:count], place[count:-1]]
        self._freight = network.load_cost * float(network.load[:count] @ rides)
        self._fleet_first = model.instance.objective == "vehicles"
        self._announced = math.inf

    def plans(self, steps_per_task: int, persist: bool = False) -> Plans:
        """Ever better plans. With `persist` it takes more steps, for as long as they help."""
        assign(self._network, self._tours, self._memory.best)
        self._improve(1, 0.0, self._model.fleet)
        yield from self._news()
        left = steps_per_task * self._network.tasks
        steps, idle = _FIRST_ROUND * self._network.tasks, 0
        persist = persist and left > 0
        patience = _PATIENCE * self._network.tasks**2 * persist
        while (left > 0 or idle < patience) and not self._budget.expired():
            before = self._announced
            length = steps if persist or left >= 3 * steps else left
            yield from self._round(length)
            left, steps = left - length, 2 * steps
            idle = 0 if self._announced < before else idle + length

    def _round(self, steps: int) -> Plans:
        if self._announced == math.inf:
            if self._improve(steps, 0.0, self._model.fleet):
                return
            yield from self._news()
        assign(self._network, self._tours, self._memory.best)
        if self._network.vehicle_cost > 0:
            yield from self._save_vehicles(steps // (2 if self._fleet_first else 8))
        yield from self._anneal(max(1, steps // 2))

    def _save_vehicles(self, steps: int) -> Plans:
        """Dissolve the shortest route while its tasks fit elsewhere.

        It ends on the last complete plan.
        """
        tours, memory, depot = self._tours, self._memory, 2 * self._network.tasks
        complete, enough = tours.following.copy(), self._budget.seconds_left() / 2
        while (used := np.flatnonzero(tours.size)).size > self._model.least_vehicles:
            links = complete.copy()
            links[depot + 1 + used[tours.size[used].argmin()]] = depot
            assign(self._network, tours, links)
            memory.absences[:] = 0
            missing = 1
            for _ in range(_SLICES):
                if missing and self._budget.seconds_left() >= enough:
                    missing = self._improve(1 + steps // _SLICES, 0.0, len(used) - 1)
            if missing:
                break
            yield from self._news()
            # Where a vehicle is one cost among others, saving it has to be nearly worth it.
            affordable = self._announced + self._road_cost() / 10
            if not self._fleet_first and tours.cost.sum() > affordable:
                break
            complete = tours.following.copy()
        assign(self._network, tours, complete)

    def _anneal(self, steps: int) -> Plans:
        """It cools by the steps taken, or by the clock if that would run out first."""
        hot = _HOT * self._road_cost() / (2 * self._network.tasks)
        seconds, taken = self._budget.seconds_left(), 0
        chunk = min(1 + steps // _SLICES, 1000)
        while taken < steps and not self._budget.expired():
            spent = 1 - self._budget.seconds_left() / seconds if 0 < seconds < math.inf else 0
            progress = max(taken / steps, spent if spent > 0.1 + taken / steps else 0)
            fleet = np.count_nonzero(self._tours.size) if self._fleet_first else self._model.fleet
            self._improve(chunk, hot * (_COLD / _HOT) ** progress, int(fleet))
            taken += chunk
            yield from self._news()

    def _road_cost(self) -> float:
        tours = self._tours
        vehicles = self._network.vehicle_cost * np.count_nonzero(tours.size)
        return max(0.0, float(tours.cost.sum() - vehicles - self._freight))

    def _improve(self, steps: int, temperature: float, fleet: int) -> int:
        flag = self._budget.stop_flag
        return improve(self._network, self._tours, self._memory, steps, temperature, fleet, flag)

    def _news(self) -> Plans:
        if self._memory.best_cost[0] < self._announced - _GAIN:
            self._announced = float(self._memory.best_cost[0])
            yield routes_of(self._memory.best, self._network.tasks)
