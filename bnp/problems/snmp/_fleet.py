"""The fewest vehicles that the load allows. Reading a file may need it, so it needs no NumPy."""

from collections.abc import Iterable
from itertools import accumulate
from typing import Any

from bnp.problems.snmp._instance import Instance


def leg_loads(stations: int, requests: Iterable[Any]) -> tuple[list[int], list[int]]:
    """The load on the leg after each station: in the lap of boarding, and in the next lap."""
    change = [0] * (2 * stations)
    for request in requests:
        wraps = request.destination < request.origin
        change[request.origin] += request.load
        change[request.destination + wraps * stations] -= request.load
    loads = list(accumulate(change))
    return loads[:stations], loads[stations:]


def least_vehicles(instance: Instance) -> int:
    """No plan has fewer: the busiest leg is passed at most once a lap by each vehicle."""
    laps = instance.waiting_laps + 1
    first_lap, wrapped = leg_loads(instance.stations, instance.requests)
    # Each of the two kinds of passage has `laps` chances; together they have one more.
    both = max(map(sum, zip(first_lap, wrapped, strict=True)))
    needs = [(max(first_lap + wrapped), laps), (both, laps + 1)]
    return max(-(-load // (instance.capacity * passes)) for load, passes in needs)
