"""A user's compact model: its plans and proofs, its guards, and how it stops."""

import itertools
import random
import signal
import threading
from dataclasses import replace

import pytest
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, quicksum

import bnp
from bnp.parts import CompactModel
from tests.compatibility import user_problem
from tests.support.seeds import for_seeds


def worth(knapsack, taken):
    capacity, items = knapsack
    if sum(items[item][0] for item in taken) > capacity:
        raise bnp.InvalidPlan("too heavy")
    return sum(items[item][1] for item in taken)


def best_worth(knapsack):
    capacity, items = knapsack
    subsets = (s for n in range(len(items) + 1) for s in itertools.combinations(items, n))
    return max(sum(w for _, w in s) for s in subsets if sum(size for size, _ in s) <= capacity)


def drawn(rng, count=9):
    return 60, [(rng.randint(5, 30), rng.randint(1, 40)) for _ in range(count)]


def stated(model, knapsack):
    """Returns the function from a solution to its plan."""
    capacity, items = knapsack
    take = [model.addVar(vtype="B", obj=value) for _, value in items]
    model.addCons(quicksum(size * x for (size, _), x in zip(items, take, strict=True)) <= capacity)
    model.setMaximize()
    return lambda value: [item for item, x in enumerate(take) if value(x) > 0.5]


def family(change=lambda model: None):
    def compact(session):
        with CompactModel(session) as model:
            to_plan = stated(model, session.instance)
            change(model)
            model.solve_mip(to_plan)

    def compact_lp(session):
        with CompactModel(session) as model:
            stated(model, session.instance)
            return model.solve_lp()

    return bnp.Family(
        name="knapsack",
        parse=str,
        formulate=lambda _: bnp.Problem(rows=[], pricers=[lambda *_: []], maximise=True),
        check=worth,
        methods={"compact": compact},
        bounds={"compact-lp": compact_lp},
    )


def solved(knapsack, change=lambda model: None, **settings):
    return bnp.solve(knapsack, problem=family(change), method="compact", **settings)


KNAPSACK = 10, [(6, 9), (5, 6), (5, 6), (4, 1)]


def test_a_model_that_maximises_agrees_with_enumeration():
    def compare(rng):
        result = solved(knapsack := drawn(rng))
        assert (result.status, result.objective) == ("optimal", best_worth(knapsack))

    for_seeds(8, compare)


def test_the_lp_relaxes_the_integer_variables():
    result = bnp.bound(KNAPSACK, problem=family())
    assert result.converged and result.upper_bound == pytest.approx(9 + 6 * 4 / 5)


def test_a_model_without_a_solution_proves_that_there_is_no_plan():
    assert solved((-1, KNAPSACK[1])).status == "infeasible"


def test_an_objective_limit_that_nothing_beats_is_a_bound_and_no_proof_of_infeasibility():
    with pytest.warns(RuntimeWarning, match="status 'infeasible'"):
        result = solved(KNAPSACK, lambda model: model.setObjlimit(20))
    assert result.status != "infeasible" and result.upper_bound == 20


@pytest.mark.parametrize(
    "knapsack",
    [(10**8, [(10**8, 3), (1, 2), (1, 2)]), (10, [(6, 3e-9), (5, 2e-9), (5, 2e-9)])],
    ids=["large", "small"],
)
def test_numbers_that_are_far_apart_buy_no_proof(knapsack):
    with pytest.warns(RuntimeWarning, match="tolerances"):
        result, relaxed = solved(knapsack), bnp.bound(knapsack, problem=family())
    assert (result.status, result.upper_bound, relaxed.upper_bound) == ("feasible", None, None)
    assert "tolerances" in result.remark and "tolerances" in relaxed.remark


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda model: model.setMinimize(), "must maximize"),
        (lambda model: model.addObjoffset(-5), "must be the problem's own"),
    ],
)
def test_another_objective_than_the_problems_is_refused(change, cause):
    with pytest.raises(bnp.SolveError, match=cause):
        solved(KNAPSACK, change)


def test_a_solution_that_fails_the_check_is_left_out_and_named():
    with pytest.warns(RuntimeWarning, match="is no plan: too heavy"):
        result = solved(KNAPSACK, lambda model: model.chgRhs(model.getConss()[0], 11))
    assert result.status != "optimal" and result.upper_bound == 15


def test_a_plan_may_be_given_as_columns():
    def one_bin_for_each(session):
        with CompactModel(session) as model:
            model.addVar(lb=9, obj=1)
            model.solve_mip(lambda value: [bnp.Column(1, [item]) for item in range(9)])

    own = replace(family(), formulate=user_problem.formulate, check=None)
    own = replace(own, methods={"compact": one_bin_for_each})
    result = bnp.solve(user_problem.ITEMS, problem=own, method="compact")
    assert (result.objective, len(result.columns)) == (9, 9)


def test_ctrl_c_ends_the_building():
    def without_end(model):
        signal.raise_signal(signal.SIGINT)
        while True:
            model.addVar()

    assert solved(KNAPSACK, without_end).stopped_by == "interrupt"


def test_ctrl_c_keeps_plan_and_bound_even_if_scip_does_not_stop():
    released, stuck = threading.Event(), []

    def deaf_after_the_root(model):
        def hang(*_):
            if not stuck and model.getDepth() > 0 and model.getNSols():
                stuck.append(model.getDualbound())
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
                released.wait()

        for setting in (model.setPresolve, model.setSeparating):
            setting(SCIP_PARAMSETTING.OFF)
        model.setParam("branching/mostinf/priority", 10**6)
        model.attachEventHandlerCallback(hang, [SCIP_EVENTTYPE.NODEFOCUSED])

    knapsack = 2001, [(size, size + 70) for size in random.Random(0).sample(range(100, 700), 14)]
    try:
        result = solved(knapsack, deaf_after_the_root)
    finally:
        released.set()
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert result.upper_bound == pytest.approx(stuck[0], abs=1)
    assert result.upper_bound >= best_worth(knapsack)
