"""The conformance check passes a correct pricer, and names the fault of each wrong one."""

import random

import pytest

import bnp
from bnp.testing import check_pricer
from tests.support.bin_packing import bin_packing, pricer_over, subsets

SIZES = [4, 6, 7, 9, 10, 11]
COLUMNS = [bnp.Column(1, items) for items in subsets(SIZES)]


def pricer(fault=None):
    @bnp.pricer(exact=True, obeys=[bnp.Together, bnp.Apart])
    def mine(task, budget):
        duals = task.duals
        if fault == "gives up" and budget.expired():
            return bnp.Priced(bound=0.0)
        weight = 1 if fault == "weight" else duals.cost_weight
        decisions = [
            d for d in task.decisions if not isinstance(d, bnp.Together) or fault != "deaf"
        ]
        columns = [bnp.Column(1, s) for s in subsets(SIZES, 21 if fault == "overfull" else 20)]
        values = {
            column: weight - sum(duals[item] for item in column.entries)
            for column in columns
            if all(decision.allows(column) for decision in decisions)
            if fault != "pairs" or len(column.entries) < 3
            if fault != "positive" or all(duals[item] >= 0 for item in column.entries)
        }
        improving = sorted((c for c in values if values[c] < budget.threshold), key=values.get)
        return improving[: random.SystemRandom().randint(1, 9) if fault == "random" else 1]

    return mine


@pytest.mark.parametrize("partition", [False, True])
def test_a_correct_pricer_passes(partition):
    problem = bin_packing(SIZES, partition)
    check_pricer(problem, pricer(), columns=COLUMNS)
    check_pricer(problem, reference=pricer())


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("weight", "never read duals.cost_weight"),
        ("deaf", "breaks the decision Together"),
        ("overfull", "not among the valid columns"),
        ("pairs", "missed an improving column"),
        ("positive", r"Together.*missed an improving column"),
        ("random", "two answers to one question"),
        ("gives up", "with no time left: pricer 'mine' missed"),
    ],
)
def test_each_fault_is_named(fault, message):
    with pytest.raises(AssertionError, match=message):
        check_pricer(bin_packing(SIZES, partition=True), pricer(fault), columns=COLUMNS, trials=200)


def test_a_reference_pricer_shows_what_is_missed():
    problem = bin_packing(SIZES, pricers=[pricer("pairs")])
    with pytest.raises(AssertionError, match="'mine' missed"):
        check_pricer(problem, reference=pricer_over(COLUMNS))
