"""The ready rules and tallies, against enumeration."""

import itertools
import random
from functools import cache

import numpy as np
import pytest

import bnp
from bnp._checkpoint.codec import Codec
from bnp.parts import (
    AtMost,
    HoldsTally,
    PatternBranching,
    RankOneTally,
    SubproblemBranching,
    model_pricer,
)
from master import Pool


def listing(columns):
    @bnp.pricer(exact=True, obeys=[AtMost], charges=[bnp.Tally])
    def price(task, budget):
        own = [c for c in columns if c.subproblem == task.subproblem]
        allowed = [c for c in own if all(d.allows(c) for d in task.decisions)]
        return sorted(allowed, key=task.duals.reduced_cost)[:3]

    return price


@pytest.mark.parametrize("seed", range(12))
def test_subproblem_branching_finds_the_best_assignment(seed):
    rng, jobs, machines = random.Random(seed), range(6), range(4)
    cost = {
        (machine, own): rng.randint(5, 30) + 4 * size
        for machine in machines
        for size in (1, 2, 3)
        for own in itertools.combinations(jobs, size)
    }
    best = min(
        sum(
            cost.get((m, own), 999)
            for m in machines
            if (own := tuple(j for j in jobs if to[j] == m))
        )
        for to in itertools.product(machines, repeat=len(jobs))
    )
    problem = bnp.Problem(
        rows=[bnp.Row(job, 1, 1) for job in jobs],
        pricers=[listing([bnp.Column(c, own, subproblem=m) for (m, own), c in cost.items()])],
        subproblems=[bnp.Subproblem(machine, max_use=1) for machine in machines],
        branching=[SubproblemBranching(jobs)],
    )
    result = bnp.solve(problem, heuristics=[])
    assert (result.status, result.objective) == ("optimal", best)


@pytest.mark.parametrize("seed", range(12))
def test_pattern_branching_finds_the_best_patterns(seed):
    rng = random.Random(seed)
    demands = tuple(rng.randint(2, 5) for _ in range(4))
    patterns = [p for p in itertools.product(range(4), repeat=4) if 0 < sum(p) <= 4]
    cost = {pattern: rng.randint(10, 30) for pattern in patterns}

    @cache
    def best(left):
        rests = ((p, tuple(a - b for a, b in zip(left, p, strict=True))) for p in patterns)
        return min((cost[p] + best(rest) for p, rest in rests if min(rest) >= 0), default=0)

    problem = bnp.Problem(
        rows=[bnp.Row(item, demand, demand) for item, demand in enumerate(demands)],
        pricers=[listing([bnp.Column(c, dict(enumerate(p))) for p, c in cost.items()])],
        branching=[PatternBranching(range(4), priority=lambda a, b: a + b)],
        max_columns=sum(demands),
    )
    result = bnp.solve(problem, heuristics=[])
    assert (result.status, result.objective) == ("optimal", best(demands))


def node_with(solution):
    problem = bnp.Problem(rows=[], pricers=[listing([])])
    return bnp.Node(problem, 1, 0, 0, 0, solution, [], bnp.Duals({}), [], (), None, [])


def test_pattern_branching_goes_beyond_pairs_where_all_pairs_are_whole():
    node = node_with([(bnp.Column(1, own), 0.5) for own in ["abc", "abd", "acd", "bcd", *"abcd"]])
    candidates = list(PatternBranching("abcd")(node))
    assert len(candidates) == 4
    assert all(node.violation(row) == 0.5 for one in candidates for (row,) in one.children)


TALLIES = [HoldsTally({"a": 2}), HoldsTally({"a": 1, "b": 2}), RankOneTally("ab", (2, 1), 3)]


@pytest.mark.parametrize("upper", [4, None])
@pytest.mark.parametrize("seed", range(4))
def test_a_model_charges_the_tallies_and_obeys_limits(seed, upper):
    @model_pricer
    def pattern(model, task):
        counts = {item: model.addVar(vtype="I", ub=upper) for item in "ab"}
        model.addCons(counts["a"] + counts["b"] <= 4)
        return bnp.Column(1, counts)

    rng = random.Random(seed)
    duals = bnp.Duals({key: rng.uniform(-3, 3) for key in ["a", "b", *TALLIES]})
    decisions = (AtMost({"a": 3, "z": 0}), AtMost({"b": 0}, {"another"}))
    columns = [bnp.Column(1, {"a": a, "b": b}) for a in range(4) for b in range(5 - a)]
    priced = pattern(bnp.PricingProblem(duals, decisions), bnp.Budget(threshold=100))
    assert priced.bound == pytest.approx(min(map(duals.reduced_cost, columns)))


def random_columns(rng):
    entries = (
        {k: rng.randint(0, 3) for k in rng.sample("abcde", rng.randint(0, 4))} for _ in range(200)
    )
    return [bnp.Column(1, own, subproblem=rng.choice("xyz")) for own in entries]


def test_tallies_count_many_columns_as_they_count_one():
    columns = random_columns(random.Random(0))
    for keys in (TALLIES[:2], TALLIES[2:]):
        expected = [[key.count(column) for key in keys] for column in columns]
        assert np.array_equal(type(keys[0]).count_all(keys, columns), expected)


class Reversed(bnp.Apart):
    def allows(self, column):
        return not super().allows(column)


@pytest.mark.parametrize("seed", range(20))
def test_the_pool_screens_columns_as_the_decisions_do(seed):
    rng, pool = random.Random(seed), Pool()
    numbers = pool.add(columns := random_columns(rng))
    kinds = [bnp.Together, bnp.Apart, Reversed]
    decisions = [rng.choice(kinds)(*rng.sample("abcdef", 2)) for _ in range(rng.randint(0, 2))]
    for names in rng.sample([None, {"x"}, {"x", "y"}, {"w"}, set()], rng.randint(0, 3)):
        decisions.append(AtMost({k: rng.randint(0, 2) for k in rng.sample("abcdef", 2)}, names))
    expected = [all(decision.allows(column) for decision in decisions) for column in columns]
    assert pool.allowed(decisions, numbers).tolist() == expected


def test_checkpoints_store_the_ready_parts():
    codec = Codec([], [])
    for part in [*TALLIES, AtMost({("job", 1): 0}, {1, 2}), AtMost({"a": 2})]:
        assert codec.decode(codec.encode(part)) == part
