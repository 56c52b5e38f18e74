"""A standard genetic algorithm and a standard ant system, as baselines.

Zeng et al. (2013) name both and define neither, so these are ours. Both search over orders of the
tasks, which `decode` turns into routes, and neither has a local search.
"""

import math

import numpy as np

from bnp import Session
from bnp.parts import Floats, Ints
from bnp.problems.pdp._model import Model, begin, smallest_model
from bnp.problems.pdp.heuristics._tours import decode, empty_tours, routes_of

_VISIBILITY_POWER = 2
_ELITE = 0.2
"""The best order so far is marked as if this share of the ants had taken it."""
_LEAST_TRAIL = 1e-12


def genetic(session: Session) -> None:
    """Binary tournaments, order crossover and swap mutation. The best always survives."""
    if (judge := _judge(session)) is None:
        return
    rng, parameters = session.budget.rng, session.parameters
    size, tasks = parameters.population, len(session.instance.tasks)
    orders = rng.permuted(np.tile(np.arange(tasks), (size, 1)), axis=1)
    for _ in range(parameters.generations):
        costs = judge.costs(orders)
        if session.budget.expired():
            return
        rivals = rng.integers(size, size=(2, size, 2))
        parents = np.where(costs[rivals[0]] <= costs[rivals[1]], rivals[0], rivals[1])
        children = orders[parents[:, 0]]
        for child, other in zip(children, orders[parents[:, 1]], strict=True):
            if rng.random() < parameters.crossover_probability:
                _order_crossover(child, other, *sorted(rng.integers(tasks + 1, size=2)))
            if rng.random() < parameters.mutation_probability:
                pair = rng.integers(tasks, size=2)
                child[pair] = child[pair[::-1]]
        children[0] = orders[costs.argmin()]
        orders = children


def _order_crossover(child: Ints, other: Ints, start: int, end: int) -> None:
    """Keep `child[start:end]`, and fill up from `end` on in the other's order (Davis, 1985)."""
    free = np.ones(len(child), dtype=np.bool_)
    free[child[start:end]] = False
    others = np.concatenate([other[end:], other[:end]])
    others = others[free[others]]
    child[end:], child[:start] = others[: len(child) - end], others[len(child) - end :]


def ant_colony(session: Session) -> None:
    """The elitist ant system of Dorigo, Maniezzo and Colorni (1996), with trails between tasks."""
    if (judge := _judge(session)) is None:
        return
    rng, parameters, network = session.budget.rng, session.parameters, judge.model.network
    tasks, ants = network.tasks, parameters.population
    # Row `tasks` is the depot. A task is the more visible, the shorter the empty run to it.
    empty_runs = network.distance[np.ix_(network.place[tasks:], network.place[:tasks])]
    visibility = (empty_runs / (empty_runs.mean() or 1) + 0.1) ** -_VISIBILITY_POWER
    trails = np.full((tasks + 1, tasks), float(ants))
    least, best = math.inf, np.full(tasks + 1, tasks)
    for _ in range(parameters.generations):
        appeal = trails * visibility
        path, unvisited = np.full((ants, tasks + 1), tasks), np.ones((ants, tasks))
        for step in range(tasks):
            if session.budget.expired():
                return
            # The first of exponential clocks to ring is drawn in proportion to its rate.
            speed = appeal[path[:, step]] / (rng.exponential(size=(ants, tasks)) + 1e-100)
            path[:, step + 1] = (speed * unvisited).argmax(axis=1)
            unvisited[np.arange(ants), path[:, step + 1]] = 0
        costs = judge.costs(path[:, 1:].copy())
        if session.budget.expired():
            return
        trails = np.maximum((1 - parameters.evaporation) * trails, _LEAST_TRAIL)
        deposits = np.divide(costs.min(), costs, out=np.ones(ants), where=costs > 0)
        np.add.at(trails, (path[:, :-1], path[:, 1:]), deposits[:, None])
        if costs.min() < least:
            least, best = costs.min(), path[costs.argmin()]
        trails[best[:-1], best[1:]] += _ELITE * ants


class _Judge:
    """Decodes orders, and offers each plan that is the best so far."""

    def __init__(self, session: Session, model: Model) -> None:
        self.model, self._session, self._best = model, session, math.inf
        self._tours = empty_tours(model.network, model.fleet)
        network = model.network
        rate = network.distance_cost + network.load_cost * network.load.clip(0).sum()
        each = network.vehicle_cost + 3 * rate * network.distance.max()
        self._penalty = 1 + network.tasks * each
        """For each task that is left out. No plan costs as much."""

    def costs(self, orders: Ints) -> Floats:
        network, costs = self.model.network, np.full(len(orders), np.inf)
        for number, order in enumerate(orders):
            if self._session.budget.expired():
                break
            left_out, cost = decode(network, self._tours, order, _NO_RANDOMNESS)
            costs[number] = cost + self._penalty * left_out
            if not left_out and cost < self._best:
                self._best = cost
                self.model.offer(self._session, routes_of(self._tours.following, network.tasks))
        return costs


_NO_RANDOMNESS = np.zeros(1, dtype=np.uint64)


def _judge(session: Session) -> _Judge | None:
    with session.compiling():
        network = smallest_model().network
        decode(network, empty_tours(network, 1), np.arange(1), _NO_RANDOMNESS)
    model = begin(session)
    return _Judge(session, model) if model else None
