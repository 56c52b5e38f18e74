"""The comparison with GCG and SCIP: its compact models, and how it judges a run."""

import importlib
import sys
from pathlib import Path

import pytest


@pytest.fixture
def compare(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks" / "decomposition")
    return importlib.import_module("compare")


@pytest.mark.parametrize(
    ("kind", "text", "optimum"),
    [
        ("assignment", "2 3\n1 1 1\n5 3 4\n2 2 2\n1 1 1\n4 3\n", 5),
        ("p-median", "1 0\n3 2 4\n1 0 0 3\n2 1 1 3\n3 3 4 1\n", 3),
        ("bin-packing", "6\n10\n5\n4\n4\n3\n2\n2\n", 2),  # first-fit decreasing needs 3
        ("colouring", "c a circle\np edge 6 5\ne 1 2\ne 2 3\ne 3 4\ne 4 5\ne 5 1\n", 3),
    ],
)
def test_a_compact_model_has_the_known_optimum(compare, tmp_path, capsys, kind, text, optimum):
    (tmp_path / "small.txt").write_text(text)
    importlib.import_module("peer").main("scip", kind, tmp_path / "small.txt", "60")
    assert f'"proved": true, "objective": {optimum}.0' in capsys.readouterr().out


@pytest.mark.parametrize(("ending", "status"), [("os._exit(1)", "crash"), ("sleep(99)", "overrun")])
def test_a_failed_run_keeps_its_plan(compare, monkeypatch, ending, status):
    if status == "overrun":
        monkeypatch.setattr(compare, "KILL_SECONDS", -59.9)
        monkeypatch.setattr(compare, "LATE_SECONDS", -59.95)
    line = compare.MARK + '{"objective": 7}'
    worker = f"import os; from time import sleep; print({line!r}, flush=True); {ending}"
    figures = compare.run([sys.executable, "-c", worker], 60)
    assert (figures["status"], figures["objective"]) == (status, 7)


def row(status, objective, bound):
    figures = {"optimum": "10", "seconds": "3", "limit": "63"}
    return figures | {"status": status, "objective": objective, "bound": bound}


def test_a_wrong_value_is_a_contradiction_and_no_proof(compare):
    wrong = [row("optimal", "11", "10"), row("feasible", "9", "8"), row("unknown", "", "10.5")]
    assert all(map(compare.contradicts, [*wrong, row("infeasible", "", "")]))
    right = [row("optimal", "10", "10"), row("overrun", "11", "9.5")]
    assert not any(map(compare.contradicts, right))
    assert compare.shifted_mean(right) == pytest.approx(15)
    assert compare.shifted_mean(wrong) == pytest.approx(63)
