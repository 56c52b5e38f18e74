"""Units do not matter, large whole coefficients work, and the rest is refused by name."""

import math
from dataclasses import replace

import pytest

import bnp
from bnp import Row, Subproblem, Variable

THREE = [Subproblem(max_use=3)]


def listed(columns, rows, **fields):
    made = [bnp.Column(cost, {**keys, ("id", j): 1}, j) for j, (cost, keys) in enumerate(columns)]

    @bnp.pricer(exact=True)
    def price(task, budget):
        return [column for column in made if task.duals.reduced_cost(column) < budget.threshold]

    rule = bnp.SumBranching([("id", j) for j in range(len(made))])
    return bnp.Problem(rows=rows, pricers=[price], branching=[rule], **fields)


def optimum(problem):
    result = bnp.solve(problem)
    assert result.status == "optimal"
    return pytest.approx(result.objective, rel=1e-9, abs=0)


@pytest.mark.parametrize("unit", [1e-12, 1e-7, 1e9])
@pytest.mark.parametrize("stepped", [False, True])
def test_a_poor_start_is_beaten_in_any_unit_of_cost(unit, stepped):
    columns = [(3 * unit, {"a": 1, "b": 1}), (unit, {"a": 1}), (unit, {"b": 1})]
    problem = listed(columns, [Row("a", 1, 1), Row("b", 1, 1)], step=unit if stepped else None)
    assert optimum(replace(problem, start=[bnp.Column(3 * unit, "ab")])) == 2 * unit


def test_a_small_row_is_still_a_row():
    assert optimum(listed([(1, {"a": 1e-7})], [Row("a", lower=3e-7)], subproblems=THREE)) == 3


def test_a_variable_with_a_small_coefficient_is_still_of_use():
    rows, free = [Row("b", 1, 1), Row("a", lower=1)], [Variable(0, {"a": 1e-10})]
    assert optimum(listed([(1, {"b": 1})], rows, variables=free)) == 1


@pytest.mark.parametrize("gain", [5e-8, 1e-10])
def test_a_small_cost_counts_if_it_is_used_often(gain):
    rows = [Row("b", 1, 1), Row({"a": 1, "b": -1e6}, upper=0)]
    assert optimum(listed([(1, {"b": 1}), (-gain, {"a": 1})], rows)) == 1 - 1e6 * gain


@pytest.mark.parametrize(("large", "small"), [(1e7, 1e-5), (1e10, 0.01), (1e12, 1)])
def test_a_large_cost_elsewhere_does_not_turn_a_small_gain_into_noise(large, small):
    rows = [Row("b", 1, 1), Row("a", upper=10**6)]
    problem = listed([(large, {"b": 1}), (-small, {"a": 1})], rows, start=[bnp.Column(large, "b")])
    assert optimum(problem) == large - 10**6 * small


def test_sides_that_differ_by_a_rounding_error_do_not_contradict():
    assert optimum(listed([(1, {"a": 0.1})], [Row("a", lower=0.1 + 0.2), Row("a", upper=0.3)])) == 3


def test_a_number_that_is_none_is_refused():
    for make in (lambda: Row({"a": math.nan}, lower=1), lambda: Variable(1, {"a": math.inf})):
        with pytest.raises(ValueError, match="finite"):
            make()


def test_a_problem_without_rows_has_the_empty_plan():
    assert optimum(listed([(1, {})], [])) == 0


def test_a_dive_among_columns_that_cancel_ends():
    columns = [(0, {"k": 2}), (0, {"k": -2}), (1, {"k": 1})]
    problem = listed(columns, [Row("k", 1, 1)], step=1)
    assert bnp.solve(problem, node_limit=1).stopped_by == "nodes"


def test_a_plan_keeps_its_variables_within_their_ranges():
    problem = listed(
        [(0, {"job": 1, "k": 3}), (5, {"job": 1})],
        [Row("job", 1, 1), Row("k", upper=0)],
        variables=[Variable(1, {"k": -1}, upper=2)],
        to_variables=lambda plan: [sum(column.entries.get("k", 0) for column in plan)],
        start=lambda budget: [[bnp.Column(0, {"job": 1, "k": 3})]],
    )
    with pytest.warns(RuntimeWarning, match="the range of variable 0"):
        assert optimum(problem) == 5


@pytest.mark.parametrize("weight", [10**5, 10**6, 10**7 - 1])
@pytest.mark.parametrize("step", [1, None])
def test_one_unit_of_a_large_budget_decides(weight, step):
    columns = [(-3, {"w": weight + 1}), (-2, {"w": weight})]
    rows = [Row("w", upper=2 * weight + 1)]
    assert optimum(listed(columns, rows, subproblems=THREE, step=step)) == -5


@pytest.mark.parametrize("side", [1000, 10**9])
def test_a_slack_row_costs_no_proof(side):
    assert (
        optimum(listed([(2.5, {"job": 1, "w": 7})], [Row("job", 1, 1), Row("w", upper=side)]))
        == 2.5
    )


