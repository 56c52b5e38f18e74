"""The checker, the reasons for infeasibility, and plans as people see them."""

import copy
import re
from dataclasses import replace

import pytest

import bnp
from bnp.pdp import Instance, Place, Task
from tests.support.data import data_file
from tests.support.pdp_instances import zeng_route

ZENG = zeng_route()


def plan(*routes):
    """`+0 -0` picks up and delivers task 0."""
    actions = {"+": "pickup", "-": "delivery"}
    stops = [[{"task": int(w[1:]), "action": actions[w[0]]} for w in r.split()] for r in routes]
    return {"solution": {"routes": [{"stops": own} for own in stops]}}


def with_task(number, instance=ZENG, **changes):
    tasks = [replace(t, **changes) if n == number else t for n, t in enumerate(instance.tasks)]
    return replace(instance, tasks=tasks)


def test_the_checker_prices_each_objective():
    route = plan("+0 -0 +1 -1")
    assert bnp.check(ZENG, route) == pytest.approx(200 + 1296 + 20 * 42.8 * (3.7 + 2.1))
    assert bnp.check(replace(ZENG, objective="distance"), route) == pytest.approx(129.6)
    assert bnp.check(replace(ZENG, objective="vehicles"), route) == pytest.approx(100_000 + 6260.8)


@pytest.mark.parametrize(
    ("instance", "routes", "verdict"),
    [
        (ZENG, ["+0 -0"], "task 1 (12 to 8) is not picked up"),
        (ZENG, ["+0 -0 +1"], "does not deliver task 1"),
        (ZENG, ["+0 -0 -1 +1"], "without having it"),
        (ZENG, ["+0 -0 +1 -1", "+0 -0"], "is made twice"),
        (ZENG, ["+0 -0 +1 -1", ""], "has no stops"),
        (ZENG, ["+0 -0 +2 -2"], "there is no task 2"),
        (ZENG, ["+0 +1 -0 -1"], "carries 5.8"),
        (ZENG, ["+0 -0", "+1 -1"], "from 12 to 0, and there is no such leg"),
        (replace(ZENG, vehicles=1), ["+0 -0", "+1 -1"], "2 routes for 1 vehicles"),
        (replace(ZENG, mileage=129.59), ["+0 -0 +1 -1"], "is 129.6 long"),
        (replace(ZENG, working_time=3.925), ["+0 -0 +1 -1"], "takes 3.92533"),
        (replace(ZENG, depot_window=(1, 4.9)), ["+0 -0 +1 -1"], "is back at 4.92533"),
        (with_task(1, pickup_window=(0, 1.9)), ["+0 -0 +1 -1"], "its window closes at 1.9"),
        (with_task(0, replace(ZENG, capacity=9), alone=True), ["+0 +1 -0 -1"], "travel alone"),
        (
            with_task(0, with_task(1, pickup_window=(9, 9)), pickup_window=(0, 1)),
            ["+0 -0 +1 -1"],
            "takes 10.4",
        ),
    ],
)
def test_the_checker_names_the_rule_that_a_plan_breaks(instance, routes, verdict):
    with pytest.raises(bnp.InvalidPlan, match=re.escape(verdict)):
        bnp.check(instance, plan(*routes))


def test_a_vehicle_leaves_late_to_save_waiting():
    (route,) = bnp.solve(with_task(1, pickup_window=(9, 9))).solution["routes"]
    assert route["duration"] == pytest.approx(3.925333)
    assert route["departure"] == pytest.approx(9 - 64.8 / 50 - 2 / 3)


def test_the_checker_refuses_false_figures_and_any_shape():
    solution = bnp.solve(ZENG).solution
    places = [(key,) for key in solution] + [("routes", 0, key) for key in solution["routes"][0]]
    places += [("routes", 0, "stops", 1, key) for key in solution["routes"][0]["stops"][1]]
    for *path, last in places:
        for wrong in (77, "x", None, [[]], {}, float("nan"), 10**400):
            holder = changed = copy.deepcopy(solution)
            for step in path:
                holder = holder[step]
            holder[last] = wrong
            with pytest.raises(bnp.InvalidPlan):
                bnp.check(ZENG, {"solution": changed})


def test_visits_alone_will_do_where_they_are_clear():
    line = Instance(tasks=[Task(2, 1, 1)], capacity=1, places=[Place(None, x, 0) for x in range(3)])
    assert bnp.check(line, {"solution": {"routes": [{"visits": [2, 1]}]}}) == 4
    with pytest.raises(bnp.InvalidPlan, match="place 1 has 2 stops"):
        bnp.check(ZENG, {"solution": {"routes": [{"visits": [1, 2, 2, 1]}]}})


@pytest.mark.parametrize("method", ["branch-and-price", "compact", "heuristic"])
def test_sums_that_meet_a_limit_exactly_are_within_it(method):
    late = 1_700_000_000.1
    tasks = [Task(0, 1, load, load, pickup_window=(late, late + 0.1)) for load in (0.1, 0.2)]
    instance = Instance(
        tasks=tasks, capacity=0.3, distances=[[0, 0.1], [0.2, 0]], mileage=0.3, working_time=0.6,
        vehicles=1, depot_window=(late - 5, None),
    )  # fmt: skip
    assert bnp.solve(instance, method=method).objective == pytest.approx(0.3)


