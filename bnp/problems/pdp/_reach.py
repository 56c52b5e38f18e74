"""What shortest paths prove before any search: tasks that no route can serve, and a first bound."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from bnp.parts import Floats
from bnp.problems.pdp._instance import Instance
from bnp.problems.pdp._network import fleet_of
from pricing.pdp import Network, Shortcuts

_NOISE = 1e-14
"""A detour that is shorter by this share of a usual leg is rounding, and no shortcut."""
_FEW_PLACES = 300
"""With more, all places share one toll: finding each its own takes cubic time."""
_CLIQUE_STARTS = 20
_BLOCK = 32
"""Tasks that are compared with all others at once. So few keep the arrays in the cache."""


def shortcuts_of(instance: Instance, network: Network) -> Shortcuts:
    place, count = network.place, network.tasks
    distance, time = network.distance, network.time
    toll = np.zeros(len(place))
    if instance.distances is not None or instance.times is not None:
        distance, longer = _closure(np.where(np.isinf(time), np.inf, distance))
        if instance.times is None:
            time, later = distance / instance.speed, longer / instance.speed
        else:
            time, later = _closure(time)
        toll = np.where(later[place] > network.service, np.inf, longer[place])
    latest, service = network.latest.copy(), network.service
    ends = slice(count, 2 * count)
    latest[ends] = np.minimum(
        latest[ends], latest[-1] - time[place[ends], place[-1]] - service[ends]
    )
    rides = time[place[:count], place[ends]]
    latest[:count] = np.minimum(latest[:count], latest[ends] - rides - service[:count])
    return Shortcuts(distance, time, latest, toll)


def _closure(legs: Floats) -> tuple[Floats, Floats]:
    """The shortest paths, and for each place a bound on what a detour through it saves."""
    shortest = floyd_warshall(csgraph_from_dense(legs, null_value=np.inf))
    noise = _NOISE * np.median(legs[np.isfinite(legs)])
    with np.errstate(invalid="ignore"):
        savings = np.full(len(legs), np.fmax.reduce(legs - shortest, axis=None))
        for via in range(len(legs)) if savings[0] > noise and len(legs) <= _FEW_PLACES else ():
            savings[via] = np.fmax.reduce(legs - (legs[:, via, None] + legs[via]), axis=None)
    return np.ascontiguousarray(shortest), np.where(savings > noise, savings, 0.0)


def obstacles(network: Network, short: Shortcuts) -> Iterator[tuple[int, str]]:
    """Tasks that no route can serve, each with the reason."""
    tasks = np.arange(network.tasks)
    reasons: dict[int, str] = {}
    for words, values, limits in _needs(network, short, [tasks, tasks + network.tasks]):
        limits = np.broadcast_to(limits, values.shape)
        for task in np.flatnonzero(values > limits).tolist():
            figures = (f"{round(float(figure[task]), 8):.10g}" for figure in (values, limits))
            reasons.setdefault(task, words.format(*figures))
    yield from sorted(reasons.items())


def first_bound(instance: Instance, network: Network, short: Shortcuts) -> tuple[int, float]:
    """Bounds on a plan's vehicles and objective. The second is infinite if there is no plan."""
    count, place = network.tasks, network.place
    if count == 0:
        return 0, 0.0
    if any(obstacles(network, short)):
        return 0, math.inf
    shift = min(network.working_time, network.latest[-1] - network.earliest[-1])
    vehicles = max(math.ceil(network.service.sum() / shift - 1e-6), _clique(network, short))
    if vehicles > fleet_of(instance):
        return vehicles, math.inf
    rides = short.distance[place[:count], place[count:-1]]
    outward = short.distance[place[-1], place[:count]]
    trips = outward + rides + short.distance[place[count:-1], place[-1]]
    # Each route is as long as the trip of one of its tasks, and one of them has the longest.
    length = trips.max() + np.sort(trips)[: vehicles - 1].sum()
    freight = network.load[:count] @ rides
    cost = network.vehicle_cost * vehicles + network.distance_cost * length
    return vehicles, float(cost + network.load_cost * freight)


def compatible(network: Network, short: Shortcuts) -> NDArray[np.bool_]:
    """False for two tasks that no route can both serve."""
    count = network.tasks
    possible = np.eye(count, dtype=np.bool_)
    b = np.arange(count)[None, :]
    for first in range(0, count, _BLOCK):
        a = np.arange(first, min(count, first + _BLOCK))[:, None]
        rows = possible[first : first + _BLOCK]
        for order in (
            [a, a + count, b, b + count],
            [a, b, a + count, b + count],
            [a, b, b + count, a + count],
        ):
            fits = ~rows
            for _, values, limits in _needs(network, short, order) if fits.any() else ():
                fits &= values <= limits
            rows |= fits
    return possible | possible.T


def _needs(
    network: Network, short: Shortcuts, stops: Sequence[Any]
) -> Iterator[tuple[str, Any, Any]]:
    """What any route needs for these stops in this order, and the limits. Stops are arrays."""
    depot = 2 * network.tasks
    now, leave_by = network.earliest[depot], network.latest[depot]
    load = claim = length = duration = np.zeros(1)
    for number, (last, stop) in enumerate(pairwise([depot, *stops, depot])):
        leg = network.place[last], network.place[stop]
        load, claim = load + network.load[stop], claim + network.claim[stop]
        yield "its load is {}, and the capacity {}", load, network.capacity
        yield "it has to travel alone", claim, network.tasks
        words = "no legs lead from the depot to both its ends and back, by way of stops alone"
        yield words, np.isinf(short.time[leg]), 0
        now = np.maximum(now + short.time[leg], network.earliest[stop])
        if number == len(stops):
            words = "a vehicle is back at {} at the earliest, and the depot closes at {}"
        else:
            words = f"{'unloading' if number else 'loading'} can start at {{}} at the earliest, "
            words += "and its window closes at {}"
        yield words, now, network.latest[stop]
        with np.errstate(invalid="ignore"):
            leave_by = np.fmin(leave_by, network.latest[stop] - duration - short.time[leg])
            duration = np.fmax(duration + short.time[leg], now - leave_by) + network.service[stop]
        now, length = now + network.service[stop], length + short.distance[leg]
    yield "the shortest trip for it is {} long, and the mileage {}", length, network.mileage
    words = "the quickest trip for it takes {}, and the working time is {}"
    yield words, duration, network.working_time


def _clique(network: Network, short: Shortcuts) -> int:
    """The size of a set of tasks that all need a vehicle of their own. It is found greedily."""
    conflict = ~compatible(network, short)
    largest = 1
    for task in np.argsort(-conflict.sum(axis=1), kind="stable")[:_CLIQUE_STARTS]:
        size, candidates = 1, np.flatnonzero(conflict[task])
        degrees = conflict[np.ix_(candidates, candidates)].sum(axis=1)
        while len(candidates):
            stays = conflict[candidates[degrees.argmax()], candidates]
            lost = conflict[np.ix_(candidates[stays], candidates[~stays])].sum(axis=1)
            size, candidates, degrees = size + 1, candidates[stays], degrees[stays] - lost
        largest = max(largest, size)
    return largest
