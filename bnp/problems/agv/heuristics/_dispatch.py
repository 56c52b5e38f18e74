"""Which vehicle does which tasks in which order, as if vehicles never met."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from bnp import Budget
from bnp.problems.agv._network import Network
from bnp.problems.agv._stages import StageGraphs
from pricing.agv import FOREVER

Orders = list[tuple[int, ...]]

_ROUNDS_A_TASK = 60


def conflict_free_bound(network: Network, graphs: StageGraphs, budget: Budget) -> float:
    """In ticks. Infinite if the tasks cannot be done even by vehicles that pass each other.

    When time runs out, it is the sum over the vehicles so far.
    """
    bound: float = 0
    with network.heeding(budget):
        for vehicle in network.vehicles:
            bound += network.alone(vehicle, ())
        if network.shared or not all(map(graphs.few, network.vehicles)):
            return bound + _successors(network)[0]
        for vehicle in network.vehicles:
            bound += _best_order(network, vehicle, graphs.tasks[vehicle])
    return bound


def _best_order(network: Network, vehicle: int, tasks: Sequence[int]) -> float:
    level = {(frozenset(tasks), network.starts[vehicle]): 0}
    for _ in tasks:
        network.heed()
        reached: dict[tuple[frozenset[int], int], int] = {}
        for (left, area), ticks in level.items():
            for task in left:
                key = left - {task}, network.unloads[task][0]
                later = ticks + network.leg(vehicle, area, task)
                reached[key] = min(later, reached.get(key, later))
        level = reached
    return math.inf if min(level.values()) >= FOREVER else min(level.values())


def _successors(network: Network) -> tuple[float, dict[int, int]]:
    """Give each task its own predecessor, a task or a vehicle's start, at the least cost.

    Every plan is such an assignment, so this is a bound. Starts are numbered after the tasks.
    """
    tasks = len(network.loads)
    cost = np.full((tasks + len(network.vehicles), tasks), math.inf)
    starts = np.array(network.starts)
    ends = np.array([area for area, _ in network.unloads], dtype=np.int64)
    able = np.zeros((len(network.vehicles), tasks), dtype=bool)
    for task, carriers in enumerate(network.carriers):
        able[carriers, task] = True
    for task, carriers in enumerate(network.carriers):
        load = network.loads[task][0]
        for group in network.by_model(carriers):
            network.heed()
            k, carrying = group[0], network.leg(group[0], load, task)
            cost[tasks + np.array(group), task] = network.drives(k, starts[group], load) + carrying
            legs = network.drives(k, ends, load) + carrying
            legs = np.where(able[group].any(axis=0) & (legs < FOREVER), legs, math.inf)
            cost[:tasks, task] = np.minimum(cost[:tasks, task], legs)
        cost[task, task] = math.inf
    try:
        before, after = linear_sum_assignment(cost)
    except ValueError:
        return math.inf, {}
    return float(cost[before, after].sum()), dict(zip(before.tolist(), after.tolist(), strict=True))


def good_orders(network: Network, budget: Budget) -> Orders:
    """The bound's chains of tasks, repaired, and improved by ruin and recreate."""
    tasks, rng = len(network.loads), budget.rng
    orders: Orders = [() for _ in network.vehicles]
    if not tasks:
        return orders
    bound, successor = _successors(network)
    for vehicle in network.vehicles:
        task = successor.get(tasks + vehicle)
        while task is not None and vehicle in network.carriers[task]:
            orders[vehicle] += (task,)
            task = successor.get(task)
    placed = {task for order in orders for task in order}
    best = orders = inserted(network, orders, [t for t in range(tasks) if t not in placed])
    least = cost = _cost(network, orders)
    rounds = min(_ROUNDS_A_TASK * tasks, 5000)
    for turn in range(rounds):
        if least <= bound or budget.expired():
            break
        removed = rng.permutation(tasks)[: rng.integers(1, 6)].tolist()
        if rng.random() < 0.5:
            order = next(order for order in orders if removed[0] in order)
            removed = list({*order[order.index(removed[0]) :][:5], *removed[:2]})
        rest = [tuple(task for task in order if task not in removed) for order in orders]
        trial = inserted(network, rest, removed)
        value = _cost(network, trial)
        if value <= cost + 0.1 * bound / tasks * (1 - turn / rounds) * rng.random():
            orders, cost = trial, value
        if cost < least:
            best, least = orders, cost
    return best


def inserted(network: Network, orders: Orders, tasks: Sequence[int]) -> Orders:
    """Each task in turn where it adds least."""
    orders = list(orders)
    for task in tasks:
        network.heed()
        options, end = [], network.unloads[task][0]
        for k in network.carriers[task]:
            area = network.starts[k]
            for place, after in enumerate(orders[k]):
                detour = network.leg(k, end, after) - network.leg(k, area, after)
                options.append((network.leg(k, area, task) + detour, k, place))
                area = network.unloads[after][0]
            options.append((network.leg(k, area, task), k, len(orders[k])))
        _, k, place = min(options)
        orders[k] = (*orders[k][:place], task, *orders[k][place:])
    return orders


def _cost(network: Network, orders: Orders) -> int:
    return sum(network.alone(k, order) for k, order in enumerate(orders) if order)
