"""The service that a plan is compared with: vehicles that stop wherever anyone waits."""

from collections import defaultdict
from typing import Any

import numpy as np

from bnp import Table
from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp._itinerary import Ride, itineraries, ride
from bnp.problems.snmp._service import figures_of

NAME = "stopping wherever anyone waits"
_RULE = (
    "In the baseline, the plan's number of vehicles go round one behind the other. Requests queue "
    "in the file's order. Each boards the first vehicle with room for it, or else waits a lap. In "
    "its last allowed lap it gets a further vehicle, if the fleet has one. A vehicle with room for "
    "nobody passes without stopping. That keeps the baseline's stops low, as does a file that is "
    "sorted by destination."
)


def baseline(instance: Instance, solution: Any) -> dict[str, Any]:
    """The solution that `_RULE` describes. Only where the fleet runs out does anyone board late."""
    requests, stations = instance.requests, instance.stations
    fleet = len(requests) if instance.vehicles is None else min(instance.vehicles, len(requests))
    running = len(itineraries(instance, solution))
    room = np.full(fleet, instance.capacity, dtype=np.int64)
    served: list[list[dict[str, int]]] = [[] for _ in range(fleet)]
    arriving: dict[int, list[int]] = defaultdict(list)
    for number, request in enumerate(requests):
        arriving[request.origin + request.first_lap * stations].append(number)
    queues: list[list[int]] = [[] for _ in range(stations)]
    leaving: dict[int, list[tuple[int, Ride]]] = defaultdict(list)
    position, unserved = 0, len(requests)
    while unserved:
        lap, station = divmod(position, stations)
        for vehicle, ended in leaving.pop(position, ()):
            room[vehicle] += ended.load
        queue, queues[station] = queues[station] + arriving.pop(position, []), []
        for number in queue:
            last_chance = lap >= instance._laps_of(requests[number])[-1]
            fits = room[: running + last_chance] >= requests[number].load
            vehicle = int(fits.argmax())
            if not fits[vehicle]:
                queues[station].append(number)
                continue
            begun = ride(instance, number, lap)
            room[vehicle] -= begun.load
            leaving[begun.leave].append((vehicle, begun))
            served[vehicle].append({"request": number, "lap": lap})
            running, unserved = max(running, vehicle + 1), unserved - 1
        position += 1
    return {"vehicles": [{"requests": entries} for entries in served if entries]}


def comparison(instance: Instance, solution: Any) -> Table:
    plan, other = (_figures(instance, s) for s in (solution, baseline(instance, solution)))
    ours, theirs = plan["stops"], other["stops"]
    title = f"{ours:,} stop{'s' * (ours != 1)}, against {theirs:,} when {NAME}"
    if ours != theirs:
        title += f": {abs(ours - theirs) / theirs:.0%} {'fewer' if ours < theirs else 'more'}"
    note = _RULE
    if other["requests that board too late"]:
        note += " Here the fleet runs out, so the baseline breaks lap limits that the plan keeps."
    rows = [(name, plan[name], other[name]) for name in plan]
    return Table(title, ("", "this plan", "baseline"), rows, note)


def _figures(instance: Instance, solution: Any) -> dict[str, float]:
    figures = figures_of(instance, solution)
    laps = list(zip(figures.waiting_laps, instance.requests, strict=True))
    waited = figures.laps_waited
    return {
        "stops": figures.stops,
        "vehicles": figures.vehicles,
        "stops that a request sits through, on average": round(
            sum(figures.stops_sat_through) / max(1, len(laps)), 2
        ),
        "requests that wait a lap or more": sum(map(bool, waited)),
        "laps waited, in all": sum(waited),
        "requests that board too late": sum(lap > instance._laps_of(r)[-1] for lap, r in laps),
        "capacity in use (%)": round(100 * figures.occupancy, 1),
    }
