"""Each example runs as a script, and equals a compact model on random small instances."""

import ast
import csv
import importlib
import itertools
import math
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
FAMILIES = {
    "bin_packing": ("bin-packing", "N1C1W1_A.txt"),
    "generalised_assignment": ("assignment", "c05100.txt"),
    "graph_colouring": ("colouring", "2-FullIns_3.col"),
    "p_median": ("p-median", "pmedcap01.txt"),
}
TEXTS = {
    "bin_packing": ("3\n10\n4\n6\n7\n", (10, [4, 6, 7])),
    "generalised_assignment": (
        "2 2\n1 -2\n3 4\n5 6\n7 8\n9 10\n",
        ([[1, -2], [3, 4]], [[5, 6], [7, 8]], [9, 10]),
    ),
    "graph_colouring": (
        "c a triangle\np edge 4 3\ne 1 2\ne 2 3\ne 3 1\n",
        (range(1, 5), [(1, 2), (2, 3), (3, 1)]),
    ),
    "p_median": (
        "1 5\n3 2 9\n1 0 0 4\n2 3 -5 5\n3 20 0 6\n",
        (2, 9, [(0, 0), (3, -5), (20, 0)], [4, 5, 6]),
    ),
}
"""A small file of each family, and the instance that it states."""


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
    return bnp.solve(problem, debug=rng.random() < 0.5, **settings)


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


