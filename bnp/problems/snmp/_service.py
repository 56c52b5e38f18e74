"""Service figures: what a plan means for its riders and its fleet, whatever it costs."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

from bnp.problems.snmp._checker import check
from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp._itinerary import itineraries

FORMAT = 1


@dataclass(frozen=True)
class ServiceFigures:
    """What `service_figures` returns."""

    vehicles: int
    """The number of vehicles that serve a request."""
    stops: int
    """The number of stops of all vehicles."""
    stops_by_lap: tuple[int, ...]
    """The stops in each lap, from lap 0 to the last one with a stop."""
    waiting_laps: tuple[int, ...]
    """For each request: the lap in which it boards."""
    stops_sat_through: tuple[int, ...]
    """For each request: its vehicle's stops strictly between its origin and its destination."""
    occupancy: float
    """The share of the capacity in use, from each vehicle's first stop to its last."""
    peak_load: int
    """The greatest load of a vehicle on any leg."""
    laps_waited: tuple[int, ...] = ()
    """For each request: the laps from the first one in which it may board until it boards."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON object that `bnp service --json` prints."""
        return {"format": FORMAT, **asdict(self)}


def service_figures(instance: Instance, solution: Any) -> ServiceFigures:
    """Compute what a plan means for its riders and its fleet, as `bnp service` does.

    Args:
        instance: The instance that the plan serves. Its costs play no part.
        solution: The plan, in the form of a result's `solution`.

    Returns:
        The vehicles, stops, waiting and occupancy of the plan.

    Raises:
        InvalidPlan: If the plan breaks a rule of the instance.
    """
    check(instance, solution)
    return figures_of(instance, solution)


def figures_of(instance: Instance, solution: Any) -> ServiceFigures:
    """The figures without the check. In the report's baseline, requests may board too late."""
    fleet, count = itineraries(instance, solution), len(instance.requests)
    boarding_laps, waited, sat_through = [0] * count, [0] * count, [0] * count
    for _, rides, stops in fleet:
        order = {stop.position: number for number, stop in enumerate(stops)}
        for ride in rides:
            boarding_laps[ride.request] = ride.lap
            waited[ride.request] = ride.lap - instance.requests[ride.request].first_lap
            sat_through[ride.request] = order[ride.leave] - order[ride.board] - 1
    by_lap = Counter(stop.position // instance.stations for v in fleet for stop in v.stops)
    carried = sum(ride.load * (ride.leave - ride.board) for v in fleet for ride in v.rides)
    legs = sum(v.stops[-1].position - v.stops[0].position for v in fleet)
    return ServiceFigures(
        vehicles=len(fleet),
        stops=by_lap.total(),
        stops_by_lap=tuple(by_lap[lap] for lap in range(max(by_lap, default=-1) + 1)),
        waiting_laps=tuple(boarding_laps),
        stops_sat_through=tuple(sat_through),
        occupancy=carried / (legs * instance.capacity) if legs else 0.0,
        peak_load=max((stop.load for v in fleet for stop in v.stops), default=0),
        laps_waited=tuple(waited),
    )
