"""The pricer that is written as a SCIP model, against enumeration."""

import itertools
from dataclasses import dataclass

import pytest
from pyscipopt import SCIP_PARAMSETTING, quicksum

import bnp
from bnp.parts import _model_pricer as model_pricer
from tests.support.bin_packing import bin_packing, pricer_over, subsets

SIZES = [3, 4, 5, 7]


@bnp.model_pricer
def pattern(model, task):
    """Up to two of each item, at a cost that depends on them and on the subproblem."""
    counts = [model.addVar(vtype="I", ub=2) for _ in SIZES]
    load = quicksum(size * count for size, count in zip(SIZES, counts, strict=True))
    model.addCons(load <= task.subproblem)
    return bnp.Column(load / 4 + 1, dict(enumerate(counts)) | {"roll": 1}, data={"of": counts})


def every_pattern(length):
    for counts in itertools.product(range(3), repeat=len(SIZES)):
        load = sum(size * count for size, count in zip(SIZES, counts, strict=True))
        if load <= length:
            entries = {item: count for item, count in enumerate(counts) if count} | {"roll": 1}
            yield bnp.Column(load / 4 + 1, entries, subproblem=length)


COLUMNS = [*every_pattern(9), *every_pattern(12)]


def problem(pricer, maximise=False):
    return bnp.Problem(
        rows=[*(bnp.Row(item, 1, 1) for item in range(4)), bnp.Row("roll", upper=3)],
        subproblems=[bnp.Subproblem(9, min_use=1), bnp.Subproblem(12, max_use=1)],
        pricers=[pricer],
        branching=[bnp.RyanFoster(range(4))],
        maximise=maximise,
    )


@dataclass(frozen=True)
class AtMostOne:
    item: int

    def allows(self, column):
        return column.entries.get(self.item, 0) <= 1

    def constrain(self, model, column):
        model.addCons(column.entries[self.item] <= 1)


@pytest.mark.parametrize("maximise", [False, True])
def test_it_conforms_under_duals_and_decisions_of_every_kind(maximise):
    decisions = [AtMostOne(0), AtMostOne(1), bnp.Apart("roll", 2), bnp.Together("none", 3)]
    own = problem(pattern, maximise)
    bnp.testing.check_pricer(own, columns=COLUMNS, decisions=decisions, trials=25)
    side = "upper_bound" if maximise else "lower_bound"
    listed = getattr(bnp.bound(problem(pricer_over(COLUMNS), maximise)), side)
    assert listed and getattr(bnp.bound(own, debug=True), side) == pytest.approx(listed)


def test_a_columns_data_holds_the_values_of_its_expressions():
    task = bnp.PricingProblem(bnp.Duals({0: 3.0, 1: 2.0}), subproblem=12)
    columns = pattern(task, bnp.Budget()).candidates
    assert columns[0].entries == {0: 2, 1: 1, "roll": 1}
    for column in columns:
        assert column.data == {"of": [column.entries.get(item, 0) for item in range(4)]}


def test_a_decision_that_cannot_state_itself_is_refused_by_name():
    class Mute:
        def allows(self, column):
            return False

    faulty = bin_packing([10] * 3, pricers=[pattern], subproblems=[bnp.Subproblem(9)])
    with pytest.raises(bnp.InputError, match=r"'pattern' does not obey .* Mute"):
        bnp.solve(faulty, separators=[lambda node: [Mute()]])


def test_ryan_foster_on_a_continuous_entry_is_refused_by_name():
    @bnp.model_pricer
    def fluid(model, task):
        return bnp.Column(1, {item: model.addVar(ub=1) for item in range(2)})

    with pytest.raises(bnp.InputError, match="'fluid' cannot obey a Ryan-Foster decision on 0"):
        fluid(bnp.PricingProblem(bnp.Duals({}), (bnp.Apart(0, 1),)), bnp.Budget())


def test_an_unbounded_model_is_no_proof():
    @bnp.model_pricer
    def endless(model, task):
        return bnp.Column(1, {0: model.addVar(vtype="I")})

    with pytest.raises(bnp.InputError, match="unbounded"):
        bnp.solve(bnp.Problem(rows=[bnp.Row(0, lower=1)], pricers=[endless]))


def test_large_sizes_do_not_slip_through_scips_tolerance():
    def halves(size):
        @bnp.model_pricer
        def knapsack(model, task):
            packed = [model.addVar(vtype="B") for _ in range(4)]
            load = quicksum((size + item) * x for item, x in enumerate(packed))
            model.addCons(load <= 2 * size + 1)
            return bnp.Column(1, dict(enumerate(packed)))

        return bin_packing([1] * 4, pricers=[knapsack])

    assert bnp.solve(halves(40_000_000)).objective == 3
    with pytest.raises(bnp.InputError, match="coarser units"):
        bnp.solve(halves(10**10))


def test_a_long_search_pauses_for_good_columns_and_goes_on_for_a_proof(monkeypatch):
    sizes = [31, 33, 36, 38, 41, 43, 47, 52, 56, 59, 61, 64]

    @bnp.model_pricer
    def plain_search(model, task):
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        packed = [model.addVar(vtype="B") for _ in sizes]
        model.addCons(quicksum(s * x for s, x in zip(sizes, packed, strict=True)) <= 150)
        return bnp.Column(1, dict(enumerate(packed)))

    monkeypatch.setattr(model_pricer, "_FIRST_NODES", 1)
    columns = [bnp.Column(1, items) for items in subsets(sizes, 150)]
    listed = bnp.bound(bin_packing(sizes, pricers=[pricer_over(columns)]))
    result = bnp.bound(bin_packing(sizes, pricers=[plain_search]), debug=True)
    assert result.converged and result.lower_bound == pytest.approx(listed.lower_bound)