@pytest.mark.parametrize("name", FAMILIES)
def test_a_formulation_takes_30_lines_at_most(name):
    tree = ast.parse((EXAMPLES / f"{name}.py").read_text(encoding="utf-8"))
    functions = [f for f in tree.body if getattr(f, "name", "").startswith("formulate")]
    assert functions and all(f.end_lineno - f.lineno < 30 for f in functions)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_proves_a_published_optimum(example, name):
    folder, file = FAMILIES[name]
    with open(data_file(f"{folder}/optima.csv")) as table:
        published = int(dict(csv.reader(table))[Path(file).stem])
    family = example(name).FAMILY
    instance = bnp.read(data_file(f"{folder}/{file}"), problem=family)
    result = bnp.solve(instance, problem=family)
    assert (result.status, result.objective) == ("optimal", published)
    assert family.check(instance, result.solution) == published


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_reads_its_format_however_it_was_saved(example, name, tmp_path):
    text, expected = TEXTS[name]
    for saved in (text, "\ufeff" + text.replace("\n", " \r\n\r\n").replace(" ", "\t ")):
        (path := tmp_path / "in.txt").write_bytes(saved.encode())
        assert bnp.read(path, problem=example(name).FAMILY) == expected


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("bin_packing", "7\n", "", "line 4: the items' sizes end after 2 of 3"),
        ("bin_packing", "7\n", "7\n1\n", "line 6: expected nothing more"),
        ("bin_packing", "6", "6.5", "line 4: expected a whole number"),
        ("bin_packing", "10", "1.000", "line 2: 1.000 .* write 1 or 1000"),
        ("generalised_assignment", "5 6", "5 -6", "line 4: -6 among the sizes must be 0 or more"),
        ("generalised_assignment", "2 2", "0 2", "line 1: 0 among the counts"),
        ("p_median", "3 2 9", "4 2 9", "line 5: a customer's number, x and y end"),
        ("graph_colouring", "e 2 3", "e 2 5", "line 4: 5 among the edge's vertices"),
        ("graph_colouring", "e 3 1\n", "", "counts the 2 edges"),
        ("graph_colouring", "p edge 4 3\n", "", "line 2: expected one line 'p edge N M'"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line(example, name, old, new, message, tmp_path):
    (path := tmp_path / "in.txt").write_text(TEXTS[name][0].replace(old, new))
    with pytest.raises(bnp.InputError, match=message):
        bnp.read(path, problem=example(name).FAMILY)


@pytest.mark.parametrize(
    ("name", "good", "objective", "bad"),
    [
        ("bin_packing", [[0, 1], [2]], 2, [[[0, 1]], [[0, 1], [1], [2]], [[0], [1, 2]]]),
        ("generalised_assignment", [0, 1], 5, [[0], [0, 2], [0, -1], [0, 0]]),
        ("p_median", [0, 0, 2], 5, [[0, 0], [0, 0, 3], [0, 1, 2], [0, 0, 0]]),
        ("graph_colouring", [[1, 4], [2], [3]], 3, [[[1], [2], [3]], [[1, 2], [3, 4]]]),
    ],
)
def test_a_check_refuses_each_kind_of_faulty_plan(example, name, good, objective, bad):
    family = example(name).FAMILY
    instance = family.parse(TEXTS[name][0])
    assert family.check(instance, good) == objective
    for plan in bad:
        with pytest.raises(bnp.InvalidPlan):
            family.check(instance, plan)


@bnp.model_pricer
def knapsack_model(model, task):
    capacity, sizes = task.instance
    packed = {item: model.addVar(vtype="B") for item in range(len(sizes))}
    model.addCons(quicksum(sizes[item] * packed[item] for item in packed) <= capacity)
    return bnp.Column(cost=1, entries=packed)


@pytest.mark.parametrize("way", ["by item", "by size", "by model"])
def test_bin_packing(example, way):
    module = example("bin_packing")

    def compare(rng):
        sizes = [rng.randint(5, 11) for _ in range(rng.randint(5, 7))]
        problem = (module.formulate_by_size if way == "by size" else module.formulate)((20, sizes))
        result = solved(problem, rng, pricers=[knapsack_model] if way == "by model" else None)
        assert (result.status, result.objective) == fewest_rolls(20, [(s, 1) for s in sizes])
        assert module.check((20, sizes), result.solution) == result.objective
        return result.statistics["nodes"]

    assert max(for_seeds(8, compare)) > 1


def test_bins_with_conflicts_and_room_to_spare_are_colours(example):
    problem = example("bin_packing").formulate((99, [1] * 11), example("graph_colouring").GROETZSCH)
    assert bnp.solve(problem).lower_bound == 4


def least_assignment(costs, sizes, capacities, most_used):
    model = Model()
    used = [model.addVar(vtype="B") for _ in capacities]
    takes = [[model.addVar(vtype="B", obj=cost) for cost in row] for row in costs]
    model.addCons(quicksum(used) <= most_used)
    for choices in zip(*takes, strict=True):
        model.addCons(quicksum(choices) == 1)
    for row, own, capacity, use in zip(takes, sizes, capacities, used, strict=True):
        model.addCons(quicksum(s * x for s, x in zip(own, row, strict=True)) <= capacity * use)
    return optimum(model)


def test_generalised_assignment(example):
    module = example("generalised_assignment")

    def compare(rng):
        sizes = [[rng.randint(3, 9) for _ in range(9)] for _ in range(3)]
        costs = [[rng.randint(10, 20) - 2 * size for size in row] for row in sizes]
        instance = module.Instance(costs, sizes, [rng.randint(10, 20) for _ in sizes])
        result = bnp.solve(instance, problem=module.FAMILY, heuristics=rng.choice([None, []]))
        assert (result.status, result.objective) == least_assignment(*instance, 3)
        return result.status

    assert set(for_seeds(12, compare)) == {"optimal", "infeasible"}


def test_p_median(example):
    module = example("p_median")

    def compare(rng):
        points = [(rng.randint(0, 40), rng.randint(0, 40)) for _ in range(8)]
        demands, capacity = [rng.randint(2, 7) for _ in points], rng.randint(10, 16)
        distances = [
            [math.isqrt((a - x) ** 2 + (b - y) ** 2) for x, y in points] for a, b in points
        ]
        result = bnp.solve(module.Instance(3, capacity, points, demands), problem=module.FAMILY)
        compact = least_assignment(distances, [demands] * 8, [capacity] * 8, 3)
        assert (result.status, result.objective) == compact
        return result.status

    assert set(for_seeds(8, compare)) == {"optimal", "infeasible"}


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


def test_the_pricer_that_is_written_out(example):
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