@pytest.mark.parametrize(
    ("columns", "demand", "message"),
    [
        (
            [(1e-12, {"a": 1e-11}), (5, {"a": 1})],
            1,
            r"row on 'a' has the coefficients 1e-11 and 1\.",
        ),
        ([(1, {"a": 1})], 10**8, "more than 10,000,000 columns"),
    ],
)
def test_numbers_outside_the_range_are_refused_by_name(columns, demand, message):
    problem = listed(columns, [Row("a", lower=demand)])
    with pytest.raises(bnp.SolveError, match=message):
        bnp.solve(replace(problem, columns=[bnp.Column(*column) for column in columns]))


def test_a_cost_that_swallows_whole_numbers_is_refused():
    with pytest.raises(bnp.SolveError, match=r"cost 1e\+20, and bnp takes costs up to 1e\+15"):
        bnp.solve(listed([(1e20, {"a": 1})], [Row("a", lower=1)]))


@pytest.mark.parametrize("run", [bnp.solve, bnp.bound])
def test_an_unbounded_master_is_named(run):
    with pytest.warns(RuntimeWarning, match="the master is unbounded"):
        result = run(listed([(-1, {"job": 1})], [Row("job", lower=1)]))
    assert result.lower_bound is None and "['job', ('id', 0)] of cost -1" in result.remark


def test_an_infeasible_master_with_a_ray_is_infeasible():
    rows = [Row("job", lower=1), Row("nobody", lower=1)]
    assert bnp.solve(listed([(-1, {"job": 1})], rows)).status == "infeasible"


def test_a_column_that_is_used_often_is_handled_once():
    counted = []

    class Roll(bnp.Tally):
        def count(self, column):
            counted.append(column)
            return 1

    demands = {"a": 1_100_003}
    rows = [Row("a", lower=demands["a"]), Row(Roll(), upper=10**6)]
    problem = listed([(1, {"a": 3})], rows, step=1, to_plan=bnp.without_surplus(demands))
    result = bnp.solve(problem)
    assert (result.status, result.objective, len(result.columns)) == ("optimal", 366_668, 366_668)
    assert result.solution[-2:] == [["a"] * 3, ["a"] * 2] and len(counted) < 100


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_model_pricer_sees_costs_and_entries_in_any_unit(unit):
    @bnp.model_pricer
    def crate(model, task):
        large = model.addVar(vtype="B")
        return bnp.Column(unit * (2 + large), {"goods": unit * (1 + 2 * large), "large": large})

    rules = [bnp.SumBranching([bnp.Use(), "large"])]
    problem = bnp.Problem(rows=[Row("goods", lower=7 * unit)], pricers=[crate], branching=rules)
    assert optimum(problem) == 8 * unit


def test_a_model_with_numbers_that_scip_takes_for_zero_is_refused():
    @bnp.model_pricer
    def pack(model, task):
        x, y = model.addVar(vtype="B"), model.addVar(vtype="B")
        model.addCons(6e-10 * x + 6e-10 * y <= 1e-9)
        return bnp.Column(1, {"x": x, "y": y})

    with pytest.raises(bnp.InputError, match="6e-10 in a constraint"):
        bnp.solve(bnp.Problem(rows=[Row("x", lower=1), Row("y", lower=1)], pricers=[pack]))


def packing(capacity, sizes, column):
    @bnp.model_pricer
    def pack(model, task):
        packed = {item: model.addVar(vtype="B") for item in range(len(sizes))}
        extra = model.addVar(ub=capacity[1])
        model.addCons(sum(sizes[item] * x for item, x in packed.items()) <= capacity[0] + extra)
        return column(packed, extra)

    rows, rule = [Row(item, 1, 1) for item in range(len(sizes))], bnp.RyanFoster(range(len(sizes)))
    return bnp.Problem(rows=rows, pricers=[pack], branching=[rule], step=1)


@pytest.mark.parametrize(("capacity", "sizes"), [(10**5, [50000.01, 50000]), (100, [33.33334] * 3)])
def test_the_last_decimal_of_a_model_counts(capacity, sizes):
    assert optimum(packing((capacity, 0), sizes, lambda packed, _: bnp.Column(1, packed))) == 2


def test_a_slack_that_is_larger_than_it_need_be_does_not_refute_the_step():
    problem = packing((10, 4.5), [6, 6, 7], lambda packed, extra: bnp.Column(10 + extra, packed))
    assert optimum(problem) == 22


def test_a_model_whose_variables_were_taken_for_truth_values_is_refused():
    problem = packing((10, 0), [6, 6], lambda x, _: bnp.Column(1, [i for i in x if x[i]]))
    with pytest.raises(bnp.InputError, match="depends on none of its variables"):
        bnp.solve(problem)


def test_a_tiny_objective_is_shown_and_checked_with_its_digits():
    family = bnp.Family(
        name="tiny",
        parse=str,
        formulate=lambda instance: listed([(2.1e-9, {"a": 1})], [Row("a", 1, 1)]),
        check=lambda instance, solution: 2.1e-9,
    )
    result = bnp.solve("", problem=family)
    assert "2.1e-09" in result._repr_html_()
    with pytest.raises(bnp.InvalidPlan, match="not 1e-09"):
        bnp.check("", result.to_dict() | {"objective": 1e-9}, problem=family)
