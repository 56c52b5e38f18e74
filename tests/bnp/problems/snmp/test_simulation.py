"""The simulated track, and the plan in hindsight."""

import itertools
import math
from collections import Counter, defaultdict
from dataclasses import replace
from statistics import mean

import numpy as np
import pytest

from bnp.problems.snmp.online import _arrivals as arrivals, _hindsight as hindsight
from bnp.problems.snmp.online._track import Timing, Track
from bnp.snmp import Dispatcher, simulate
from tests.support.seeds import for_seeds

pytestmark = pytest.mark.kernels


def test_a_lone_rider_waits_and_rides_by_the_legs():
    """The vehicle reaches station 0 after one leg, station 2 after three, and 1 three later."""
    outcome = simulate(Dispatcher(4, 1, 1), [(500, 2, 1)], leg_seconds=10, dwell_seconds=0)
    assert (outcome.mean_wait, outcome.mean_ride, outcome.stops) == (30, 30, 2)
    assert (outcome.hindsight_stops, outcome.hindsight_proved) == (2, True)


def test_vehicles_keep_speed_headway_and_order_on_the_track():
    def drive(rng):
        stations, fleet, timing = rng.randint(2, 5), rng.randint(2, 5), Timing(20, 15, 4)
        stream = arrivals.drawn(60, 900, stations, 2, rng.randrange(99))
        track = Track(Dispatcher(stations, fleet, 3), stream, timing, np.random.default_rng(0))
        by_vehicle, by_station = defaultdict(list), defaultdict(list)
        for passage in track.passages():
            by_vehicle[passage.vehicle].append(passage)
            by_station[passage.station].append(passage)
            assert passage.stop or passage.left == passage.reached
        for own in by_vehicle.values():
            for one, then in itertools.pairwise(own):
                assert then.station == (one.station + 1) % stations
                assert then.reached == pytest.approx(one.left + 20)
        passed = False
        for own in by_station.values():
            left = sorted(p.left for p in own if p.left < math.inf)
            assert all(b - a >= 4 - 1e-9 for a, b in itertools.pairwise(left))
            stopped = [p.reached for p in own if p.stop]
            assert stopped == sorted(stopped)
            passed |= any(a.reached > b.reached for a, b in itertools.pairwise(own))
        for rider, journey in track.journeys.items():
            assert stream[rider].seconds <= journey.boarded < journey.arrived
        return passed

    assert any(for_seeds(15, drive)), "a vehicle on the track passes one in a loading area"


def test_the_dwell_grows_less_than_linearly_with_those_who_board():
    def dwell(load):
        stream = [(1000 * n, 0, 1, load) for n in range(150)]
        return simulate(Dispatcher(2, 1, 9), stream, hindsight=False).mean_ride - 48

    assert (dwell(1), dwell(9)) == pytest.approx((10, 30), rel=0.1)


@pytest.mark.parametrize("proving", [True, False])
def test_hindsight_equals_enumeration_over_the_run_s_own_chances(proving, monkeypatch):
    monkeypatch.setattr(hindsight, "MAX_CHOICES", 150 * proving)

    def compare(rng):
        stream, timing = arrivals.drawn(5, 200, 4, 2, rng.randrange(999)), Timing(48, 0, 0)
        stream = [a._replace(seconds=a.seconds - stream[0].seconds) for a in stream]
        fleet = rng.randint(1, 2)
        track = Track(
            Dispatcher(4, fleet, 2, 2 - fleet // 2), stream, timing, np.random.default_rng(0)
        )
        list(track.passages())
        # With no dwell, vehicle v reaches position p at a time that no policy changes.
        chances = [
            [
                (vehicle, board, board + (trip.destination - trip.origin) % 4, trip.load)
                for vehicle in range(fleet)
                for board in [
                    p
                    for p in range(trip.origin, 60, 4)
                    if p >= 2 * vehicle and 48 * (p - 2 * vehicle + 1) >= trip.seconds
                ][: 3 - fleet // 2]
            ]
            for trip in map(stream.__getitem__, track.journeys)
        ]
        fewest = math.inf
        for plan in itertools.product(*chances):
            loads = sum(
                (Counter({(v, p): w for p in range(a, b)}) for v, a, b, w in plan), Counter()
            )
            if max(loads.values()) <= 2:
                fewest = min(fewest, len({(v, end) for v, *ends, _ in plan for end in ends}))
        dispatcher = Dispatcher(4, fleet, 2, 2 - fleet // 2)
        outcome = simulate(dispatcher, stream, dwell_seconds=0, headway_seconds=0)
        assert (outcome.hindsight_stops, outcome.hindsight_proved) == (fewest, proving)
        return outcome.stops > fewest

    assert set(for_seeds(8, compare)) == {True, False}


def test_a_seed_fixes_the_outcome_and_insertion_saves_stops():
    def run(policy, seed):
        stream = arrivals.drawn(80, 120, 8, 1, 0)
        outcome = simulate(Dispatcher(8, 3, 6, policy=policy), stream, seed=seed, hindsight=False)
        return replace(outcome, mean_decision=0)

    assert run("insertion-rr", 1) == run("insertion-rr", 1) != run("insertion-rr", 2)
    first, cheapest = (
        mean(run(p, s).stops for s in range(3)) for p in ("first-vehicle", "insertion")
    )
    assert cheapest < first
