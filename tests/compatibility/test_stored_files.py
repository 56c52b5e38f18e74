"""What users stored with a release opens whole. `store.py` wrote these files under each release.

If a pickle names a module that has moved, add that module to `bnp/_io/moved.py`.
"""

import csv
import dataclasses
import gc
import gzip
import json
import pickle
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import bnp
from bnp._cli.commands import cli
from experiments._cli.commands import cli as launcher
from tests.compatibility import user_problem
from tests.compatibility.store import CASES
from tests.support import checkpoints

RELEASES = Path(__file__).with_name("releases")


def each(pattern):
    paths = sorted(RELEASES.glob(f"*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.name}")


def loaded(path):
    return pickle.loads(path.read_bytes())


@each("*.json")
def test_a_result_passes_the_check(path):
    done = CliRunner().invoke(cli, ["check", str(path.with_suffix(".txt")), str(path)])
    assert done.stdout.startswith("valid")
    stored = json.loads(path.read_text())
    objective = bnp.check(bnp.read(path.with_suffix(".txt")), stored)
    assert objective == pytest.approx(stored["objective"])


@each("*.json")
def test_a_pickled_instance_and_its_results_are_whole(path):
    instance, result, bound = loaded(path.with_suffix(".pickle"))
    stored = json.loads(path.read_text())
    assert type(result) is bnp.Result and type(bound) is bnp.BoundResult
    assert stored.items() <= json.loads(json.dumps(result.to_dict())).items()
    assert bound.to_dict()["lower_bound"] <= result.objective + 1e-6
    assert str(result.status) in result._repr_html_()
    assert all(type(column) is bnp.Column and column.data for column in result.columns)
    assert bnp.check(instance, result) == pytest.approx(stored["objective"])
    again = bnp.solve(instance)
    assert (again.status, again.objective) == ("optimal", pytest.approx(stored["objective"]))
    assert pickle.loads(pickle.dumps(result)) == result


@each("*.json")
def test_pickled_columns_still_state_their_plan(path):
    instance, result, _ = loaded(path.with_suffix(".pickle"))
    family = pkgutil.resolve_name(f"bnp.problems.{result.problem}:FAMILY")
    problem = family.formulate(instance, family.parameters())
    plan = problem.to_plan(result.columns, ())
    assert family.check(instance, plan) == pytest.approx(result.objective)


@each("user.pickle")
def test_a_pickled_result_of_a_users_problem_starts_the_next_solve(path):
    items, result = loaded(path)
    assert items == user_problem.ITEMS and result.objective == user_problem.OPTIMUM
    assert sum(column.data.load for column in result.columns) == sum(items.sizes)
    problem = user_problem.formulate(items)
    started = bnp.solve(dataclasses.replace(problem, start=result.columns), node_limit=0)
    assert started.objective == user_problem.OPTIMUM
    assert bnp.solve(problem).lower_bound == user_problem.OPTIMUM


@each("others.pickle")
def test_all_else_that_was_pickled_is_whole(path):
    others = loaded(path)
    optimum = json.loads(path.with_name("snmp.json").read_text())["objective"]
    assert others["progress"].objective == others["service"].to_dict()["stops"] == optimum
    assert min(point["stops"] for point in others["trade-off"].to_dict()["points"]) == optimum
    assert dataclasses.asdict(others["outcome"])["served"] == 2
    assert str(others["error"]) == "a.txt, line 3: a cause"
    assert others["dispatcher"].assignment(0) == others["assignment"]
    assert others["dispatcher"].request(2, 4).rider == 1
    assert all(table.csv() for table in others.get("tables", {}).values())


def test_each_public_class_is_found_in_a_fresh_process():
    script = (
        "import pickle, pkgutil, sys\n"
        "for path in sys.argv[1:]:\n"
        "    for name, kind in pickle.load(open(path, 'rb')).items():\n"
        "        assert kind is pkgutil.resolve_name(name), name\n"
    )
    paths = list(RELEASES.glob("*/classes.pickle"))
    assert paths and subprocess.run([sys.executable, "-c", script, *paths]).returncode == 0


@each("*.checkpoint.gz")
def test_a_checkpoint_goes_on_from_the_middle_of_its_search(path, tmp_path):
    name, state = path.name.partition(".")[0], tmp_path / "state"
    state.write_bytes(gzip.decompress(path.read_bytes()))
    header, search = checkpoints.read(state)
    assert header["open_nodes"] and search["decisions"]
    instance = bnp.read(path.with_name(f"{name}.txt"))
    result = bnp.solve(instance, checkpoint=state, heuristics=[], **CASES[name][1])
    assert result.statistics["resumes"] == 1 and result.statistics["nodes"] > header["nodes"]
    optimum = json.loads(path.with_name(f"{name}.json").read_text())["objective"]
    checkpoints.assert_sound([result], optimum)


@each("*.certificate")
def test_a_certificate_still_proves_its_optimum(path):
    done = CliRunner().invoke(cli, ["verify", str(path.with_suffix(".txt")), str(path)])
    optimum = json.loads(path.with_suffix(".json").read_text())["objective"]
    assert done.stdout == f"valid: the plan of {optimum} is optimal\n"


@each("campaign.toml")
def test_a_run_folder_is_not_run_again_and_gives_its_report(path, tmp_path):
    shutil.copytree(path.parent, tmp_path, dirs_exist_ok=True)
    config = str(tmp_path / path.name)
    done = CliRunner().invoke(launcher, ["run", config, "--report"], catch_exceptions=False)
    gc.enable()  # The report switches it off, since its process ends with it.
    assert "2 runs, 2 stored, 0 to do" in done.stderr
    with open(tmp_path / "campaign" / "results.csv", encoding="utf-8-sig") as file:
        assert {row["status"] for row in csv.DictReader(file)} == {"optimal", "converged"}
