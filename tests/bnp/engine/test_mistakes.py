"""Each classic mistake, planted, gets its diagnosis; and correct code gets none."""

import itertools
import math
import re
from dataclasses import replace

import pytest

import bnp
from tests.support.bin_packing import bin_packing, fewest_bins, random_sizes, subsets
from tests.support.seeds import for_seeds

TRIANGLE = [10, 10, 10]
FIVE = [10] * 5
SIZES = [4, 5, 6, 7, 8, 9, 10, 11]


def pricing(sizes, *, reduced=None, obedient=True, longest=99, stated=False, cost=1):
    """A pricer by enumeration, with a switch for each mistake."""

    @bnp.pricer(exact=True, obeys=[bnp.Together, bnp.Apart])
    def mine(task, budget):
        columns = [bnp.Column(cost, items) for items in subsets(sizes) if len(items) <= longest]
        values = {
            column: (reduced or bnp.Duals.reduced_cost)(task.duals, column)
            for column in columns
            if not obedient or all(decision.allows(column) for decision in task.decisions)
        }
        best = sorted((c for c in values if values[c] < budget.threshold), key=values.get)[:1]
        return bnp.Priced(best, math.inf, reduced_costs=map(values.get, best)) if stated else best

    return mine


def problem(sizes, pricer=None, **changes):
    return bin_packing(sizes, pricers=[pricer or pricing(sizes)], **changes)


def diagnosis(problem, **settings):
    with pytest.raises(bnp.SolveError) as raised:
        bnp.solve(problem, **{"debug": True, "heuristics": []} | settings)
    result = raised.value.result
    assert result.status in ("feasible", "unknown")
    assert result.lower_bound is result.upper_bound is None
    return str(raised.value)


def plan(*bins):
    return [bnp.Column(1, items) for items in bins]


def unweighted(duals, column):
    return column.cost - sum(duals[item] for item in column.entries)


def too_cheap(duals, column):
    return duals.reduced_cost(column) - 0.25


@pytest.mark.parametrize("partition", [False, True])
def test_correct_code_passes_with_its_own_optimum_as_the_known_plan(partition):
    def compare(rng):
        sizes = random_sizes(rng)
        known = bnp.solve(bin_packing(sizes, partition=True)).columns
        pricers = rng.choice([bin_packing(sizes).pricers, [pricing(sizes, stated=True)]])
        own = bin_packing(sizes, partition, pricers=pricers, step=None)
        result = bnp.solve(own, known_plan=known, heuristics=[])
        assert (result.status, result.objective) == ("optimal", fewest_bins(sizes))
        return result.statistics["nodes"]

    assert max(for_seeds(3, compare)) > 1


def test_a_wrong_reduced_cost_is_recomputed():
    message = diagnosis(problem(SIZES, pricing(SIZES, reduced=too_cheap, stated=True)))
    assert "node 1: pricer 'mine' gives the column" in message
    stated, true = re.search(r"reduced cost (\S+), but it is (\S+)\. ", message).groups()
    assert float(true) - float(stated) == pytest.approx(0.25, abs=1e-4)


def test_a_bound_that_the_pricers_own_column_refutes():
    inner = pricing(SIZES)
    boastful = replace(inner, price=lambda *call: bnp.Priced(inner(*call), bound=-0.5))
    assert "claims the bound -0.5, but its own answer" in diagnosis(problem(SIZES, boastful))


def test_a_column_that_is_already_in_the_master():
    message = diagnosis(problem(TRIANGLE, pricing(TRIANGLE, reduced=too_cheap), step=None))
    assert "pricer 'mine' offers" in message and "already in the master" in message


def test_a_new_column_that_does_not_improve():
    message = diagnosis(problem(SIZES, pricing(SIZES, reduced=too_cheap), step=None))
    assert re.search("does not improve|already in the master", message)


def test_a_forgotten_dual_is_named():
    columns = [bnp.Column(1, [0, "power"]), bnp.Column(3, [0])]

    @bnp.pricer(exact=True)
    def forgetful(task, budget):
        weight, dual = task.duals.cost_weight, task.duals[0]
        return [column for column in columns if weight * column.cost - dual < -1e-9]

    rows = [bnp.Row(0, lower=2), bnp.Row("power", upper=1)]
    message = diagnosis(bnp.Problem(rows=rows, pricers=[forgetful]))
    assert "already in the master" in message and "never read the dual of 'power'" in message


def test_a_column_that_breaks_a_decision():
    message = diagnosis(problem(TRIANGLE, pricing(TRIANGLE, obedient=False), step=None))
    assert "breaks the decision" in message and ("Apart(" in message or "Together(" in message)


def test_an_exact_pricer_that_misses_a_column_of_the_known_plan():
    faulty = problem([5] * 4, pricing([5] * 4, longest=2))
    assert bnp.solve(faulty).objective == 2
    message = diagnosis(faulty, known_plan=plan([0, 1, 2, 3]))
    assert "node 1: pricer 'mine' missed an improving column" in message
    assert "[0, 1, 2, 3]" in message


def test_a_greedy_pricer_that_calls_itself_exact_is_refuted_by_its_later_columns():
    @bnp.pricer(exact=True, obeys=[bnp.Together, bnp.Apart])
    def greedy(task, budget):
        items = []
        for item in sorted(range(len(SIZES)), key=lambda i: (-task.duals[i], -SIZES[i])):
            items += [item] * (sum(SIZES[i] for i in [*items, item]) <= 20)
        return [c for c in plan(items) if task.duals.reduced_cost(c) < budget.threshold]

    assert "pricer 'greedy' missed an improving column" in diagnosis(problem(SIZES, greedy))


