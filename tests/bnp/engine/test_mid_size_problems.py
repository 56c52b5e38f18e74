"""Solves that are large enough for relisting, cuts and a tree, against SciPy's `milp`."""

import math
from collections import Counter
from functools import partial

import pytest

import bnp
from bnp._engine.colgen import ascent
from bnp._engine.state.run import Incumbent, Run
from bnp._engine.tree import narrowing, worker
from tests.support.mid_size_problems import KINDS, draw_problem
from tests.support.seeds import for_seeds

WAYS = [
    {"parameters": {"integer_columns": 0}, "separators": []},
    {"parameters": {"integer_columns": 40, "listed_columns": 300}},
    {"parameters": {"integer_columns": 600, "tailing_off": 0}, "node_selection": "depth-first"},
]


@pytest.fixture(autouse=True)
def _reach_rare_steps_sooner(monkeypatch):
    monkeypatch.setattr(ascent, "_LEAST_CREDIT", 100_000)
    monkeypatch.setattr(narrowing, "_FEW_COLUMNS", 100)
    monkeypatch.setattr(worker, "_LISTINGS_KEPT", 1)


def test_the_optimum_survives_an_incumbent_that_is_one_step_worse(monkeypatch):
    """No gap is narrower. Without heuristics, a plan that is discarded wrongly is lost for good."""
    start, seen = Run.__init__, Counter()

    def compare(kind, rng):
        problem, best = draw_problem(rng, kind)
        sign = -1 if problem.maximise else 1

        def with_incumbent(run, *arguments, **keywords):
            start(run, *arguments, **keywords)
            run.incumbent = Incumbent(math.inf if best is None else sign * best + 1.0)

        monkeypatch.setattr(Run, "__init__", with_incumbent)
        for way in WAYS:
            result = bnp.solve(problem, heuristics=[], node_limit=8, **way)
            counts = result.statistics
            seen.update({name: counts[name] for name in ("listings", "integer_solves", "cuts")})
            seen["branchings"] += counts["nodes"] - 1
            if best is None:
                assert result.objective is None
                continue
            bound = result.upper_bound if problem.maximise else result.lower_bound
            assert sign * bound <= sign * best <= sign * result.objective
            assert result.stopped_by == "nodes" or result.objective == bound == best

    for kind in KINDS:
        for_seeds(1, partial(compare, kind), kind.__name__)
    assert min(seen.values()) > 1, seen