SHORTCUT = Instance(
    tasks=[Task(1, 1, 1), Task(2, 2, 1, pickup_window=(50, 60))],
    capacity=1,
    distances=[[0, 9, 1], [1, 0, 1], [1, 1, 0]],
)


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (with_task(1, load=5.5), "task 1 (12 to 8): its load is 5.5, and the capacity 5"),
        (replace(ZENG, mileage=100), "task 0 (8 to 12): the shortest trip for it is 129.6 long"),
        (replace(ZENG, working_time=3), "takes 3.25866667, and the working time is 3"),
        (with_task(0, pickup_window=(0, 0.4)), "loading can start at 0.44 at the earliest"),
        (with_task(0, delivery_window=(0, 1)), "unloading can start at 1.62933333"),
        (replace(ZENG, depot_window=(0, 3)), "and the depot closes at 3"),
        (replace(ZENG, distances=[[0, 1, None], [1, 0, None], [1, 1, 0]]), "no legs lead"),
        (with_task(0, SHORTCUT, pickup_window=(0, 5)), "task 0 (1 to 1): the direct trip breaks"),
        (replace(bnp.generate("pdp"), vehicles=1), "not all of them by a fleet of 1"),
        (replace(bnp.generate("pdp", seed=1), vehicles=3), "need at least 4 vehicles"),
    ],
)
def test_an_instance_without_a_plan_gets_the_reason(instance, reason):
    result = bnp.solve(instance)
    assert result.status == "infeasible"
    assert reason in result.remark


def test_a_task_that_needs_another_s_stop_as_a_shortcut_is_served():
    result = bnp.solve(replace(SHORTCUT, mileage=3))
    assert (result.status, result.objective) == ("optimal", 3)


def test_grouping_chains_mixes_and_queues():
    # 0 and 1 share their way, 2 starts where they end, and 3 is too far off to join a group.
    points = [(0, 0), (10, 0), (30, 0), (30, 10), (-90, 0), (-99, 0)]
    tasks = [Task(1, 2, 3), Task(1, 2, 2), Task(2, 3, 4), Task(4, 5, 1)]
    places = [Place(None, *point) for point in points]
    instance = Instance(tasks=tasks, capacity=5, places=places, vehicle_cost=10, load_cost=1)

    def visits(instance):
        return [r["visits"] for r in bnp.solve(instance, method="grouping").solution["routes"]]

    assert visits(replace(instance, mileage=200)) == [[1, 1, 2, 2, 2, 3], [4, 5]]
    assert visits(instance) in ([[1, 1, 2, 2, 2, 3, 4, 5]], [[4, 5, 1, 1, 2, 2, 2, 3]])
    assert [1, 1] not in [
        v[:2] for v in visits(with_task(0, replace(instance, mileage=200), alone=True))
    ]


@pytest.mark.parametrize("method", ["genetic", "ant-colony"])
def test_the_baselines_learn(method):
    """They beat as many orders drawn without selection or trails."""

    def total(**parameters):
        instances = [bnp.generate("pdp", seed=seed, tasks=20) for seed in range(3)]
        return sum(bnp.solve(i, method=method, parameters=parameters).objective for i in instances)

    assert total(generations=60, population=30) < total(generations=1, population=1800)


def test_plans_and_tasks_are_drawn_and_listed(tmp_path):
    instance = with_task(0, name="=1+1 $x$ <b>")
    result = bnp.solve(instance)
    assert len(bnp.plot(instance).axes[0].patches) == 2
    assert len(bnp.plot(instance, result).axes[0].patches) == 4
    rows = bnp.timetables(instance, result)["vehicles"].rows
    assert rows[1] == (0, 0.44, "8", "pickup", "=1+1 $x$ <b>", 3.7)
    bnp.report(instance, result, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "=1+1 $x$ &lt;b&gt;" in re.sub("</?span>", "", page)


def test_a_solve_goes_on_from_its_checkpoint(tmp_path):
    instance, state = bnp.generate("pdp", seed=1, tasks=20), tmp_path / "state"
    first = bnp.solve(instance, checkpoint=state, node_limit=4)
    assert first.status == "feasible" and first.statistics["cuts"]
    resumed = bnp.solve(instance, checkpoint=state)
    assert resumed.status == "optimal"
    assert resumed.objective == pytest.approx(bnp.solve(instance).objective)


@pytest.mark.parametrize(("name", "best"), [("lc101", (10, 828.94)), ("lr101", (19, 1650.80))])
def test_published_values_are_proved(name, best):
    result = bnp.solve(bnp.read(data_file(f"li-lim/{name}.txt")))
    assert result.status == "optimal"
    assert (result.solution["vehicles"], round(result.solution["distance"], 2)) == best
