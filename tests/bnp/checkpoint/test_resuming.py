"""Wherever a solve is stopped, it goes on to the true optimum."""

import importlib
import shutil
import time
from dataclasses import fields, replace
from pathlib import Path

import pytest

import bnp
from bnp._engine.state.tree_node import TreeNode
from master import WarmStart
from tests.bnp.engine.test_random_masters import by_scip, draw
from tests.compatibility import user_problem
from tests.support import assignment, checkpoints
from tests.support.bin_packing import bin_packing
from tests.support.checkpoints import assert_sound, in_steps
from tests.support.seeds import for_seeds
from tests.support.snmp_enumeration import optimum
from tests.support.snmp_instances import crowded_instance, small_instance
from tests.support.snmp_solving import _UNAIDED

SHOP = assignment.parse("7 8")
BEST = assignment.optimum(SHOP)
BARE = {"heuristics": []}
"""Every plan is then a leaf, so a node that a checkpoint loses takes the optimum with it."""


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state"


def at_call(number, action):
    """For `formulate`: act on the budget of one pricing call."""
    calls = []

    def on_call(budget):
        calls.append(1)
        if len(calls) == number:
            action(budget)

    return on_call


def test_masters_of_every_shape_go_on_node_by_node(tmp_path):
    def compare(rng):
        columns, problem = draw(rng)
        problem, path = replace(problem, instance=columns), tmp_path / str(rng.random())
        results = in_steps(problem, path, heuristics=rng.choice([None, []]), debug=True)
        assert_sound(results, by_scip(columns, problem)[0], problem.maximise)
        return results[-1].status, len(results) > 2

    assert {("optimal", True), ("infeasible", False)} <= set(for_seeds(25, compare))


def test_stop_number_instances_go_on_node_by_node_with_their_certificates(tmp_path):
    def compare(rng):
        instance = rng.choice([small_instance(rng), crowded_instance(rng, 7)])
        rules = rng.choice([None, ["ryan-foster"]])
        path = tmp_path / str(rng.random())
        settings = {"problem": _UNAIDED, "branching": rules, "certificate": tmp_path / "proof"}
        results = in_steps(instance, path, **settings, **BARE)
        assert_sound(results, optimum(instance))
        assert bnp.verify(instance, tmp_path / "proof")["status"] == results[-1].status
        return len(results) > 2 and "ryan-foster" in results[-1].statistics["branchings"]

    assert any(for_seeds(20, compare))


@pytest.mark.parametrize("threads", [1, 3])
def test_what_is_on_the_disk_at_any_moment_leads_to_the_optimum(tmp_path, threads):
    def compare(rng):
        shop = assignment.parse(f"{rng.choice([3, 7, 18, 23, 24])} 8")
        path, copies = tmp_path / str(rng.random()), set()

        def copy(budget):
            if rng.random() < 0.1:
                time.sleep(0.005)
                copies.add(path.read_bytes())

        settings = {"checkpoint": path, "checkpoint_interval": 0.001, "threads": threads, **BARE}
        bnp.solve(assignment.formulate(shop, copy), **settings)
        trees = 0
        for content in rng.sample(sorted(copies), min(5, len(copies))):
            path.write_bytes(content)
            trees += (checkpoints.read(path)[0]["open_nodes"] or 0) > 1
            result = bnp.solve(assignment.formulate(shop), checkpoint=path, **BARE)
            assert_sound([result], assignment.optimum(shop))
        return trees

    assert sum(for_seeds(3, compare)) > 0


def test_a_stop_inside_any_pricing_call_loses_no_node(tmp_path):
    whole = bnp.solve(assignment.formulate(SHOP), **BARE)
    for call in range(1, whole.statistics["pricers"]["cheapest"]["calls"], 17):
        path, stop = tmp_path / str(call), at_call(call, lambda budget: budget._stop.request())
        first = bnp.solve(assignment.formulate(SHOP, stop), checkpoint=path, **BARE)
        second = bnp.solve(assignment.formulate(SHOP), checkpoint=path, **BARE)
        assert_sound([first, second], BEST)


