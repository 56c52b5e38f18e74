"""What the engine does for a pricer that a user has written."""

import itertools

import numpy as np
import pytest

import bnp
from bnp._engine.colgen.pricer_call import PricerCall
from bnp.parts import Knapsack, knapsack_pricer, listed_pricer


@pytest.fixture(autouse=True)
def _short_columns_count_as_long(monkeypatch):
    monkeypatch.setattr("bnp._engine.tree.root._LONG_COLUMN", 4)


def assignment(seed, ready=False, capacity=24, leave_out=()):
    rng, jobs, machines = np.random.default_rng(seed), range(12), range(3)
    costs, sizes = rng.integers(10, 50, (3, 12)), rng.integers(3, 10, (3, 12))
    subsets = np.array(list(itertools.product([0, 1], repeat=12)))
    fitting = [subsets[subsets @ own <= capacity] for own in sizes]
    pairs = [tuple((m, job) for job in jobs) for m in machines]
    read = [job for job in jobs if job not in leave_out]

    @bnp.pricer(exact=True)
    def best(task, budget):
        m, duals = task.subproblem, task.duals
        prices = duals.cost_weight * costs[m] - duals.array(pairs[m])
        prices[read] -= duals.array(read)
        prices[list(leave_out)] -= 60
        chosen = fitting[m][(fitting[m] @ prices).argmin()]
        own = np.flatnonzero(chosen).tolist()
        column = bnp.Column(int(costs[m] @ chosen), [*own, *((m, job) for job in own)])
        return [column] if prices @ chosen < budget.threshold else []

    sacks = {m: Knapsack(sizes[m].tolist(), capacity, costs=costs[m].tolist()) for m in machines}
    rule = bnp.parts.SubproblemBranching(jobs) if ready else bnp.SumBranching(sum(pairs, ()))
    return bnp.Problem(
        rows=[bnp.Row(job, 1, 1) for job in jobs],
        subproblems=[bnp.Subproblem(m, max_use=1) for m in machines],
        pricers=[knapsack_pricer(sacks) if ready else best],
        branching=[rule],
        step=1,
    )


@pytest.mark.parametrize(("seed", "capacity"), [(0, 24), (1, 20), (2, 12)])
def test_a_cold_start_by_calls_keeps_the_answer(seed, capacity):
    own, ready = (bnp.solve(assignment(seed, ready, capacity)) for ready in (False, True))
    assert (own.status, own.objective) == (ready.status, ready.objective)


def test_a_cold_start_by_calls_has_a_plan_before_the_first_lp():
    result = bnp.solve(assignment(0), node_limit=0)
    assert result.objective is not None
    assert result.statistics["rounds"] == 0


def test_a_key_that_no_array_has_is_found_out():
    with pytest.raises(bnp.SolveError, match="never read the dual of 5"):
        bnp.bound(assignment(0, leave_out=[5]))


@pytest.mark.parametrize("claim", [None, bnp.Priced([], 0.0)])
@pytest.mark.parametrize(("polls", "proves"), [(10, False), (100, True)])
def test_a_hurried_generator_proves_nothing(claim, polls, proves):
    @bnp.pricer(exact=True)
    def search(task, budget):
        for step in range(100):
            if budget.expired():
                break
            if step == 50:
                yield bnp.Column(1, "a")
        return claim

    problem = bnp.Problem(rows=[bnp.Row("a", 1)], pricers=[search])
    call = PricerCall(problem, bnp.PricingProblem(bnp.Duals({"a": 2.0})))
    answer = call.ask(search, bnp.Budget(), polls=polls)
    assert len(answer.columns) == 1
    assert (answer.bound is not None, call.was_hurried) == (proves, not proves)


def test_a_hurried_generator_is_asked_again_if_its_columns_are_of_no_use():
    @bnp.pricer(exact=True)
    def search(task, budget):
        yield bnp.Column(5, "a")
        if not any(budget.expired() for _ in range(50_000)):
            yield bnp.Column(3, "a")

    result = bnp.solve(bnp.Problem(rows=[bnp.Row("a", 1)], pricers=[search], step=1))
    assert (result.status, result.objective) == ("optimal", 3)


@pytest.mark.parametrize("maximise", [False, True])
def test_a_large_listed_master_ends_at_the_optimum_of_a_shortest_path(maximise):
    rng, sign, count = np.random.default_rng(0), -1 if maximise else 1, 300
    least, columns = [0], []
    for end in range(1, count + 1):
        costs = {start: int(rng.integers(10, 30)) for start in range(max(0, end - 4), end)}
        least.append(min(least[start] + cost for start, cost in costs.items()))
        columns += [bnp.Column(sign * cost, range(start, end)) for start, cost in costs.items()]
    rows = [bnp.Row(key, 1, 1) for key in range(count)]
    problem = bnp.Problem(rows=rows, pricers=[listed_pricer(columns)], step=1, maximise=maximise)
    result = bnp.solve(problem)
    assert (result.status, result.objective) == ("optimal", sign * least[-1])
    assert result.statistics["lp_iterations"] < 30
