"""Every exact part gives the value of a plain search over joint states, and no bound exceeds it."""

import csv
import math
import warnings
from collections import Counter
from dataclasses import replace

import networkx as nx
import pytest

import bnp
from bnp.agv import Instance, Task, Vehicle
from bnp.problems.agv import _stages
from bnp.problems.agv._parameters import Parameters
from bnp.problems.agv._routes import route_from_search, solution_of
from bnp.problems.agv.exact import _untimed
from bnp.problems.agv.exact._formulation import Formulation
from pricing.agv._joint import JointSearch, Member
from pricing.agv._multipliers import good_prices
from pricing.agv._orders import best_order
from tests.support.agv_enumeration import optimum, small_instance
from tests.support.data import data_file
from tests.support.seeds import for_seeds

TREE = {"joint_megabytes": 0, "start_patience": 0}


def line(size):
    layout = nx.path_graph(size)
    nx.set_node_attributes(layout, 1, "length")
    return layout


def joint_values(instance, most):
    """The two joint searches on their own, with no good plan to lean on."""
    parts, budget = Formulation(instance, Parameters()), bnp.Budget()
    network, shared = parts.network, len(instance.tasks) * bool(parts.network.shared)
    members = [
        Member.of(network.starts[k], network.ticks(k), parts.graphs.complete(k))
        for k in network.vehicles
    ]
    prices, _ = good_prices(network.roads, members, shared, 1 + most // 3, most, budget)
    by_ticks = JointSearch(network.roads, members, prices=prices, shared=shared)
    for steps, bound, _ in (
        by_ticks.sweep(most, 50_000, budget.stop_flag),
        best_order(network.roads, members, prices, most, 100, budget),
    ):
        routes = [route_from_search(network, k, members[k].stages, s) for k, s in enumerate(steps)]
        yield bnp.check(instance, {"solution": solution_of(network, routes)})
        yield float(bound * network.tick)


def agrees(rng):
    instance = small_instance(rng)
    best = optimum(instance)
    network = instance._network
    verdict = _untimed.search(network, network.vehicles, 10**6, bnp.Budget())
    assert verdict.infeasible == (best is None)
    if best is None:
        assert bnp.solve(instance).status == "infeasible"
        return "infeasible"
    assert bnp.check(instance, {"solution": solution_of(network, verdict.routes)}) >= best - 1e-9
    exact = pytest.approx(float(best))
    assert list(joint_values(instance, int(best / network.tick) + rng.randint(0, 4))) == [exact] * 4
    for settings in (
        {},
        {"parameters": TREE, "debug": True, "node_limit": 30},
        {"parameters": TREE, "heuristics": [], "separators": ["conflicts"], "node_limit": 60},
    ):
        result = bnp.solve(instance, **settings)
        assert result.lower_bound <= best + 1e-9 and best - 1e-9 <= result.objective
        assert result.stopped_by == "nodes" or (result.status, result.objective) == (
            "optimal",
            exact,
        )
    method = rng.choice(["heuristic", "delay-rules", "bb", "pm"])
    result = bnp.solve(instance, method=method, parameters={"heuristic_patience": 3})
    assert result.lower_bound <= best + 1e-9 <= (result.objective or best) + 2e-9
    bounds = [bnp.bound(instance, method=m).lower_bound for m in ("conflict-free", "paper", "root")]
    assert max(bounds) <= best + 1e-6
    return "delayed" if bounds[0] < best - 1e-6 else "free"


def test_small_cases_equal_a_search_over_joint_states():
    kinds = Counter(for_seeds(40, agrees, "agv"))
    assert kinds["infeasible"] >= 2 and kinds["delayed"] >= 10


@pytest.mark.kernels
def test_a_few_small_cases_stay_within_their_arrays():
    assert "delayed" in for_seeds(4, agrees, "kernels")


def test_the_tree_and_the_joint_search_agree_on_crowded_cases():
    def both(rng):
        instance = bnp.generate("agv", seed=rng.randrange(999), vehicles=5, tasks=3, tick=2)
        instance = replace(instance, assignment=rng.choice(["nearest", "free"]))
        joint, tree = bnp.solve(instance), bnp.solve(instance, parameters=TREE, node_limit=40)
        assert joint.status == "optimal"
        assert tree.lower_bound <= joint.objective <= tree.objective
        assert list(joint_values(instance, joint.objective // 2)) == [joint.objective] * 4
        return tree.status

    assert "optimal" in for_seeds(4, both, "crowded")


@pytest.mark.parametrize("orders", [1, 2000])
def test_sifted_task_orders_prove_only_what_is_true(monkeypatch, orders):
    monkeypatch.setattr(_stages, "ALL_ORDERS_UP_TO", 0)

    def sifted(rng):
        instance = small_instance(rng, vehicles=2)
        if (best := optimum(instance)) is not None:
            parameters = TREE | {"task_orders": orders}
            result = bnp.solve(
                instance, parameters=parameters, separators=["conflicts"], node_limit=200
            )
            assert result.lower_bound <= best + 1e-9 <= result.objective + 2e-9
            assert orders == 1 or result.status == "optimal" or result.stopped_by

    with warnings.catch_warnings(action="ignore"):
        for_seeds(12, sifted, "sifted")


def test_two_vehicles_cannot_pass_in_a_corridor_whatever_the_others_do():
    layout = nx.disjoint_union(line(6), nx.grid_2d_graph(6, 6))
    nx.set_node_attributes(layout, 1, "length")
    others = [Vehicle(6 + k, goal=41 - k) for k in range(10)]
    result = bnp.solve(Instance(layout, [Vehicle(0, goal=5), Vehicle(5, goal=0), *others]))
    assert (result.status, result.solution) == ("infeasible", None)


def test_a_long_wait_is_cut_off_by_no_horizon():
    layout = line(4)
    tasks = [Task(1, 0, load_time=900, vehicle="0"), Task(1, 3, vehicle="1")]
    layout.add_edge(2, 4), layout.add_node(4, length=1)
    instance = Instance(layout, [Vehicle(1), Vehicle(3)], tasks)
    # Vehicle 0 backs into area 0, lets the other fetch its load, and only then starts its own.
    for parameters in ({}, TREE):
        result = bnp.solve(instance, parameters=parameters, node_limit=3)
        assert (result.status, result.objective) == ("optimal", 4 + 904)


def test_an_idle_vehicle_is_moved_aside_at_no_cost():
    layout = line(3)
    layout.add_edge(1, 3), layout.add_node(3, length=1)
    result = bnp.solve(Instance(layout, [Vehicle(0), Vehicle(1)], [Task(0, 2)]))
    idle = result.solution["vehicles"][1]
    assert (result.objective, idle["completion"], idle["actions"][-1]["area"]) == (2, 0, "3")


def test_the_nearest_vehicle_gets_each_task_unless_the_optimiser_chooses():
    layout = nx.cycle_graph(12)
    nx.set_node_attributes(layout, 1, "length")
    instance = Instance(layout, [Vehicle(0), Vehicle(5)], [Task(2, 3), Task(11, 10)])
    # Task 0 goes to vehicle 0, which is then free at 3 in area 3, 4 from task 1: 7 against 6.
    assert instance._network.carriers == [[0], [1]]
    assert bnp.solve(instance).objective == 3 + 7
    assert bnp.solve(replace(instance, assignment="free")).objective == 2 + 4


def test_a_vehicle_may_have_more_tasks_than_a_machine_word_has_bits():
    layout = nx.cycle_graph(70, nx.DiGraph)
    nx.set_node_attributes(layout, 1, "length")
    tasks = [Task(area, area + 1) for area in reversed(range(68))]
    instance = Instance(layout, [Vehicle(0)], tasks)
    assert bnp.bound(instance).lower_bound == pytest.approx(68)
    assert bnp.solve(instance).objective == 68


def test_a_time_limit_of_zero_claims_nothing():
    instance = bnp.generate("agv", seed=20, vehicles=6)
    for method in ("branch-and-price", "heuristic", "delay-rules", "bb", "pm"):
        result = bnp.solve(instance, method=method, time_limit=0)
        assert result.status == "unknown" and (result.lower_bound or 0) < math.inf


@pytest.mark.parametrize(("name", "agents"), [("empty-8-8", 20), ("random-32-32-20", 20)])
def test_published_sums_of_costs(name, agents):
    with data_file("movingai/optimal_soc.csv").open() as file:
        known = {
            (row["map"], int(row["agents"])): row["sum_of_costs"] for row in csv.DictReader(file)
        }
    result = bnp.solve(bnp.read(data_file(f"movingai/{name}-random-1.scen"), agents=agents))
    assert (result.status, result.objective) == ("optimal", int(known[f"{name}.map", agents]))


def test_a_job_of_no_duration_on_a_goal_leaves_no_node_unresolved():
    layout = nx.convert_node_labels_to_integers(nx.grid_2d_graph(2, 7))
    nx.set_node_attributes(layout, 1, "length")
    vehicles = [Vehicle(4, goal=6), Vehicle(1), Vehicle(11)]
    result = bnp.solve(Instance(layout, vehicles, [Task(0, 6), Task(3, 6)], 1, "free"))
    assert (result.status, result.objective) == ("optimal", 20)


@pytest.mark.parametrize("method", ["root", "paper"])
def test_a_bound_ends_on_an_instance_without_a_plan(method):
    layout = nx.path_graph(3, nx.DiGraph)
    nx.set_node_attributes(layout, 1, "length")
    instance = Instance(layout, [Vehicle(0), Vehicle(2)], [Task(0, 2)], 1)
    assert bnp.bound(instance, method=method, time_limit=60).infeasible