def test_a_root_in_progress_keeps_its_columns_and_counts_once(state):
    def formulate(*stop):
        return replace(assignment.formulate(SHOP, *stop), parameters={"cold_start": False})

    stop = at_call(30, lambda budget: budget._stop.request())
    first = bnp.solve(formulate(stop), checkpoint=state, **BARE)
    header, stored = checkpoints.read(state)
    assert (header["nodes"], header["open_nodes"]) == (0, 1)
    assert len(stored["tree"]["pool"]) >= first.statistics["columns"] > 10
    pools = []
    bnp.solve(
        formulate(),
        checkpoint=state,
        node_limit=1,
        on_node=lambda node: pools.append((node.number, len(node.pool()))),
        **BARE,
    )
    assert pools[0][0] == 1 and pools[0][1] >= len(stored["tree"]["pool"])


def test_counts_history_and_pseudo_costs_carry_over_and_limits_start_anew(state):
    results = in_steps(assignment.formulate(SHOP), state, node_limit=2, **BARE)
    for step, result in enumerate(results[:-1]):
        assert result.statistics["nodes"] == 2 * step + 2
        assert result.statistics["resumes"] == step
    before, last = results[-2:]
    assert last.seconds > last.statistics["earlier_seconds"] >= before.history[-2][0]
    assert last.history[: len(before.history) - 1] == before.history[:-1]
    assert last.statistics["root_bound"] == results[0].statistics["root_bound"] is not None
    assert len(checkpoints.read(state)[1]["tree"]["gains"]) > 4


def test_a_solve_that_gets_no_time_passes_the_state_on(state):
    bnp.solve(assignment.formulate(SHOP), checkpoint=state, node_limit=4, **BARE)
    _, before = checkpoints.read(state)
    bnp.solve(assignment.formulate(SHOP), checkpoint=state, time_limit=0, **BARE)
    _, after = checkpoints.read(state)
    assert before["tree"]["gains"] == after["tree"]["gains"] != []
    for part in ("open", "due", "finished"):
        assert before["tree"][part] == after["tree"][part]
    assert len(before["tree"]["pool"]) == len(after["tree"]["pool"])


def test_saving_changes_nothing_in_an_unbroken_solve(state):
    plain = bnp.solve(assignment.formulate(SHOP))
    saved = bnp.solve(assignment.formulate(SHOP), checkpoint=state, checkpoint_interval=0.001)
    assert plain.solution == saved.solution
    assert all(plain.statistics[k] == saved.statistics[k] for k in ("nodes", "lp_iterations"))


def test_a_finished_solve_answers_at_once(state):
    first = bnp.solve(assignment.formulate(SHOP), checkpoint=state)
    again = bnp.solve(assignment.formulate(SHOP, lambda budget: 1 / 0), checkpoint=state)
    assert (again.status, again.solution, again.stopped_by) == ("optimal", first.solution, None)
    assert [path.name for path in state.parent.iterdir()] == ["state"]


@pytest.mark.filterwarnings("ignore:the search ended without a proof")
def test_unresolved_nodes_keep_the_gap_open_and_get_another_try(state):
    def shy(node):
        return assignment.place(node) if bold or node.depth != 1 or node.decisions[0].there else ()

    problem, bold = assignment.formulate(SHOP, branching=[shy]), False
    results = [bnp.solve(problem, checkpoint=state, node_limit=1, **BARE) for _ in range(12)]
    assert results[-1].status != "optimal" and results[-1].statistics["unresolved_nodes"] == 1
    bold = True
    assert_sound([*results, bnp.solve(problem, checkpoint=state, **BARE)], BEST)


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_the_tree_outlasts_an_exception(state, error):
    def fail(budget):
        raise error

    try:
        bnp.solve(assignment.formulate(SHOP, at_call(60, fail)), checkpoint=state, **BARE)
    except bnp.SolveError:
        assert error is MemoryError
    assert checkpoints.read(state)[0]["open_nodes"] > 1
    assert_sound([bnp.solve(assignment.formulate(SHOP), checkpoint=state, **BARE)], BEST)


def test_after_a_contradiction_only_the_plan_is_kept(state):
    plan = bnp.solve(assignment.formulate(SHOP)).columns
    with pytest.raises(bnp.SolveError, match="beats the bound"):
        bnp.solve(assignment.formulate(SHOP, bound=BEST + 5, start=plan), checkpoint=state)
    header, stored = checkpoints.read(state)
    assert (header["objective"], header["bound"], stored["tree"]) == (BEST, None, None)
    assert_sound([bnp.solve(assignment.formulate(SHOP), checkpoint=state)], BEST)


