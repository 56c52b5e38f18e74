"""The engine on problems that it does not know, against brute force."""

import itertools
import math

import pytest

import bnp
from tests.support.bin_packing import bin_packing, fewest_bins, pricer_over, random_sizes, subsets
from tests.support.seeds import for_seeds

TRIANGLE = [10, 10, 10]
"""Its LP takes each pair by half, for 1.5 bins."""


@pytest.mark.parametrize("partition", [False, True])
@pytest.mark.parametrize("selection", ["best-bound", "depth-first", lambda node: node.depth])
def test_bin_packing_equals_enumeration(partition, selection):
    def compare(rng):
        sizes = random_sizes(rng)
        problem = bin_packing(sizes, partition, step=rng.choice([1, None]))
        result = bnp.solve(problem, node_selection=selection, heuristics=[])
        assert (result.status, result.objective) == ("optimal", fewest_bins(sizes))
        assert set().union(*result.solution["columns"]) == set(range(len(sizes)))
        return result.statistics["nodes"]

    assert max(for_seeds(8, compare, partition)) > 1


@pytest.mark.parametrize("maximise", [False, True])
def test_subproblems_side_rows_and_variables_equal_enumeration(maximise):
    """Two kinds of machine take sets of jobs under one power limit; a job may be bought in."""

    def compare(rng):
        jobs, sign = range(5), -1 if maximise else 1
        sizes, power = [rng.randint(4, 11) for _ in jobs], rng.randint(2, 9)
        kinds = [bnp.Subproblem(name, rng.randint(0, 1), rng.randint(1, 2)) for name in "ab"]
        columns = [
            bnp.Column(
                sign * rng.randint(-4, 20) / 4,
                dict.fromkeys([*subset, (kind.name, subset)], 1) | {"power": rng.randint(1, 4)},
                subproblem=kind.name,
            )
            for kind in kinds
            for subset in subsets(sizes)
            if rng.random() < 0.6
        ]
        bought = {job: sign * rng.randint(1, 30) / 4 for job in jobs if rng.random() < 0.4}
        choices = [
            [
                chosen
                for count in range(kind.min_use, kind.max_use + 1)
                for chosen in itertools.combinations(
                    [c for c in columns if c.subproblem == kind.name], count
                )
            ]
            for kind in kinds
        ]
        values = []
        for first, second in itertools.product(*choices):
            done = [job for c in first + second for job in jobs if job in c.entries]
            left = set(jobs) - set(done)
            within = sum(c.entries["power"] for c in first + second) <= power
            if within and len(done) == len(set(done)) and left <= bought.keys():
                values.append(sum(c.cost for c in first + second) + sum(map(bought.get, left)))
        own_keys = [key for c in columns for key in c.entries if isinstance(key, tuple)]
        problem = bnp.Problem(
            rows=[*(bnp.Row(job, 1, 1) for job in jobs), bnp.Row("power", upper=power)],
            subproblems=kinds,
            variables=[bnp.Variable(cost, [job], 1, True) for job, cost in bought.items()],
            pricers=[pricer_over(columns)],
            branching=[bnp.SumBranching(own_keys)],
            step=rng.choice([0.25, None]),
            maximise=maximise,
        )
        result = bnp.solve(problem, heuristics=rng.choice([[], None]))
        assert result.status == ("optimal" if values else "infeasible")
        if values:
            best = (max if maximise else min)(values)
            bound = result.upper_bound if maximise else result.lower_bound
            assert (result.objective, bound) == pytest.approx((best, best), abs=1e-5)
        return bool(values)

    assert set(for_seeds(40, compare)) == {True, False}


def test_an_empty_master_is_repaired_however_dear_the_columns_are():
    """The first penalty on artificial variables is far too low, which is no infeasibility."""
    pricer = pricer_over(bnp.Column(10**6, subset) for subset in subsets(TRIANGLE))
    result = bnp.solve(bin_packing(TRIANGLE, partition=True, pricers=[pricer]))
    assert (result.status, result.objective) == ("optimal", 2 * 10**6)


