"""Each example runs as a script, and equals a compact model on random small instances."""

import ast
import csv
import importlib
import itertools
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
from pyscipopt import Model, quicksum

import bnp
from tests.support.data import data_file
from tests.support.seeds import for_seeds

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
SCRIPTS = sorted(path.stem for path in EXAMPLES.glob("*.py"))


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    return importlib.import_module


def optimum(model):
    model.hideOutput()
    model.optimize()
    if model.getStatus() == "infeasible":
        return "infeasible", None
    return model.getStatus(), round(model.getObjVal())


def fewest_rolls(roll, demands):
    """Kantorovich's model. `demands` are (width, demand) pairs."""
    model = Model()
    used = [model.addVar(vtype="B", obj=1) for _ in range(sum(d for _, d in demands))]
    cuts = [[model.addVar(vtype="I") for _ in demands] for _ in used]
    for piece, (_, demand) in enumerate(demands):
        model.addCons(quicksum(row[piece] for row in cuts) == demand)
    for use, row in zip(used, cuts, strict=True):
        model.addCons(quicksum(w * x for (w, _), x in zip(demands, row, strict=True)) <= roll * use)
    for earlier, later in itertools.pairwise(used):
        model.addCons(later <= earlier)
    return optimum(model)


def fewest_colours(count, edges):
    model = Model()
    used = [model.addVar(vtype="B", obj=1) for _ in range(count)]
    has = [[model.addVar(vtype="B", ub=c <= v) for c in range(count)] for v in range(count)]
    for row in has:
        model.addCons(quicksum(row) == 1)
        for colour, use in enumerate(used):
            model.addCons(row[colour] <= use)
    for (a, b), colour in itertools.product(edges, range(count)):
        model.addCons(has[a][colour] + has[b][colour] <= used[colour])
    return optimum(model)


def solved(problem, rng, **settings):
    """Half the runs go without rounding or diving, so that small instances branch."""
    if rng.random() < 0.5:
        problem = bnp.Problem(**vars(problem) | {"step": None})
        settings["heuristics"] = problem.heuristics
    return bnp.solve(problem, debug=True, **settings)


@pytest.mark.parametrize("name", SCRIPTS)
def test_it_runs_from_any_folder_and_leaves_nothing_there(name, tmp_path):
    command = [sys.executable, EXAMPLES / f"{name}.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.startswith("optimal: ") and not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", SCRIPTS)
def test_it_is_short_and_uses_no_private_name(name):
    text = (EXAMPLES / f"{name}.py").read_text(encoding="utf-8")
    assert len(text.splitlines()) <= 85
    assert not re.search(r"\._[a-z]|import _|(from|import) (master|pricing|bnp\.problems)", text)
    assert ast.get_docstring(ast.parse(text))


def test_bin_packing(example):
    def compare(rng):
        sizes = [rng.randint(5, 11) for _ in range(rng.randint(5, 7))]
        result = solved(example("bin_packing").formulate((20, sizes)), rng)
        assert (result.status, result.objective) == fewest_rolls(20, [(s, 1) for s in sizes])
        assert sorted(itertools.chain(*result.solution)) == list(range(len(sizes)))
        assert all(sum(sizes[item] for item in items) <= 20 for items in result.solution)
        return result.statistics["nodes"]

    assert max(for_seeds(8, compare)) > 1


def test_bin_packing_proves_a_published_optimum(example):
    with open(data_file("bin-packing/optima.csv")) as file:
        optima = {row["instance"]: int(row["bins"]) for row in csv.DictReader(file)}
    family = example("bin_packing").FAMILY
    result = bnp.solve(
        bnp.read(data_file("bin-packing/N1C1W1_A.txt"), problem=family), problem=family
    )
    assert (result.status, result.objective) == ("optimal", optima["N1C1W1_A"])


def test_an_item_that_fits_no_bin(example):
    assert bnp.solve(example("bin_packing").formulate((10, [4, 11]))).status == "infeasible"


