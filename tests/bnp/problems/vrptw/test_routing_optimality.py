"""Every method against enumeration, on broken triangle inequalities and legs of no length."""

import math
from collections import Counter
from dataclasses import replace

import pytest

import bnp
from bnp.problems.vrptw import FAMILY
from bnp.problems.vrptw._parameters import Parameters
from bnp.vrptw import Instance, Place
from tests.support.seeds import for_seeds
from tests.support.vrptw_enumeration import limited_instance, optimum, random_instance

OBJECTIVES = pytest.mark.parametrize("objective", ["distance", "vehicles"])


def assert_proved(result, value):
    if value == math.inf:
        assert result.status == "infeasible"
        assert result.remark
    else:
        assert (result.status, result.objective, result.lower_bound) == ("optimal", value, value)


def columns_of(instance, plan):
    problem = FAMILY.formulate(instance, Parameters())
    return [column for route in plan for column in problem.to_columns(None, route)]


@OBJECTIVES
def test_the_tree_alone_finds_and_proves_the_optimum(objective):
    """Without a first plan a false proof cannot hide, and the best plan is followed to its leaf."""
    seen = Counter()

    def compare(rng):
        instance = limited_instance(rng, objective, customers=8)
        value, plan = optimum(instance)
        parameters = {"start_iterations": 0, "neighbours": rng.choice([0, 2, 8])}
        parameters["early_termination"] = rng.random() < 0.3
        result = bnp.solve(
            instance,
            known_plan=columns_of(instance, plan) if value < math.inf else None,
            debug=True,
            separators=rng.choice([None, [], ["subset-rows"], ["capacity"]]),
            heuristics=rng.choice([None, []]),
            node_selection="depth-first",
            parameters=parameters,
            on_node=lambda node: seen.update(type(d).__name__ for d in node.decisions),
        )
        assert_proved(result, value)
        seen.update({"cuts": result.statistics["cuts"], result.status: 1})

    for_seeds(40, compare, objective)
    expected = {"optimal", "infeasible", "cuts", "WithoutArcs", "Eliminated", "Remembered"}
    assert expected | ({"Deadline"} if objective == "vehicles" else set()) <= set(+seen)


@pytest.mark.kernels
@OBJECTIVES
def test_the_default_settings_prove_the_optimum(objective):
    def compare(rng):
        instance = limited_instance(rng, objective)
        result = bnp.solve(instance, parameters={"start_iterations": 20})
        assert_proved(result, optimum(instance)[0])

    for_seeds(15, compare, f"default {objective}")


@OBJECTIVES
def test_the_compact_model_proves_the_optimum(objective):
    def compare(rng):
        instance = limited_instance(rng, objective, customers=5)
        assert_proved(bnp.solve(instance, method="compact"), optimum(instance)[0])

    for_seeds(12, compare, f"compact {objective}")


@pytest.mark.kernels
@OBJECTIVES
@pytest.mark.parametrize(("method", "share"), [("heuristic", 0.9), ("grasp", 0.6), ("brkga", 0.6)])
def test_heuristics_mostly_reach_the_optimum_and_never_claim_too_much(objective, method, share):
    parameters = {"heuristic_iterations": 200, "replications": 50, "generations": 10}

    def compare(rng):
        instance = limited_instance(rng, objective, customers=6)
        value, _ = optimum(instance)
        result = bnp.solve(instance, method=method, parameters=parameters)
        assert value == math.inf if result.status == "infeasible" else result.lower_bound <= value
        return (math.inf if result.objective is None else result.objective) == value

    reached = for_seeds(15, compare, f"heuristics {objective}")
    assert sum(reached) >= share * len(reached)


@OBJECTIVES
def test_times_with_six_decimals_are_proved_too(objective):
    def compare(rng):
        instance = limited_instance(rng, objective, customers=6)
        instance = replace(instance, travel=instance.travel * (1 + rng.random() / 10))
        value, result = (
            optimum(instance)[0],
            bnp.solve(instance, parameters={"start_iterations": 0}),
        )
        assert result.status == ("optimal" if value < math.inf else "infeasible")
        assert (result.objective or math.inf) == pytest.approx(value or math.inf, abs=1e-5)

    for_seeds(6, compare, f"fine {objective}")


@pytest.mark.parametrize("method", ["branch-and-price", "compact", "heuristic", "grasp", "brkga"])
def test_an_instance_without_customers_has_the_empty_plan(method):
    result = bnp.solve(Instance([Place(0, 3, 9)], [[0]], objective="vehicles"), method=method)
    assert (result.status, result.objective, result.solution["routes"]) == ("optimal", 0, [])


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"demand": 11}, "its demand of 11 is above the capacity of 10"),
        ({"due": 3}, "its window closes at 3, and no vehicle can be there before 4"),
        ({"ready": 97}, "its vehicle would be back at 101 at the earliest"),
        ({"ready": 0, "due": 5, "service": 80}, "no detour by way of other customers"),
    ],
)
def test_a_customer_that_no_route_can_serve_is_named(changes, reason):
    """Customer 7 is far from the depot, but near to 5, which a route can visit only once."""
    places = [Place(0, 0, 100), Place(5), Place(7, **changes)]
    result = bnp.solve(Instance(places, [[0, 2, 30], [2, 0, 2], [30, 2, 0]], capacity=10))
    assert result.status == "infeasible"
    assert "no route can serve customer 7: " in result.remark
    assert reason in result.remark


def test_limits_leave_a_valid_bound_and_a_checkpoint_goes_on_to_the_optimum(tmp_path):
    instance = bnp.generate("vrptw", seed=3, recipe="matrix", customers=16, window=300)
    settings = {"parameters": {"start_iterations": 5}, "checkpoint": tmp_path / "state"}
    first = bnp.solve(instance, node_limit=3, **settings)
    resumed, whole = bnp.solve(instance, **settings), bnp.solve(instance, threads=2)
    assert (first.status, resumed.status, whole.status) == ("feasible", "optimal", "optimal")
    assert first.lower_bound < resumed.objective == whole.objective <= first.objective


def test_a_vehicle_weight_that_drowns_the_step_still_leaves_both_levels_proved():
    def compare(rng):
        instance = replace(random_instance(rng, "vehicles", customers=6), vehicle_weight=10**9)
        result = bnp.solve(instance, parameters={"start_iterations": rng.choice([0, 5])})
        assert_proved(result, optimum(instance)[0])

    for_seeds(8, compare, "heavy")
