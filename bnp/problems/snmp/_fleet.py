"""The fewest vehicles that the load allows. Reading a file may need it, so it needs no NumPy."""

from __future__ import annotations

from itertools import accumulate

from bnp.problems.snmp._instance import Instance


def least_vehicles(instance: Instance) -> int:
    """No plan has fewer: the busiest leg is passed at most once a lap by each vehicle."""
    stations, laps = instance.stations, instance.waiting_laps + 1
    change = [0] * (2 * stations)
    for request in instance.requests:
        wraps = request.destination < request.origin
        change[request.origin] += request.load
        change[request.destination + wraps * stations] -= request.load
    loads = list(accumulate(change))
    first_lap, wrapped = loads[:stations], loads[stations:]
    # Each of the two kinds of passage has `laps` chances; together they have one more.
    both = max(map(sum, zip(first_lap, wrapped, strict=True)))
    needs = [(max(loads), laps), (both, laps + 1)]
    return max(-(-load // (instance.capacity * passes)) for load, passes in needs)