def test_a_cost_that_the_check_contradicts():
    faulty = problem(TRIANGLE, check=lambda solution: 2 * len(solution["columns"]))
    assert "A column's cost leaves something out" in diagnosis(faulty)


def hasty(node):
    yield bnp.Row(bnp.Use(), lower=4)


def lopsided(node):
    for branching in bnp.RyanFoster(range(5))(node):
        apart = branching.children[0][0]
        rest = [bnp.Apart(apart.first, item) for item in range(5) if item != apart.first]
        yield bnp.Branching([rest])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"separators": [hasty]}, ["node 1", "separator 'hasty'", "Use() >= 4", "plan has 3"]),
        ({"branching": [lopsided]}, ["node 1", "rule 'lopsided'", "child 1 has Apart("]),
        ({"bound": 4}, ["before the root", "own bound 4"]),
        ({"subproblems": [bnp.Subproblem(max_use=2)]}, ["before the root", "Use() <= 2"]),
    ],
)
def test_the_step_that_cuts_off_a_known_plan_is_named(changes, expected):
    message = diagnosis(problem(FIVE, **changes), known_plan=plan([0, 1], [2, 3], [4]))
    assert [part for part in ["known plan", *expected] if part not in message] == []


def test_a_cut_deep_in_the_tree_is_blamed_only_where_the_known_plan_is():
    blamed = []

    def late(node):
        if node.depth == 1:
            blamed.append((node.number, node.decisions[0]))
            yield bnp.Row(bnp.Use(), lower=4)

    for pair in itertools.combinations(range(3), 2):
        known = plan(pair, set(range(3)) - set(pair))
        message = diagnosis(problem(TRIANGLE, separators=[late], step=None), known_plan=known)
        number, decision = blamed[-1]
        assert message.startswith(f"node {number}: ") and all(map(decision.allows, known))


def test_a_false_limit_on_columns_is_named():
    faulty = problem([5] * 8, max_columns=1)
    assert "max_columns" in diagnosis(faulty, known_plan=plan(range(4), range(4, 8)))


class TestWithoutDebugMode:
    """Mistakes that would end in a false proof, and cost nothing to catch."""

    def test_phase_one_without_the_cost_weight_is_no_proof_of_infeasibility(self):
        faulty = problem([15, 15], pricing([15, 15], reduced=unweighted))
        message = diagnosis(faulty, debug=False, parameters={"cold_start": False})
        assert "never read duals.cost_weight, which is 0" in message

    def test_maximising_without_the_cost_weight_is_no_proof_of_optimality(self):
        rows = [bnp.Row(item, upper=1) for item in range(3)]
        faulty = problem(TRIANGLE, pricing(TRIANGLE, reduced=unweighted), rows=rows, maximise=True)
        assert "never read duals.cost_weight, which is -1" in diagnosis(faulty, debug=False)

    def test_comparing_with_zero_when_a_column_is_required(self):
        @bnp.pricer(exact=True)
        def below_zero(task, budget):
            return [c for c in plan([0]) if task.duals.reduced_cost(c) < 0]

        needed = [bnp.Subproblem(min_use=1)]
        faulty = bnp.Problem(rows=[bnp.Row(0, upper=1)], pricers=[below_zero], subproblems=needed)
        assert "never read budget.threshold" in diagnosis(faulty, debug=False)

    def test_costs_off_the_step_even_if_the_plan_is_on_it(self):
        faulty = problem(TRIANGLE, pricing(TRIANGLE, cost=0.5))
        assert "no multiple of the problem's step" in diagnosis(faulty, debug=False)

    def test_a_start_that_escapes_its_subproblems_limit(self):
        kinds = [bnp.Subproblem("bin", max_use=1)]
        faulty = problem(TRIANGLE, subproblems=kinds, start=plan([0, 1], [2]))
        assert "subproblem=name" in diagnosis(faulty, debug=False)

    def test_a_check_that_answers_true(self):
        faulty = problem(TRIANGLE, check=lambda solution: True)
        assert "must return the plan's objective" in diagnosis(faulty, debug=False)

    def test_ryan_foster_on_a_demand(self):
        with pytest.raises(bnp.InputError, match="0 has the demand 2"):
            bnp.solve(problem([5], rows=[bnp.Row(0, lower=2)]))

    def test_rows_given_as_a_generator_are_not_used_up(self):
        once = problem(TRIANGLE, rows=(bnp.Row(item, lower=1) for item in range(3)))
        assert [bnp.solve(once).objective for _ in range(2)] == [2, 2]

    @pytest.mark.parametrize(
        ("changes", "message"),
        [
            ({"rows": [(0, 1)]}, "is no bnp.Row"),
            ({"branching": bnp.RyanFoster([])}, "must be a list"),
            ({"subproblems": [bnp.Subproblem("a")] * 2}, "a name of its own"),
            ({"step": 0}, "must be positive"),
        ],
    )
    def test_a_malformed_problem(self, changes, message):
        with pytest.raises(bnp.InputError, match=message):
            problem(TRIANGLE, **changes)

    def test_a_generator_that_never_ends_is_left_and_proves_nothing(self):
        @bnp.pricer(exact=True)
        def endless(task, budget):
            yield from itertools.repeat(bnp.Column(1, []), 3)
            budget.stop_flag[0] = 1
            yield from itertools.repeat(bnp.Column(1, []))

        result = bnp.solve(problem(TRIANGLE, endless, branching=[]))
        assert (result.status, result.lower_bound) == ("unknown", None)
