"""Every method against enumeration, on instances with broken triangles and legs of no length."""

import math
from dataclasses import replace

import pytest

import bnp
from bnp.pdp import Place
from bnp.problems.pdp import FAMILY
from tests.support.pdp_enumeration import optimum, value_of
from tests.support.pdp_instances import KINDS, random_instance, zeng_route
from tests.support.seeds import for_seeds

UNAIDED = {"heuristics": [], "parameters": {"start_iterations": 0}}


def assert_exact(instance, **settings):
    plan, result = optimum(instance), bnp.solve(instance, **settings)
    assert result.status == ("infeasible" if plan is None else "optimal")
    if plan is None:
        assert result.remark
    else:
        assert bnp.check(instance, result) == pytest.approx(
            value_of(instance, plan, result), abs=1e-5
        )
    return result


@pytest.mark.parametrize("kind", KINDS)
def test_branch_and_price_equals_enumeration(kind):
    def case(rng):
        return assert_exact(random_instance(rng, 4, kind), debug=True, **UNAIDED).status

    assert for_seeds(30, case, kind).count("optimal") >= 10


@pytest.mark.parametrize("cuts", [0, 100])
def test_branches_and_cuts_lose_no_optimum(cuts):
    def case(rng):
        instance = bnp.generate("pdp", seed=rng.randrange(10**6), tasks=8, working_time=7)
        tasks = [replace(task, loading_time=1, unloading_time=0.5) for task in instance.tasks]
        instance = replace(instance, tasks=tasks, load_cost=1, vehicle_cost=0)
        settings = {"heuristics": [], "parameters": {"start_iterations": 0, "cuts": cuts}}
        counts = assert_exact(instance, debug=True, **settings).statistics
        return counts["cuts"] if cuts else counts["branchings"].get("ryan-foster", 0)

    assert any(for_seeds(12, case))


@pytest.mark.parametrize("kind", KINDS)
def test_the_compact_model_equals_enumeration(kind):
    for_seeds(10, lambda rng: assert_exact(random_instance(rng, 4, kind), method="compact"), kind)


@pytest.mark.kernels
@pytest.mark.parametrize("method", ["heuristic", "grouping", "genetic", "ant-colony"])
def test_heuristics_give_valid_plans_and_bounds(method):
    parameters = {"heuristic_iterations": 200, "generations": 5, "population": 8}

    def case(rng):
        instance = random_instance(rng, 4)
        plan, result = optimum(instance), bnp.solve(instance, method=method, parameters=parameters)
        if plan is None:
            assert result.status in ("unknown", "infeasible")
            return None
        assert result.status != "infeasible"
        if result.solution is None:
            return False
        best = value_of(instance, plan, result)
        assert result.lower_bound - 1e-6 <= best <= bnp.check(instance, result) + 1e-6
        return result.objective <= best + 1e-6

    hits = [hit for hit in for_seeds(40, case) if hit is not None]
    assert sum(hits) >= (0.9 if method == "heuristic" else 0.6) * len(hits)


@pytest.mark.parametrize("method", ["set-partitioning", "compact-lp"])
def test_bounds_converge_below_the_optimum(method):
    def case(rng):
        instance = replace(random_instance(rng, 4), objective="cost")
        plan, result = optimum(instance), bnp.bound(instance, method=method)
        assert result.converged
        if plan is not None:
            assert result.lower_bound <= value_of(instance, plan, None) + 1e-6

    for_seeds(15, case)


@pytest.mark.parametrize(("method", "tasks"), [("branch-and-price", 20), ("compact", 3)])
def test_the_optimum_is_the_same_in_metres_and_millimetres(method, tasks):
    instance = bnp.generate("pdp", seed=2, tasks=tasks)
    expected = bnp.solve(instance).objective
    for unit in (1e3, 1e6):
        places = [Place(None, unit * place.x, unit * place.y) for place in instance.places]
        scaled = {key: unit * vars(instance)[key] for key in ("speed", "mileage", "vehicle_cost")}
        result = bnp.solve(replace(instance, places=places, **scaled), method=method)
        assert (result.status, result.objective) == ("optimal", pytest.approx(unit * expected))


@pytest.mark.kernels
def test_the_route_of_the_paper_has_its_time_and_cost():
    result = bnp.solve(zeng_route())
    (route,) = result.solution["routes"]
    assert (result.status, route["visits"]) == ("optimal", [1, 2, 2, 1])
    assert [stop["load"] for stop in route["stops"]] == [3.7, 0, 2.1, 0]
    assert (route["distance"], round(route["duration"], 3), route["cost"]) == (129.6, 3.925, 6460.8)
    assert math.isclose(result.objective, 6460.8)


@pytest.mark.parametrize("method", ["branch-and-price", *FAMILY.methods])
def test_no_tasks_need_no_vehicle_and_no_fleet_serves_none(method):
    result = bnp.solve(replace(zeng_route(), tasks=[]), method=method)
    assert (result.status, result.objective, result.solution["routes"]) == ("optimal", 0, [])
    assert bnp.solve(replace(zeng_route(), vehicles=0), method=method).status == "infeasible"