def test_cutting_stock(example):
    def compare(rng):
        demands = {width: rng.randint(1, 3) for width in rng.sample(range(3, 10), 3)}
        result = solved(example("cutting_stock").formulate(14, demands), rng)
        assert (result.status, result.objective) == fewest_rolls(14, demands.items())
        assert Counter(itertools.chain(*result.solution)) == demands
        assert max(map(sum, result.solution)) <= 14
        return result.statistics["nodes"]

    assert max(for_seeds(10, compare)) > 1


@pytest.mark.parametrize("rule", ["ryan-foster", "three_ways"])
def test_graph_colouring_and_the_new_branching_rule(example, rule):
    rules = [example("branching_rule").three_ways] * (rule == "three_ways") + ["ryan-foster"]

    def compare(rng):
        # An odd hole, so that the LP is fractional, and random edges to further vertices.
        count = rng.randint(6, 9)
        edges = [(v, (v + 1) % 5) for v in range(5)]
        edges += [(a, b) for b in range(5, count) for a in range(b) if rng.random() < 0.5]
        problem = example("graph_colouring").formulate(range(count), edges)
        result = solved(problem, rng, branching=rules)
        assert (result.status, result.objective) == fewest_colours(count, edges)
        colour = {v: c for c, vertices in enumerate(result.solution) for v in vertices}
        assert len(colour) == count and all(colour[a] != colour[b] for a, b in edges)
        return result.statistics["branchings"].get(rule, 0)

    assert max(for_seeds(12, compare)) > 0


def test_generalised_assignment(example):
    module, machines, jobs = example("own_pricer"), range(3), range(7)

    def compare(rng):
        hours = [[rng.randint(3, 9) for _ in jobs] for _ in machines]
        profit = [[2 * h + rng.randint(-3, 3) for h in row] for row in hours]
        shop = module.Shop([rng.randint(7, 16) for _ in machines], hours, profit)
        model = Model()
        takes = [[model.addVar(vtype="B", obj=p) for p in row] for row in profit]
        model.setMaximize()
        for job in jobs:
            model.addCons(quicksum(row[job] for row in takes) == 1)
        for m in machines:
            model.addCons(quicksum(hours[m][j] * takes[m][j] for j in jobs) <= shop.capacity[m])
        result = solved(module.formulate(shop), rng)
        assert (result.status, result.objective) == optimum(model)
        if result.solution:
            assert sum(profit[m][j] for j, m in enumerate(result.solution)) == result.objective
        return result.status, result.statistics["nodes"] > 1

    assert {("optimal", True), ("infeasible", False)} <= set(for_seeds(20, compare))


def test_the_new_stop_number_pricer(example):
    greedy = example("snmp_pricer").greedy

    def compare(rng):
        laps, seed = rng.randint(0, 1), rng.randrange(1000)
        instance = bnp.generate(stations=5, requests=7, capacity=12, waiting_laps=laps, seed=seed)
        result = bnp.solve(instance, pricers=[greedy, "labelling"], debug=True)
        compact = bnp.solve(instance, method="compact")
        assert (result.status, result.objective) == (compact.status, compact.objective)
        bnp.testing.check_pricer(instance, greedy, trials=10)
        return result.statistics["pricers"].get("greedy", {}).get("columns", 0)

    assert max(for_seeds(5, compare)) > 0


def test_the_examples_pricers_conform(example):
    colouring, assignment = example("graph_colouring"), example("own_pricer")
    sets = [s for size in range(6) for s in itertools.combinations(range(11), size)]
    free = [s for s in sets if not any(a in s and b in s for a, b in colouring.GROETZSCH)]
    problem = colouring.formulate(range(11), colouring.GROETZSCH)
    bnp.testing.check_pricer(problem, columns=[bnp.Column(1, s) for s in free])
    bnp.testing.check_pricer(assignment.formulate(assignment.SHOP))
    bnp.testing.check_pricer(example("cutting_stock").formulate(20, {4: 3, 7: 5, 9: 2}))