@pytest.mark.parametrize(("exact", "status"), [(True, "infeasible"), (False, "unknown")])
def test_only_an_exact_pricer_proves_infeasibility(exact, status):
    pricer = pricer_over((bnp.Column(1, subset) for subset in subsets(TRIANGLE)), exact)
    problem = bin_packing(TRIANGLE, pricers=[pricer], subproblems=[bnp.Subproblem(max_use=1)])
    assert bnp.solve(problem).status == status


def test_infeasibility_that_the_root_lp_does_not_show_is_proved_by_branching():
    pairs = pricer_over(bnp.Column(1, pair) for pair in itertools.combinations(range(3), 2))
    problem = bin_packing(TRIANGLE, partition=True, pricers=[pairs])
    assert bnp.bound(problem).lower_bound == pytest.approx(1.5)
    assert bnp.solve(problem).status == "infeasible"


@pytest.mark.parametrize("heuristic", ["diving", "integer-master"])
def test_each_primal_heuristic_finds_a_plan_without_branching(heuristic):
    problem = bin_packing(TRIANGLE, branching=[])
    result = bnp.solve(problem, heuristics=[heuristic], parameters={"first_integer_master": 1})
    assert (result.status, result.objective) == ("optimal", 2)
    assert result.statistics["heuristics"][heuristic]["improvements"] == 1


def test_a_gap_that_no_rule_can_branch_on_stays_open():
    with pytest.warns(RuntimeWarning, match="no branching rule"):
        result = bnp.solve(bin_packing(TRIANGLE, branching=[], step=None))
    assert (result.status, result.objective) == ("feasible", 2)
    assert result.lower_bound == pytest.approx(1.5)
    assert result.statistics["unresolved_nodes"] == 1


def test_a_cut_raises_the_root_bound():
    problem = bin_packing(TRIANGLE, separators=[lambda node: [bnp.Row(bnp.Use(), lower=2)]])
    assert bnp.bound(problem).lower_bound == pytest.approx(2)


def test_statistics_and_progress_tell_what_happened():
    inner, calls, seen = bin_packing(TRIANGLE).pricers[0], [], []

    @bnp.pricer(exact=True, obeys=inner.obeys)
    def counted(task, budget):
        calls.append(task)
        return inner(task, budget)

    result = bnp.solve(bin_packing(TRIANGLE, pricers=[counted], step=None), observer=seen.append)
    counts = result.statistics["pricers"]["counted"]
    assert counts["calls"] == len(calls) >= counts["columns"] >= 3
    assert 0 < counts["seconds"] < result.seconds
    bounds = [progress.bound for progress in seen if progress.bound is not None]
    assert bounds == sorted(bounds) and bounds[-1] == pytest.approx(2)
    assert (seen[-1].phase, seen[-1].gap, seen[-1].nodes) == ("done", 0, result.statistics["nodes"])


def test_a_failing_pricer_leaves_the_plan_so_far_unproved():
    start = [bnp.Column(1, [item]) for item in range(3)]
    with pytest.raises(bnp.SolveError) as raised:
        bnp.solve(bin_packing(TRIANGLE, pricers=[lambda *_: 1 / 0], branching=[], start=start))
    assert isinstance(raised.value.__cause__, ZeroDivisionError)
    assert (raised.value.result.status, raised.value.result.objective) == ("feasible", 3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": [bnp.Column(1, [0])]}, "a proposed plan"),
        ({"start": [bnp.Column(2.5, [0, 1, 2])]}, "no multiple"),
        ({"start": [bnp.Column(1, [0, 1, 2])], "bound": 2}, "beats the bound"),
        ({"branching": [lambda node: [bnp.Branching([[], []])]]}, "does not cut off"),
        ({"pricers": [lambda *_: bnp.Priced(bound=math.nan)], "branching": []}, "NaN"),
    ],
)
def test_a_problem_that_contradicts_itself_is_an_error(changes, message):
    with pytest.raises(bnp.SolveError, match=message):
        bnp.solve(bin_packing(TRIANGLE, **changes), heuristics=[])


def test_a_pricer_that_ignores_branching_decisions_is_refused():
    with pytest.raises(bnp.InputError, match="does not obey"):
        bnp.solve(bin_packing(TRIANGLE, pricers=[lambda *_: []]))
