"""The checker on plans that are written out by hand, each with one planted fault."""

import copy
from dataclasses import replace

import networkx as nx
import pytest

import bnp
from bnp.agv import Instance, Task, Vehicle
from bnp.problems.agv._motion import MOVES, phases_of
from tests.support.seeds import for_seeds

LAYOUT = nx.path_graph("abcde")
nx.set_node_attributes(LAYOUT, 10, "length")
# To cruise takes 5, to accelerate 7, to brake 6, and both 8.
FLEET = [Vehicle(start, 2, 0.5, 1, name=name) for start, name in ("aA", "eB")]
INSTANCE = Instance(LAYOUT, FLEET, [Task("a", "d", 2, 1.5)])
BOTH = "accelerate and brake"
GOOD = [("load", "a", 2, 0), ("accelerate", "b", 7), ("cruise", "c", 5), ("brake", "d", 6)]
GOOD += [("unload", "d", 2, 0)]


def plan(*vehicles):
    """From each action's name, area, duration and task."""
    entries = []
    for actions in vehicles:
        now, rows = 0, []
        for name, area, time, *task in actions:
            rows.append({"action": name, "area": area, "start": now, "end": (now := now + time)})
            rows[-1].update(zip(["task"], task, strict=False))
        entries.append({"actions": rows})
    return {"solution": {"vehicles": entries}}


def changed(place, *actions):
    return [*GOOD[:place], *actions, *GOOD[place + 1 :]]


def test_a_good_plan_has_the_time_of_its_last_unloading():
    assert bnp.check(INSTANCE, plan(GOOD, [])) == 22
    assert bnp.check(INSTANCE, plan([*GOOD, (BOTH, "c", 8)], [("wait", "e", 50)])) == 22
    assert bnp.solve(INSTANCE).objective == 22


def test_an_area_may_be_entered_at_the_moment_it_is_left():
    assert bnp.check(INSTANCE, plan(GOOD, [(BOTH, "d", 8), ("wait", "d", 6), (BOTH, "e", 8)])) == 22


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (
            GOOD,
            [(BOTH, "d", 8), ("wait", "d", 7), (BOTH, "e", 8)],
            "collide in area 'd' at time 14",
        ),
        (GOOD, [(BOTH, "d", 8)], "'B' and 'A' collide in area 'd'"),
        (GOOD, [("wait", "e", 99), (BOTH, "d", 8)], "collide in area 'd' at time 99"),
        (GOOD, [(BOTH, "d", 8), ("wait", "d", 6), (BOTH, "c", 8)], "swap areas 'c' and 'd'"),
        (changed(3, ("cruise", "d", 5)), [], "at time 19 stops without braking"),
        (changed(2, ("wait", "b", 1)), [], "stops without braking"),
        ([*GOOD, ("accelerate", "c", 7)], [], "stops without braking at time 29"),
        (changed(1, ("cruise", "b", 5)), [], "top speed without accelerating"),
        (changed(1, ("accelerate", "b", 6)), [], "takes at least 7, not 6"),
        (changed(2, ("cruise", "c", 6)), [], "takes 5 rounded up to a tick, not 6"),
        (changed(4, ("unload", "d", 1.5, 0)), [], "no multiple of the tick"),
        (changed(0, ("load", "a", 1, 0)), [], "takes at least 2"),
        (changed(2), [], "no arc leads from 'b' to 'd'"),
        (changed(0, ("wait", "b", 1)), [], "is in area 'a'"),
        (changed(0), [], "not on board"),
        (changed(4), [], "never unloads"),
        (changed(0, GOOD[0], GOOD[0]), [], "with task 0 on board"),
        (changed(0, ("load", "a", 2, 1)), [], "there is no task 1"),
        (changed(1, ("unload", "a", 2, 0)), [], "must unload task 0 in area 'd'"),
        ([], [], "task 0 is not done"),
    ],
)
def test_a_planted_fault_is_named(first, second, message):
    with pytest.raises(bnp.InvalidPlan, match=message):
        bnp.check(INSTANCE, plan(first, second))


def test_goals_assignments_gaps_and_stated_completions_are_checked():
    gap, wrong = plan(GOOD, []), plan(GOOD, [])
    del gap["solution"]["vehicles"][0]["actions"][0]
    wrong["solution"]["vehicles"][0]["completion"] = 21
    to_c = replace(INSTANCE, vehicles=[FLEET[0], replace(FLEET[1], goal="c")])
    for instance, result, message in (
        (INSTANCE, gap, "must follow each other"),
        (INSTANCE, wrong, "completes at 22"),
        (to_c, plan(GOOD, []), "its goal is 'c'"),
        (replace(INSTANCE, tasks=[Task("a", "d", 2, 2, "B")]), plan(GOOD, []), "another vehicle"),
    ):
        with pytest.raises(bnp.InvalidPlan, match=message):
            bnp.check(instance, result)


def test_a_solution_of_any_shape_is_judged_without_a_crash():
    def damage(rng):
        result = copy.deepcopy(plan(GOOD, []))
        holder, key = result, "solution"
        while isinstance(holder[key], (dict, list)) and holder[key] and rng.random() < 0.9:
            holder = holder[key]
            key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        holder[key] = rng.choice([None, -1, 10**400, float("nan"), "x", [[]], {"a": 1}, True])
        with pytest.raises(bnp.InvalidPlan):
            bnp.check(INSTANCE, result)

    for_seeds(200, damage, "shapes")


def test_slack_is_taken_up_within_the_vehicle_s_limits():
    def replay(rng):
        top, up, down = (rng.uniform(0.2, 4) for _ in range(3))
        length = (top**2 / 2 / up + top**2 / 2 / down) * rng.choice([1, 1.01, 3])
        move, (enters, leaves) = rng.choice(list(MOVES.items()))
        time = length / top + top / 2 / up * (not enters) + top / 2 / down * (not leaves)
        time += rng.choice([0, 0.3, 50])
        phases, speed = phases_of(Vehicle("", top, up, down), move, length, time), top * enters
        for phase in phases:
            assert phase.speed == pytest.approx(speed, abs=1e-6) and phase.time >= 0
            assert -down <= phase.acceleration <= up and 0 <= phase.speed <= top
            speed += phase.time * phase.acceleration
        assert speed == pytest.approx(top * leaves, abs=1e-6)
        assert sum(phase.time for phase in phases) == pytest.approx(time)
        assert sum(phase.distance for phase in phases) == pytest.approx(length)

    for_seeds(200, replay, "slack")
