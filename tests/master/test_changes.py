"""A master that is changed in place, against SciPy's LP solver on the same data."""

import math
import random
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from bnp.parts import Apart, AtMost, HoldsTally, RankOneTally, Together
from master import Column, Pool, RestrictedMaster, Row, RowSet, Tally, Variable, WarmStart, _tallies

ITEMS = range(8)
SPARE = Variable(9, {0: 1, 1: 1}, upper=0.5)


def random_row(rng):
    a, b, c = sorted(rng.sample(ITEMS, 3))
    return rng.choice(
        [
            Row(RankOneTally((a, b, c), (1, 1, 1), 2), upper=1),
            Row(HoldsTally({a: 1, b: 1}), lower=0.25),
            Row({a: 1, b: -1}, upper=-0.1),
            Row({a: 1, b: 2}, lower=2.5),
            Row(a, upper=1),
        ]
    )


def random_decision(rng):
    a, b = rng.sample(ITEMS, 2)
    return rng.choice([Apart(a, b), Together(a, b), AtMost({a: 0}, {"x"})])


def optimum(columns, rows, decisions, floors):
    def count(key, part):
        own = key.count(part) if isinstance(key, Tally) and part is not SPARE else 0
        return own + part.entries.get(key, 0)

    parts = [*columns, SPARE]
    matrix = [[sum(w * count(k, part) for k, w in row.terms) for part in parts] for row in rows]
    lower = [floors.get(number, 0) for number in range(len(columns))]
    upper = [
        math.inf if all(d.allows(column) for d in decisions) else floor
        for column, floor in zip(columns, lower, strict=True)
    ]
    found = milp(
        [part.cost for part in parts],
        constraints=LinearConstraint(matrix, [r.lower for r in rows], [r.upper for r in rows]),
        bounds=Bounds([*lower, 0], [*upper, SPARE.upper]),
    )
    return found.fun if found.success else None


def solved(master):
    while (solution := master.solve()) and master.add_from_pool(solution, 5):
        if master.age(master.solve(), keep=10):
            master.solve()
    return solution.value if solution and solution.feasible else None


@pytest.mark.parametrize("seed", range(20))
def test_changes_and_returns_give_the_optimum_of_the_lp_that_they_describe(seed):
    rng, pool = random.Random(seed), Pool()
    pool.add(
        Column(rng.uniform(5, 9), rng.sample(ITEMS, rng.randint(1, 4)), subproblem=rng.choice("xy"))
        for _ in range(120)
    )
    rows, decisions, floors = [Row(item, 1, 2) for item in ITEMS], [], {}
    master = RestrictedMaster(
        pool, rows, [SPARE], start=WarmStart(), penalty=1e5, stopped=lambda: False
    )
    saved = []
    for _ in range(14):
        value = solved(master)
        assert value == pytest.approx(optimum(pool.columns, rows, decisions, floors))
        if value is None or (saved and rng.random() < 0.2):
            state, rows, decisions, floors = saved.pop()
            master.restore(state)
            continue
        saved.append((master.save(), rows, decisions, floors))
        if rng.random() < 0.2:
            floors = {**floors, (number := rng.randrange(len(pool))): 0.25}
            master.fix(number, 0.25)
            continue
        slack = set(master.slack_rows().tolist()) if rng.random() < 0.8 else {len(master.rows) - 1}
        rows = rows[:8] + [row for row in rows[8:] if master.rows.find(row) not in slack]
        rows += [random_row(rng) for _ in range(rng.randint(0, 3))]
        decisions = [*decisions, random_decision(rng)][rng.random() < 0.3 :]
        master.change(rows, decisions)


def triangle():
    rows = [Row(item, lower=1) for item in "abc"]
    start = WarmStart((*(Column(1, pair) for pair in ("ab", "bc", "ac")), Column(1.8, "abc")))
    master = RestrictedMaster(Pool(), rows, [], start=start, penalty=9, stopped=lambda: False)
    return rows, master


def test_the_basis_outlives_slack_rows_and_a_dive():
    rows, master = triangle()
    loose = [Row({"a": 1, "b": 1}, lower=1), Row({"b": 1, "c": 1}, upper=9)]
    master.change([*rows, *loose], [])
    master.solve()
    saved = master.save()
    master.close([0])
    assert master.solve().value == pytest.approx(1.8)
    before = master.iterations
    master.restore(saved)
    assert master.solve().value == pytest.approx(1.5)
    master.change([*rows, loose[1]], [])
    assert master.solve().value == pytest.approx(1.5)
    assert master.iterations == before


def test_a_probe_with_few_iterations_lies_between_the_node_and_the_child():
    rng, items = random.Random(0), range(40)
    columns = tuple(Column(rng.uniform(5, 9), rng.sample(items, 5)) for _ in range(400))
    rows, start = [Row(item, 1, 1) for item in items], WarmStart(columns)
    master = RestrictedMaster(Pool(), rows, [], start=start, penalty=99, stopped=lambda: False)
    value, decisions = master.solve().value, [Together(0, 1), Together(2, 3)]
    assert value < master.probe([], decisions, iterations=3) < master.probe([], decisions)


@pytest.mark.parametrize("room", [10**6, 0])
def test_a_tally_is_counted_once_for_each_column_while_the_cache_has_room(room, monkeypatch):
    monkeypatch.setattr(_tallies, "_CACHED_ENTRIES", room)
    asked = []

    @dataclass(frozen=True)
    class Multiple(Tally):
        of: int

        def count(self, column):
            asked.append((self.of, column.cost))
            return column.cost % self.of == 0

    pool = Pool()
    for step, divisors in enumerate([(2, 3), (3, 5), (7,), (2, 5, 7)]):
        pool.add(Column(cost, ["a"]) for cost in range(10 * step, 10 * step + 10))
        rows = RowSet([Row(Multiple(of), upper=1) for of in divisors], [], pool)
        worth = -rows.pool_reduced_costs(np.ones(len(divisors)), 0)
        assert worth.tolist() == [sum(n % of == 0 for of in divisors) for n in range(len(pool))]
    assert (len(asked) == len(set(asked))) == bool(room)
