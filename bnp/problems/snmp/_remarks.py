"""What a user should know about a result, beyond its status."""

from __future__ import annotations

from typing import Any

from bnp.problems.snmp._instance import Instance

_HEURISTICS = ("heuristic", "grasp", "grasp-rr-fast", "grasp-rr")
_NARROW_PRICERS = {
    "min-cut": "on up to 5,000 requests without waiting laps, while the capacity cannot bind "
    "and no pair of requests is kept apart",
    "dynamic-program": "without waiting laps or branching on pairs of requests, "
    "and while its states fit in memory",
}


def remark(instance: Instance, result: Any) -> str | None:
    """`result` is that of `solve` or of `bound`."""
    status = getattr(result, "status", None)
    options = instance.options
    infeasible = status == "infeasible" or getattr(result, "infeasible", False)
    if infeasible and options.get("objective") == "circle" and "cycles" not in options:
        return (
            f"the default of {instance.waiting_laps + 1} cycles is not enough for this fleet: "
            "allow more with --cycles"
        )
    missed = status == "unknown" and result.method in _HEURISTICS
    if missed and instance.vehicles is not None and instance.vehicles < len(instance.requests):
        return (
            f"{result.method} found no plan within the fleet limit of {instance.vehicles}. "
            "There may be one: --objective feasibility with branch-and-price decides it"
        )
    proved = status in ("optimal", "infeasible") or getattr(result, "converged", False)
    if not proved and result.stopped_by is None:
        for name, where in _NARROW_PRICERS.items():
            if name in result.statistics["pricers"]:
                return f"the pricer {name} is exact only {where}: name an exact pricer beside it"
    return None
