"""The restricted master alone, on LPs that are small enough to solve by hand."""

import pytest

from bnp.parts import Apart, AtMost
from master import Column, Pool, RestrictedMaster, Row, Variable, WarmStart

PAIRS = [Column(1, pair) for pair in ("ab", "bc", "ac")]
COVER = [Row(item, lower=1) for item in "abc"]


def master(rows=COVER, columns=PAIRS, variables=(), penalty=10.0, decisions=()):
    start = WarmStart(tuple(columns))
    return RestrictedMaster(
        Pool(),
        rows,
        variables,
        start=start,
        decisions=decisions,
        penalty=penalty,
        stopped=lambda: False,
    )


@pytest.mark.parametrize("cost", [1e-9, 1, 1e9])
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_the_solution_comes_back_in_the_problems_own_units(cost, unit):
    columns = [Column(cost, dict.fromkeys(column.entries, unit)) for column in PAIRS]
    solution = master([Row(item, lower=unit) for item in "abc"], columns, penalty=3 * cost).solve()
    assert solution.value == pytest.approx(1.5 * cost, rel=1e-9, abs=0)
    assert solution.amounts.tolist() == pytest.approx([0.5] * 3)
    assert solution.row_duals.tolist() == pytest.approx([0.5 * cost / unit] * 3, rel=1e-9, abs=0)


def test_only_improving_columns_enter_and_only_allowed_ones():
    lp = master(decisions=[AtMost({"banned": 0})])
    offered = [Column(2, "abc"), Column(0, [*"abc", "banned"]), Column(1.2, "abc")]
    assert lp.add_improving(lp.pool.add(offered), lp.solve(), limit=5) == 1
    assert lp.solve().value == pytest.approx(1.2)


def test_phase_one_raises_a_penalty_that_was_too_low():
    lp = master(penalty=0.1)
    assert not lp.solve().feasible and lp.start_phase_one()
    assert lp.solve().feasible


def test_phase_one_keeps_the_shortfall_of_an_infeasible_master():
    lp = master(columns=PAIRS[:1])
    lp.start_phase_one()
    solution = lp.solve()
    assert (solution.cost_weight, solution.shortfall) == (0, pytest.approx(1))
    assert not lp.start_phase_one()


def test_a_probe_leaves_the_master_as_it_was():
    lp = master()
    lp.solve()
    assert lp.probe([Row("a", lower=4), Row({"b": 1, "c": 1}, lower=1)]) == pytest.approx(4)
    assert lp.probe([], [Apart("a", "b")]) == pytest.approx(2)
    assert lp.solve().value == pytest.approx(1.5)


def test_an_unbounded_master_names_what_has_no_limit():
    free = Variable(-1, ["a"])
    lp = master(variables=[free])
    assert lp.solve() is None and lp.unbounded_along is free


def test_a_low_penalty_is_not_taken_for_an_unbounded_master():
    lp = master([Row("a", lower=1)], [Column(200, ["a"]), Column(-100, {"a": -1})])
    assert lp.solve().value == pytest.approx(200)
