"""What a user should know about a result, beyond its status."""

from typing import Any

from bnp.problems.snmp._fleet import least_vehicles, leg_loads
from bnp.problems.snmp._instance import Instance

_HEURISTICS = ("heuristic", "grasp", "grasp-rr-fast", "grasp-rr")
_NARROW_PRICERS = {
    "min-cut": "on up to 5,000 requests without waiting laps, while the capacity cannot bind "
    "and no pair of requests is kept apart",
    "dynamic-program": "without waiting laps or branching on pairs of requests, "
    "and while its states fit in memory",
}


def remark(instance: Instance, result: Any) -> str | None:
    """A sentence on why a result of `solve` or `bound` has no plan or no proof, or None."""
    status = getattr(result, "status", None)
    if status == "infeasible" or getattr(result, "infeasible", False):
        return why_infeasible(instance)
    missed = status == "unknown" and result.method in _HEURISTICS
    if missed and instance.vehicles is not None and instance.vehicles < len(instance.requests):
        return (
            f"{result.method} found no plan within the fleet limit of {instance.vehicles}. "
            "There may be one: --objective feasibility with branch-and-price decides it"
        )
    proved = status == "optimal" or getattr(result, "converged", False)
    if not proved and result.stopped_by is None:
        for name, where in _NARROW_PRICERS.items():
            if name in result.statistics["pricers"]:
                return f"the pricer {name} is exact only {where}: name an exact pricer beside it"
    return None


def why_infeasible(instance: Instance) -> str:
    """The reason why an instance has no plan, and the flags that help.

    A vehicle for each request is always a plan, so the reason is the fleet limit.
    """
    fleet, options = instance.vehicles, instance.options
    if fleet is None or fleet >= len(instance.requests):
        return "a vehicle for each request would do, but rules added by plug-ins allow no plan"
    if options.get("objective") == "circle" and "cycles" not in options:
        return (
            f"the default of {instance.waiting_laps + 1} cycles is not enough for this fleet: "
            "allow more with --cycles"
        )
    needed = least_vehicles(instance)
    if needed > fleet:
        loads = list(map(sum, zip(*leg_loads(instance.stations, instance.requests), strict=True)))
        leg = loads.index(max(loads))
        start, end = (instance.station_name(n % instance.stations) for n in (leg, leg + 1))
        reason = (
            f"the leg from {start!r} to {end!r} has a load of {loads[leg]:,}, and with a capacity "
            f"of {instance.capacity:,} the requests need {needed:,} vehicles or more"
        )
    else:
        reason = "there are enough seats in all, but the rides do not fit into the vehicles"
    spare = options.get("spare_vehicles")
    flags = [f"--vehicles {max(needed, fleet + 1)} or more", "a larger --capacity"]
    if spare is not None and needed + spare == fleet:
        flags[0] = "more --spare-vehicles"
    if "cycles" in options:
        flags.append("more --cycles")
    elif options.get("objective") != "line" and any(r.last_lap is None for r in instance.requests):
        flags.append("more --waiting-laps")
    return f"the fleet limit of {fleet:,} is too low: {reason}. Try {', or '.join(flags)}"
