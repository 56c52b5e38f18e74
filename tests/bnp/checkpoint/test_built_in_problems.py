"""Every built-in problem goes on from its checkpoint to the optimum that enumeration finds."""

import json
import math
from dataclasses import replace

import pytest

import bnp
from bnp._solve.registry import BUILT_IN
from tests.support import agv_enumeration, checkpoints, pdp_enumeration, vrptw_enumeration
from tests.support.seeds import for_seeds

UNAIDED = {"heuristics": [], "parameters": {"start_iterations": 0}}


def classes_stored(instance, path, optimum, **settings):
    """Solve a few nodes at a time. Returns the classes that were in the file on the way."""
    results, seen = [], set()

    def note(stored):
        seen.add(stored.get("object", [None])[0])
        return stored

    while not results or results[-1].stopped_by:
        nodes = 1 + len(results) // 2
        results.append(bnp.solve(instance, checkpoint=path, node_limit=nodes, **settings))
        assert "checkpoint" not in (results[-1].remark or "") and len(results) < 500
        json.loads(path.read_bytes().splitlines()[1], object_hook=note)
    checkpoints.assert_sound(results, optimum(results[-1]))
    return seen


@pytest.mark.parametrize("objective", ["distance", "vehicles"])
def test_time_windows(tmp_path, objective):
    def compare(rng):
        instance = vrptw_enumeration.random_instance(rng, objective, customers=8)
        value, _ = vrptw_enumeration.optimum(instance)
        parameters = {"start_iterations": 0, "neighbours": rng.choice([0, 2])}
        return classes_stored(
            instance,
            tmp_path / str(rng.random()),
            lambda _: value if value < math.inf else None,
            heuristics=rng.choice([None, []]),
            separators=rng.choice([None, [], ["subset-rows"], ["cycles"]]),
            parameters=parameters,
        )

    seen = set().union(*for_seeds(12 if objective == "distance" else 6, compare, objective))
    assert "Route" in seen and ("Deadline" in seen) == (objective == "vehicles")


def test_time_windows_with_branches_on_arcs(tmp_path):
    parameters = {"start_iterations": 0, "neighbours": 0}
    settings = {"heuristics": [], "separators": [], "parameters": parameters}

    def compare(rng):
        while True:
            instance = vrptw_enumeration.random_instance(rng, "distance", customers=8)
            result = bnp.solve(instance, **settings)
            if result.status == "optimal" and result.statistics["nodes"] >= 10:
                break
        value, _ = vrptw_enumeration.optimum(instance)
        return classes_stored(instance, tmp_path / str(rng.random()), lambda _: value, **settings)

    assert "WithoutArcs" in set().union(*for_seeds(3, compare))


def test_pickup_and_delivery(tmp_path):
    def compare(rng):
        instance = bnp.generate("pdp", seed=rng.randrange(10**6), tasks=7, working_time=7)
        tasks = [replace(task, loading_time=1, unloading_time=0.5) for task in instance.tasks]
        instance = replace(instance, tasks=tasks, load_cost=1, vehicle_cost=0)
        plan = pdp_enumeration.optimum(instance)
        return classes_stored(
            instance,
            tmp_path / str(rng.random()),
            lambda result: plan and pdp_enumeration.value_of(instance, plan, result),
            separators=rng.choice([None, []]),
            **UNAIDED,
        )

    assert "bnp.Together" in set().union(*for_seeds(6, compare))


def test_guided_vehicles(tmp_path):
    def compare(rng):
        instance = agv_enumeration.small_instance(rng)
        best, path = agv_enumeration.optimum(instance), tmp_path / str(rng.random())
        parameters = {"joint_megabytes": 0, "start_patience": 0}
        settings = {"heuristics": [], "separators": ["conflicts"], "parameters": parameters}
        if best is None or bnp.solve(instance, node_limit=15, **settings).stopped_by:
            return set()
        return classes_stored(instance, path, lambda _: float(best), **settings)

    assert {"Route", "FinishesBy"} <= set().union(*for_seeds(12, compare))


def test_a_map_counts_by_its_content_wherever_it_lies(tmp_path):
    scenario, state = tmp_path / "a.scen", tmp_path / "state"
    scenario.write_text("version 1\n0\tx.map\t3\t2\t0\t0\t2\t0\t2\n")

    def solve(name, row):
        (tmp_path / name).write_text(f"type octile\nheight 2\nwidth 3\nmap\n{row}\n...\n")
        return bnp.solve(bnp.read(scenario, map=tmp_path / name), checkpoint=state)

    solve("here.map", "...")
    assert solve("there.map", "...").statistics["resumes"] == 1
    with pytest.raises(bnp.InputError, match="another instance"):
        solve("here.map", ".@.")


@pytest.mark.parametrize("problem", BUILT_IN)
def test_a_file_read_again_is_the_same_instance_and_another_is_not(tmp_path, problem):
    state, file = tmp_path / "state", tmp_path / "instance"
    bnp.write(bnp.generate(problem, seed=1), file)
    instance = bnp.read(file)
    bnp.solve(instance, checkpoint=state, time_limit=0)
    for again in (instance, bnp.read(file.rename(tmp_path / "renamed"))):
        assert bnp.solve(again, checkpoint=state, time_limit=0).statistics["resumes"]
    with pytest.raises(bnp.InputError, match="another instance"):
        bnp.solve(bnp.generate(problem, seed=2), checkpoint=state, time_limit=0)
