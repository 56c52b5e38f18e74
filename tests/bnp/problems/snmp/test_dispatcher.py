"""The dispatcher, watched from outside by a ledger that shares no code with it."""

import itertools
from collections import Counter

import pytest

import bnp
from bnp.snmp import Dispatcher
from tests.support.seeds import for_seeds

pytestmark = pytest.mark.kernels
POLICIES = ["first-vehicle", "insertion", "insertion-rr", "rolling-exact"]


class Ledger:
    """Drives a dispatcher at random, and keeps its own account of positions and riders."""

    def __init__(self, rng, policy):
        self.rng, self.n, self.capacity = rng, rng.randint(2, 5), rng.randint(1, 3)
        self.fleet, self.laps = range(rng.randint(1, 2)), rng.randint(0, 1)
        self.dispatcher = Dispatcher(
            self.n, len(self.fleet), self.capacity, self.laps, policy=policy
        )
        self.position = [self.dispatcher.next_station(vehicle) for vehicle in self.fleet]
        self.trips, self.boarded, self.arrived = [], {}, set()

    def request(self):
        origin, destination = self.rng.sample(range(self.n), 2)
        load = self.rng.randint(1, self.capacity)
        chances = [
            (vehicle, position)
            for vehicle, start in enumerate(self.position)
            for position in range(start, start + (self.laps + 1) * self.n)
            if position % self.n == origin
        ]
        self.trips.append((origin, (destination - origin) % self.n, load, chances))
        return self.dispatcher.request(origin, destination, load)

    def advance(self, vehicle):
        here, plan = (vehicle, self.position[vehicle]), self.plan()
        boarding = {rider for rider, place in plan.items() if place == here}
        leaving = {r for r, (v, board) in plan.items() if (v, board + self.trips[r][1]) == here}
        stop = self.dispatcher.advance(vehicle)
        assert (stop and tuple(map(set, stop))) == (
            (leaving, boarding) if leaving | boarding else None
        )
        self.boarded |= dict.fromkeys(boarding, here)
        self.arrived |= leaving
        self.position[vehicle] += 1

    def plan(self):
        waiting = map(self.dispatcher.assignment, self.dispatcher.waiting)
        return self.boarded | {r: (v, lap * self.n + self.trips[r][0]) for r, v, lap in waiting}

    def chances(self, rider):
        return [(v, board) for v, board in self.trips[rider][3] if board >= self.position[v]]

    def stops(self, plan):
        """None if the plan overfills a vehicle."""
        loads, stops = Counter(), set()
        for rider, (vehicle, board) in plan.items():
            _, length, load, _ = self.trips[rider]
            loads.update({(vehicle, leg): load for leg in range(board, board + length)})
            stops |= {(vehicle, board), (vehicle, board + length)}
        return len(stops) if max(loads.values(), default=0) <= self.capacity else None

    def drive_a_little(self):
        for _ in range(self.rng.choice([0, 0, 1, 3])):
            self.advance(self.rng.choice(self.fleet))


@pytest.mark.parametrize("policy", POLICIES)
def test_every_accepted_rider_arrives_within_the_rules(policy):
    def drive(rng):
        ledger, accepted = Ledger(rng, policy), set()
        for rider in range(12):
            before = ledger.plan()
            answer, plan = ledger.request(), ledger.plan()
            accepted |= {rider} if answer else set()
            assert set(plan) == accepted and ledger.stops(plan) is not None
            assert all(plan[r] in ledger.chances(r) for r in accepted - set(ledger.boarded))
            assert answer or plan == before
            ledger.drive_a_little()
        for vehicle in [*ledger.fleet] * (ledger.laps + 2) * ledger.n:
            ledger.advance(vehicle)
        assert ledger.arrived == accepted
        return len(accepted) < 12

    assert set(for_seeds(20, drive, policy)) == {True, False}


@pytest.mark.parametrize("policy", POLICIES)
def test_a_policy_s_choice_is_what_its_name_says(policy):
    """Against all single insertions, and for the exact policy against all plans."""

    def drive(rng):
        ledger, better = Ledger(rng, policy), False
        for rider in range(6):
            before, answer = ledger.plan(), ledger.request()
            plan = ledger.plan()
            fitting = {
                c: s for c in ledger.chances(rider) if (s := ledger.stops(before | {rider: c}))
            }
            if policy == "rolling-exact":
                free = [r for r in [*before, rider] if r not in ledger.boarded]
                every = itertools.product(*map(ledger.chances, free))
                costs = (ledger.stops(before | dict(zip(free, c, strict=True))) for c in every)
                assert (answer and ledger.stops(plan)) == min(filter(None, costs), default=None)
            elif not fitting:
                assert answer is None
            elif policy == "first-vehicle":
                distances = {(v, board): board - ledger.position[v] for v, board in fitting}
                assert distances[plan[rider]] == min(distances.values())
            else:
                assert ledger.stops(plan) <= min(fitting.values())
            better |= bool(fitting) and ledger.stops(plan) < min(fitting.values())
            ledger.drive_a_little()
        return better

    assert any(for_seeds(25, drive)) == (policy in POLICIES[2:])


def test_waiting_is_traded_for_stops_at_its_cost():
    for cost, lap in [(0.5, 1), (1.5, 0)]:
        dispatcher = Dispatcher(4, 1, 2, waiting_cost=cost)
        dispatcher.request(3, 1)
        assert dispatcher.request(1, 2).lap == lap


@pytest.mark.parametrize(
    ("offence", "cause"),
    [
        (lambda d, rider: d.release(0), "rider 0 is not waiting"),
        (lambda d, rider: (d.release(1), d.assign(rider, 0, 1)), "left rider 1 without a place"),
        (lambda d, rider: d.assign(rider, 0, 1), "no room"),
        (lambda d, rider: d.assign(rider, 0, 9), "cannot board"),
        (lambda d, rider: d.advance(0), "a policy may not"),
    ],
)
def test_a_policy_that_breaks_a_rule_changes_nothing(offence, cause):
    def policy(dispatcher, rider):
        offence(dispatcher, rider) if rider == 2 else dispatcher.assign(rider, 0, min(rider, 2))

    dispatcher = Dispatcher(4, 1, 1, policy=policy)
    dispatcher.request(0, 2)
    assert dispatcher.advance(0).boarding == (0,)
    place = dispatcher.request(0, 2)
    with pytest.raises(bnp.InvalidPlan, match=cause):
        dispatcher.request(0, 2)
    assert (dispatcher.waiting, dispatcher.assignment(1)) == ([1], place)
    assert dispatcher.request(0, 2) == (3, 0, 2)
