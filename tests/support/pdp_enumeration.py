"""Pickup and delivery by trying everything. It shares no code with the solvers or the checker."""

import math
from functools import cache

EPSILON = 1e-10


def best_routes(instance):
    """`{tasks: (cost on the road, stops)}` for each set of tasks that one vehicle can serve."""
    count, best = len(instance.tasks), {}
    per_km, per_load = instance.distance_cost, instance.load_cost
    if instance.objective == "distance":
        per_km, per_load = 1, 0
    mileage = math.inf if instance.mileage is None else instance.mileage
    travel = cache(lambda a, b: (instance.distance(a, b), instance.travel_time(a, b)))

    def visit(stops, timetable, here, now, length, cost, aboard, taken):
        load = sum(instance.tasks[task].load for task in aboard)
        mixed = len(aboard) > 1 and any(instance.tasks[task].alone for task in aboard)
        if mixed or load > instance.capacity + EPSILON:
            return
        if (
            instance.working_time is not None
            and sum(r[0] + r[3] for r in timetable) > instance.working_time + EPSILON
        ):
            return
        options = [(count + t, t, "delivery", "unloading") for t in aboard]
        options += [(t, t, "pickup", "loading") for t in range(count) if t not in taken]
        for stop, task, end, work in options + [(None,) * 4] * bool(taken and not aboard):
            if stop is None:
                there, (opens, closes), service = instance.depot, instance.depot_window, 0
            else:
                given = vars(instance.tasks[task])
                there, (opens, closes), service = (
                    given[end],
                    given[f"{end}_window"],
                    given[f"{work}_time"],
                )
            distance, time = travel(here, there)
            start, closes = max(now + time, opens), math.inf if closes is None else closes
            if (
                time == math.inf
                or start > closes + EPSILON
                or length + distance > mileage + EPSILON
            ):
                continue
            total = cost + (per_km + per_load * load) * distance
            rows = [*timetable, (time, opens, closes, service)]
            if stop is not None:
                sets = aboard ^ {task}, taken | {task}
                visit((*stops, stop), rows, there, start + service, length + distance, total, *sets)
            elif total < best.get(taken, (math.inf,))[0] and _short_enough(instance, rows):
                best[taken] = total, stops

    visit((), [], instance.depot, instance.depot_window[0], 0, 0, frozenset(), frozenset())
    return best


def _short_enough(instance, rows):
    """A best departure is the opening, or one that meets some window's edge without waiting."""
    if instance.working_time is None:
        return True
    opening = instance.depot_window[0]
    departures, busy = [opening], 0
    for time, opens, closes, service in rows:
        departures += [opens - busy - time, closes - busy - time]
        busy += time + service
    for departure in (d for d in departures if opening <= d < math.inf):
        now = departure
        for time, opens, closes, service in rows:
            now = max(now + time, opens)
            now = now + service if now <= closes + EPSILON else math.inf
        if now - departure <= instance.working_time + EPSILON:
            return True
    return False


def optimum(instance):
    """`(vehicles, cost on the road)` of a best plan, or None if there is no plan."""
    routes = best_routes(instance)

    @cache
    def cheapest(left, vehicles):
        if not left or not vehicles:
            return math.inf if left or vehicles else 0
        first = min(left)
        parts = [
            (tasks, cost) for tasks, (cost, _) in routes.items() if first in tasks and tasks <= left
        ]
        return min(
            (c + cheapest(left - tasks, vehicles - 1) for tasks, c in parts), default=math.inf
        )

    count = len(instance.tasks)
    fleet = count if instance.vehicles is None else instance.vehicles
    plans = [(k, cheapest(frozenset(range(count)), k)) for k in range(fleet + 1)]
    plans = [plan for plan in plans if plan[1] < math.inf]
    if instance.objective == "vehicles":
        return min(plans, default=None)
    fixed = instance.vehicle_cost if instance.objective == "cost" else 0
    return min(plans, key=lambda plan: fixed * plan[0] + plan[1], default=None)


def value_of(instance, plan, result):
    """The objective of `optimum`'s answer. A two-level result has to state its weight."""
    if instance.objective == "vehicles":
        return result.solution["vehicle_weight"] * plan[0] + plan[1]
    return (instance.vehicle_cost if instance.objective == "cost" else 0) * plan[0] + plan[1]
