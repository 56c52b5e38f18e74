"""Every plan passes the lazy rows and the problem's decisions, whatever its source."""

from dataclasses import replace

import pytest

import bnp
from tests.support.bin_packing import pricer_over

BOTH, A, B = bnp.Column(1, ["a", "b", "shared"]), bnp.Column(1, ["a"]), bnp.Column(1, ["b"])
PROBLEM = bnp.Problem(
    rows=[bnp.Row(item, 1, 1) for item in "ab"], pricers=[pricer_over([BOTH, A, B])], step=1
)


def keep_apart(node):
    yield bnp.Row("shared", upper=0)


def by_decision(node):
    yield bnp.Apart("a", "b")


def no_sharing(solution):
    if len(solution["columns"]) < 2:
        raise bnp.InvalidPlan("they share")
    return 2


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"separators": [keep_apart]}, "of separator 'keep_apart'"),
        ({"separators": [by_decision]}, "Apart('a', 'b'), which forbids"),
        ({"decisions": [bnp.Apart("a", "b")]}, "breaks the decision Apart('a', 'b')"),
    ],
)
@pytest.mark.parametrize("start", [[BOTH], lambda budget: [[BOTH]]])
def test_a_start_that_breaks_the_changed_problem_is_dropped_with_a_message(change, reason, start):
    with pytest.warns(RuntimeWarning, match="a plan of the start was dropped"):
        result = bnp.solve(replace(PROBLEM, start=start, **change))
    assert (result.status, result.objective) == ("optimal", 2) and reason in result.remark


def test_a_heuristics_plan_passes_the_lazy_rows():
    dear = [bnp.Column(2, pair) for pair in ("ab", "bc", "ac", "a", "b", "c")]
    problem = bnp.Problem(
        rows=[bnp.Row(item, 1, 1) for item in "abc"],
        pricers=[pricer_over(dear)],
        branching=[bnp.RyanFoster("abc")],
        separators=[keep_apart],
        heuristics=[lambda node, budget: [[bnp.Column(1, [*"abc", "shared"])]]],
    )
    result = bnp.solve(problem)
    assert (result.status, result.objective) == ("optimal", 4)


def test_the_columns_of_a_plan_that_fails_the_check_stay_out_of_the_master():
    stricter = replace(
        PROBLEM, pricers=[pricer_over([A, B])], check=no_sharing, start=lambda budget: [[BOTH]]
    )
    with pytest.warns(RuntimeWarning, match="fails the check: they share"):
        assert bnp.solve(stricter).objective == 2
    assert bnp.bound(stricter).lower_bound == pytest.approx(2)


def test_a_separator_that_tells_each_row_only_once_is_still_obeyed():
    once = iter([bnp.Row("shared", upper=0)])
    with pytest.warns(RuntimeWarning, match="dropped"):
        result = bnp.solve(replace(PROBLEM, start=[BOTH], separators=[lambda node: once]))
    assert (result.status, result.objective) == ("optimal", 2)


def test_no_setting_turns_off_a_separator_that_is_lazy():
    def lazy(node):
        return keep_apart(node)

    lazy.lazy = True
    assert bnp.solve(replace(PROBLEM, separators=[lazy]), separators=[]).objective == 2


@pytest.mark.parametrize(
    "offer", [lambda s: s.offer_columns([BOTH]), lambda s: s.offer({"columns": ["ab"]})]
)
def test_a_methods_plan_cannot_pass_an_added_separator_unseen(offer):
    family = bnp.Family(
        name="pair",
        parse=str,
        formulate=lambda instance: PROBLEM,
        check=lambda instance, solution: len(solution["columns"]),
        methods={"own": offer},
    )
    assert bnp.solve("", problem=family, method="own").objective == 1
    with pytest.warns(RuntimeWarning, match="dropped"):
        result = bnp.solve("", problem=family, method="own", separators=[keep_apart])
    assert result.status == "unknown"
