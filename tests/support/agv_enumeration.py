"""Small guided-vehicle cases, and their optimum by Dijkstra's search over all joint states.

It goes tick by tick, prunes nothing, and shares no code with the solvers.
"""

import heapq
import math
from fractions import Fraction
from itertools import combinations, count, product

import networkx as nx

import bnp
from bnp.agv import Instance, Task, Vehicle


def small_instance(rng, vehicles=None, areas=None):
    """One-way and two-way arcs, dead ends, goals, idle vehicles, and jobs that take no time."""
    while True:
        size = areas or rng.randint(3, 5)
        layout = nx.DiGraph()
        for area in range(size):
            layout.add_node(area, length=rng.choice([2, 2, 3]))
        (nx.add_cycle if rng.random() < 0.7 else nx.add_path)(layout, range(size))
        layout.add_edges_from(rng.sample(range(size), 2) for _ in range(rng.randint(0, 3)))
        if rng.random() < 0.25:
            layout = layout.to_undirected()
        number = vehicles or rng.choice([2, 2, 3])
        goals, share = rng.sample(range(size), number), rng.choice([0, 0, 0.3, 1])
        motions = [(2, 2, 2), (2, 2, 4), (1, 1, 1), (2, None, None), (3, None, None)]
        fleet = [
            Vehicle(start, *rng.choice(motions), goal=goal if rng.random() < share else None)
            for start, goal in zip(rng.sample(range(size), number), goals, strict=True)
        ]
        tasks = [
            Task(rng.randrange(size), rng.randrange(size), *rng.choices([0, 1, 1.5], k=2))
            for _ in range(rng.randint(1, 5 - min(number, 3)) if share < 1 else 0)
        ]
        tick = rng.choice([1, 1, 0.7]) if number == 2 else 1
        try:
            return Instance(layout, fleet, tasks, tick, rng.choice(["nearest", "free"]))
        except bnp.InputError:
            continue


def ticks_of(instance, time):
    return math.ceil(Fraction(str(time)) / Fraction(str(instance.tick)))


def move_ticks(instance, vehicle, area, enters_moving, leaves_moving):
    """Equations (2) to (5) of the paper."""
    length, top, time = Fraction(instance.layout.nodes[area]["length"]), vehicle.speed, 0
    for at_speed, rate in (
        (enters_moving, vehicle.acceleration),
        (leaves_moving, vehicle.deceleration),
    ):
        if rate and not at_speed:
            time += Fraction(top, rate)
            length -= rate * Fraction(top, rate) ** 2 / 2
    return ticks_of(instance, time + length / top)


def optimum(instance, deadline=None):
    """The least sum of completion times, or None if there is no plan.

    `deadline` is a vehicle and the tick by which it must have finished.
    """
    carriers, known = instance._network.carriers, {}

    def choices(k, own, waiting):
        """From (area, ticks left, moving, load, finished): the next such, and the tasks taken."""
        area, left, moving, load, finished = own
        vehicle = instance.vehicles[k]
        if left:
            yield own, frozenset()
            return
        if not (finished and vehicle.goal):
            for head, rolls in product(instance.layout.adj[area], (False, True)):
                if vehicle.acceleration or not rolls:
                    span = move_ticks(instance, vehicle, head, moving, rolls)
                    yield (head, span, rolls, load, finished), frozenset()
        if moving:
            return
        yield (area, 1, False, load, finished), frozenset()
        if finished:
            return
        if load < 0 and vehicle.goal in (None, area):
            yield from choices(k, (area, 0, False, -1, True), waiting)
        if load >= 0 and instance.tasks[load].unload == area:
            span = ticks_of(instance, instance.tasks[load].unload_time)
            yield from choices(k, (area, span, False, -1, False), waiting)
        for task in waiting if load < 0 else ():
            if instance.tasks[task].load == area and k in carriers[task]:
                span = ticks_of(instance, instance.tasks[task].load_time)
                for after, taken in choices(k, (area, span, False, task, False), waiting - {task}):
                    yield after, taken | {task}

    def options(*key):
        if key not in known:
            known[key] = set(choices(*key))
        return known[key]

    fleet = tuple((vehicle.start, 0, False, -1, False) for vehicle in instance.vehicles)
    order, seen = count(), {}
    heap = [(0, 0, fleet, frozenset(range(len(instance.tasks))), 0)]
    while heap:
        cost, _, fleet, waiting, now = heapq.heappop(heap)
        if seen.get((fleet, waiting, now), cost) < cost:
            continue
        if not waiting and all(own[4] and not own[2] for own in fleet):
            return cost * Fraction(str(instance.tick))
        for joint in product(*(options(k, own, waiting) for k, own in enumerate(fleet))):
            if any(
                a[0] == b[0] or (a[0], b[0]) == (fleet[j][0], fleet[i][0]) or took & taken
                for (i, (a, took)), (j, (b, taken)) in combinations(enumerate(joint), 2)
            ):
                continue
            after = tuple((area, left - 1, *rest) for (area, left, *rest), _ in joint)
            due = deadline is not None and not after[deadline[0]][4]
            if due and now >= deadline[1]:
                continue
            state = after, waiting.difference(*(taken for _, taken in joint)), (now + 1) * due
            value = cost + sum(not own[4] for own in after)
            if value < seen.get(state, math.inf):
                seen[state] = value
                heapq.heappush(heap, (value, -next(order), *state))
    return None
