"""An instance as arrays over the unrolled loop. All solvers start from this."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from bnp.problems.snmp._fleet import least_vehicles
from bnp.problems.snmp._instance import Instance
from pricing.snmp import Rides


class Circuit:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.stations, self.capacity = instance.stations, instance.capacity
        self.count = count = len(instance.requests)
        self.fleet = count if instance.vehicles is None else min(count, instance.vehicles)
        self.fleet_binds = self.fleet < count

        windows = [instance._laps_of(request) for request in instance.requests]
        table = [
            (r.origin, r.destination, r.load, laps.start, laps.stop - 1)
            for r, laps in zip(instance.requests, windows, strict=True)
        ]
        columns = np.array(table, dtype=np.int64).reshape(-1, 5).T.copy()
        self.origin, self.destination, self.load, self.first_lap, self.last_lap = columns
        self.length = (self.destination - self.origin) % self.stations

        self.stop_cost = np.array(instance._stop_costs, dtype=np.float64)
        self.waiting_cost = np.array(instance._waiting_costs, dtype=np.float64)
        self.vehicle_cost = float(instance._vehicle_cost)
        self.lap_cost = np.array(
            [float(instance._last_lap_cost * lap) for lap in range(instance.waiting_laps + 1)]
        )

        request = np.repeat(np.arange(count), self.last_lap - self.first_lap + 1)
        lap = np.array([lap for laps in windows for lap in laps], dtype=np.int64)
        order = np.lexsort((-self.length[request], self.origin[request] + lap * self.stations))
        request, lap = request[order], lap[order]
        board = self.origin[request] + lap * self.stations
        self.rides = Rides(request, lap, board, board + self.length[request], self.load[request])
        self.ride_of = np.full((count, instance.waiting_laps + 1), -1, dtype=np.int64)
        """By request and lap."""
        self.ride_of[request, lap] = np.arange(len(request))

    @property
    def vehicles_are_free(self) -> bool:
        """Whether moving part of a service to a vehicle of its own is always allowed and free."""
        return not self.fleet_binds and self.vehicle_cost == 0 and self.lap_cost[-1] == 0

    @cached_property
    def earlier_is_no_worse(self) -> bool:
        """Whether any service that starts after lap 0 can run a lap earlier, at no greater cost."""
        by_lap = self.stop_cost.reshape(-1, self.stations)
        return not self.first_lap.any() and bool((np.diff(by_lap, axis=0) >= 0).all())

    @cached_property
    def stop_costs_vary_by_lap(self) -> bool:
        """Whether requests have a choice of laps, and a station's stops differ in cost by lap."""
        by_lap = self.stop_cost.reshape(-1, self.stations)
        return len(self.rides.request) > self.count and bool((by_lap != by_lap[0]).any())

    @cached_property
    def cheapest_stop(self) -> list[Fraction]:
        """For each station, its cheapest position's cost."""
        costs = self.instance._stop_costs
        return [min(costs[station :: self.stations]) for station in range(self.stations)]

    @cached_property
    def station_load(self) -> list[int]:
        """For each station, the greater of the load that boards and the load that leaves."""
        ends = (self.origin, self.destination)
        totals = [np.bincount(end, self.load, self.stations) for end in ends]
        return [int(total) for total in np.maximum(*totals)]

    @cached_property
    def least_stops(self) -> list[int]:
        """For each station: no plan stops there less often."""
        return [-(-load // self.capacity) for load in self.station_load]

    @cached_property
    def least_vehicles(self) -> int:
        return least_vehicles(self.instance)

    def station_bound(self) -> Fraction | float:
        """What no plan avoids in stops, vehicles and waiting. Infinite for too small a fleet."""
        if self.least_vehicles > self.fleet:
            return np.inf
        instance = self.instance
        stops = zip(self.least_stops, self.cheapest_stop, strict=True)
        waits = zip(self.first_lap.tolist(), instance._waiting_costs, strict=True)
        return (
            sum(count * cost for count, cost in [*stops, *waits] if count)
            + self.least_vehicles * instance._vehicle_cost
            + int(self.first_lap.max(initial=0)) * instance._last_lap_cost
        )
