"""The compact model on each solver, above all when a limit cuts it short."""

import importlib.util
import json
import subprocess
import sys

import pytest

import bnp
from tests.support.seeds import for_seeds
from tests.support.snmp_enumeration import optimum
from tests.support.snmp_solving import assert_claims_hold, assert_proves


@pytest.fixture(scope="module")
def hard():
    """An instance that SCIP needs many seconds for, and its optimum."""
    instance = bnp.generate(seed=1, recipe="N", requests=28)
    result = bnp.solve(instance)
    assert (result.status, result.objective) == ("optimal", 25)
    return instance, 25


@pytest.mark.parametrize("seconds", [0.1, 0.3, 0.6, 1, 2])
def test_a_time_limit_inside_scip_proves_nothing_false(hard, seconds):
    """As the limit strikes, the dual bound that callbacks see jumps to the best plan's value."""
    result = bnp.solve(hard[0], method="compact", time_limit=seconds, seed=1)
    assert_claims_hold(result, *hard)


def test_a_node_limit_inside_scip_proves_nothing_false():
    instance = bnp.generate(seed=3, requests=16, stations=6)
    result = bnp.solve(instance, method="compact", node_limit=1)
    assert (result.status, result.stopped_by) == ("feasible", "nodes")
    assert_claims_hold(result, instance, bnp.solve(instance).objective)


PACKAGES = {"scip": "pyscipopt", "highs": "highspy", "cp-sat": "ortools"}


def solved_by(solver, instance, folder, *flags):
    """In a process of its own, since HiGHS and OR-Tools cannot share one."""
    if importlib.util.find_spec(PACKAGES[solver]) is None:
        pytest.skip("the peers extra is not installed")
    bnp.write(instance, folder / "drawn.txt")
    command = [sys.executable, "-m", "bnp", "solve", folder / "drawn.txt", "--json"]
    command += ["--method", "compact", "--set", f"solver={solver}", *flags]
    return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)


@pytest.mark.parametrize("solver", PACKAGES)
@pytest.mark.parametrize("vehicles", [2, 9])
def test_each_peer_agrees_with_branch_and_price(tmp_path, solver, vehicles):
    instance = bnp.generate(seed=2, requests=9, stations=5, capacity=10, vehicles=vehicles)
    peer = solved_by(solver, instance, tmp_path, "--set", "compact_station_rows=true")
    own = bnp.solve(instance)
    assert own.status == ("infeasible" if vehicles == 2 else "optimal")
    assert (peer["status"], peer["objective"]) == (own.status, own.objective)


def test_spare_vehicles_limit_the_fleet_and_are_recorded(tmp_path):
    path = tmp_path / "three.txt"
    path.write_text("3 0 9 4 1\n0 1 1\n0 1 1\n0 2 1\n1 2 1\n")
    instance = bnp.read(path, spare_vehicles=0)
    assert instance.vehicles == 3
    assert bnp.solve(instance).options == {"spare_vehicles": 0}


@pytest.mark.parametrize("solver", PACKAGES)
def test_huge_loads_buy_no_false_proof(tmp_path, solver):
    """With the loads as they stand, SCIP calls a plan of 10 stops optimal."""
    requests = [
        (2, 1, 50000001),
        (1, 3, 49999999),
        (1, 3, 1),
        (0, 3, 33333334),
        (0, 2, 33333333),
        (3, 0, 100000000),
        (1, 0, 100000000),
        (3, 2, 33333334),
    ]
    instance = bnp.snmp.Instance(4, requests, capacity=100000000, waiting_laps=1)
    assert bnp.solve(instance).objective == 9
    result = solved_by(solver, instance, tmp_path)
    assert (result["status"], result["objective"]) == ("optimal", 9)


def test_loads_that_miss_a_huge_capacity_by_a_unit_equal_enumeration():
    def compare(rng):
        capacity = rng.choice([10**9, 10**8, 999_999, rng.randint(10**5, 10**9)])
        loads = [
            max(1, min(capacity, capacity * rng.randint(0, 6) // 6 + rng.randint(-1, 1)))
            for _ in range(6)
        ]
        requests = [(*rng.sample(range(4), 2), load) for load in loads]
        costs = bnp.snmp.Costs(vehicle=rng.choice([0, 3]))
        instance = bnp.snmp.Instance(4, requests, capacity, rng.randint(0, 1), costs=costs)
        assert_proves(bnp.solve(instance, method="compact"), instance, optimum(instance))

    for_seeds(20, compare)
