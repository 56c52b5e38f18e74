"""The options that shape an instance as it is read."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from bnp import InputError, Option
from bnp.problems.snmp._fleet import least_vehicles
from bnp.problems.snmp._instance import Instance, require_whole
from bnp.problems.snmp._objectives import OBJECTIVES, with_objective
from bnp.problems.snmp.formats.trips import _choices


def _number_or_fraction(text: str) -> float | str:
    return text if "/" in text else float(text)


READING = (
    Option(
        "capacity", int, "The vehicles' capacity, in place of the file's. A trip list needs it."
    ),
    Option("waiting_laps", int, "How many laps a request may wait, in place of the file's."),
    Option("vehicles", int, "The fleet limit, in place of the file's."),
    *_choices.OPTIONS,
)
"""The options that leave the objective as it is."""
OPTIONS = (
    *READING,
    Option("spare_vehicles", int, "Limit the fleet to this many above the load bound."),
    Option("objective", str, f"{', '.join(OBJECTIVES)}. Default: stops.", metavar="NAME"),
    Option(
        "waiting_cost",
        _number_or_fraction,
        "The cost of a request's waiting for a lap, such as 0.25 or 1/3.",
        metavar="COST",
    ),
    Option("cycles", int, "All rides end within this many cycles. circle has a default."),
)


def shaped(instance: Instance, options: Mapping[str, Any]) -> Instance:
    """Apply the options on the objective and the spare vehicles, and record all options."""
    objective = options.get("objective", "stops")
    if "waiting_laps" in options and ("cycles" in options or objective == "circle"):
        raise InputError("the cycles decide how long a request may wait: leave out --waiting-laps")
    if objective == "line" and options.get("waiting_laps"):
        raise InputError("the line model has no waiting laps: leave out --waiting-laps")
    if "spare_vehicles" in options and objective == "circle" and "cycles" not in options:
        raise InputError("the default cycles depend on the fleet: give --cycles as well")
    variant = {key: options[key] for key in ("waiting_cost", "cycles") if key in options}
    if variant or objective != "stops":
        instance = with_objective(instance, objective, **variant)
    if "spare_vehicles" in options:
        instance = with_spare_vehicles(instance, options["spare_vehicles"])
    if not options:
        return instance
    return replace(instance, options={key: _plain(value) for key, value in options.items()})


def _plain(value: Any) -> Any:
    """Results and certificates store the options as JSON, which has no fractions and no NumPy."""
    if isinstance(value, Fraction):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def with_spare_vehicles(instance: Instance, spare: int) -> Instance:
    """Limit the fleet. An optimum may need more, so the bounds hold only under this limit."""
    require_whole("the number of spare vehicles", spare, 0)
    limits = len(instance.requests), instance.vehicles, least_vehicles(instance) + spare
    return replace(instance, vehicles=min(limit for limit in limits if limit is not None))