@pytest.mark.parametrize("method", ["heuristic", "compact"])
def test_a_method_without_a_tree_keeps_its_plan_and_bound(state, method):
    instance = bnp.generate(requests=7, stations=5, seed=2)
    first = bnp.solve(instance, method=method, checkpoint=state)
    again = bnp.solve(instance, method=method, checkpoint=state, time_limit=0)
    assert (again.solution, again.lower_bound) == (first.solution, first.lower_bound)
    assert again.statistics["nodes"] >= first.statistics["nodes"]
    assert bnp.check(instance, again) == first.objective


def test_the_examples_go_on_node_by_node(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "examples")
    packing, cutting, sharing, colouring = map(
        importlib.import_module,
        ["bin_packing", "cutting_stock", "own_pricer", "graph_colouring"],
    )
    problems = [
        packing.formulate((20, [7, 7, 7, 6, 6, 9, 11, 4])),
        cutting.formulate(30, {13: 3, 9: 4, 7: 5}),
        sharing.formulate(sharing.SHOP),
        colouring.formulate(range(11), colouring.GROETZSCH),
    ]
    for number, problem in enumerate(problems):
        results = in_steps(problem, tmp_path / str(number), node_limit=3, **BARE)
        assert_sound(results, bnp.solve(problem).objective, problem.maximise)


def test_the_picture_of_a_resumed_tree_shows_the_nodes_since(state):
    bnp.solve(assignment.formulate(SHOP), checkpoint=state, node_limit=3, **BARE)
    picture = state.with_suffix(".svg")
    result = bnp.solve(assignment.formulate(SHOP), checkpoint=state, tree=picture, **BARE)
    assert f"Nodes solved: {result.statistics['nodes'] - 3}." in picture.read_text()
    assert "checkpoint" in picture.read_text() and "depth 2" in picture.read_text()


def test_rows_may_come_in_another_order(state):
    sizes = [7, 7, 7, 6, 6, 9, 11, 4, 8]
    problem = bin_packing(sizes, instance=sizes)
    first = bnp.solve(problem, checkpoint=state, node_limit=1, **BARE)
    second = bnp.solve(replace(problem, rows=problem.rows[::-1]), checkpoint=state, **BARE)
    assert_sound([first, second], 4)


def test_every_part_of_a_node_is_one_that_checkpoints_store():
    """A new field needs its place in `bnp/_checkpoint/tables.py`, and a default for old files.

    Only `duals` and `listing` are left out, as they merely save work.
    """
    names = " ".join(field.name for kind in (TreeNode, WarmStart) for field in fields(kind))
    assert names == (
        "rows decisions bound estimate depth start origin path duals listing "
        "columns column_status variable_status row_status artificial_rows"
    )


@pytest.mark.parametrize("name", ["assignment", "snmp"])
def test_a_checkpoint_of_format_1_still_opens(state, name):
    """These files are never written again."""
    folder = Path(__file__).with_name("format_1")
    shutil.copy(folder / f"{name}.checkpoint", state)
    header, _ = checkpoints.read(state)
    if name == "snmp":
        instance = bnp.read(folder / "snmp.txt")
        best, settings = optimum(instance), {"problem": _UNAIDED, "branching": ["ryan-foster"]}
    else:
        instance, best, settings = SHOP, BEST, {"problem": assignment.FAMILY}
    result = bnp.solve(instance, checkpoint=state, **settings, **BARE)
    assert header["open_nodes"] > 1 and result.statistics["nodes"] > header["nodes"] > 1
    assert result.statistics["earlier_seconds"] == header["seconds"]
    assert_sound([result], best)


@pytest.mark.parametrize("heuristics", [None, ["diving", "integer-master"]])
def test_a_checkpoint_outlasts_the_growth_of_the_default_heuristics(state, heuristics):
    """The file is from a release whose default was that list."""
    shutil.copy(Path(__file__).with_name("format_1") / "bins.checkpoint", state)
    problem = user_problem.formulate(user_problem.Items(20, (7, 7, 7, 6, 6, 9, 11, 4, 8, 5, 8)))
    problem = replace(problem, stored_types=[user_problem.Bin])
    with pytest.raises(bnp.InputError, match="other settings: heuristics"):
        bnp.solve(problem, checkpoint=state, heuristics=["diving"])
    result = bnp.solve(problem, checkpoint=state, heuristics=heuristics)
    assert (result.status, result.objective, result.statistics["resumes"]) == ("optimal", 4, 1)
