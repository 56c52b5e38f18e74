"""Masters of every shape against SCIP on all their columns, under the eyes of debug mode."""

import math

import pytest
from pyscipopt import Model, quicksum

import bnp
from tests.support.bin_packing import pricer_over
from tests.support.seeds import for_seeds


def draw(rng):
    """Rows of all senses, entries of both signs, required subproblems, and variables."""
    keys, sign = range(rng.randint(2, 4)), rng.choice([1, -1])
    kinds = [bnp.Subproblem(k, rng.choice([0, 0, 1, 2]), rng.randint(2, 5)) for k in "ab"]
    columns = [
        bnp.Column(
            sign * rng.randint(-3, 12),
            {key: rng.choice([1, 1, 2, 3, -1]) for key in keys if rng.random() < 0.55}
            | {(kind.name, number): 1},
            subproblem=kind.name,
        )
        for kind in kinds
        for number in range(rng.randint(1, 6))
    ]
    variables = [
        bnp.Variable(
            sign * rng.randint(-2, 9), {key: rng.choice([1, 2, -3])}, 2, rng.random() < 0.6
        )
        for key in rng.sample(keys, rng.randint(0, 2))
    ]
    rows = []
    for key in keys:
        side = rng.randint(-1, 4)
        lower, upper = rng.choice([(0, 0), (0, math.inf), (-math.inf, 0), (0, 2)])
        rows.append(bnp.Row(key, side + lower, side + upper))
    return columns, bnp.Problem(
        rows=rows,
        subproblems=kinds,
        variables=variables,
        pricers=[pricer_over(columns)],
        branching=[bnp.SumBranching([(k, number) for k in "ab" for number in range(6)])],
        maximise=sign < 0,
        step=rng.choice([1, None]) if all(v.integer for v in variables) else None,
    )


def by_scip(columns, problem):
    """The optimum and its columns, or two Nones."""
    model = Model()
    model.hideOutput()
    uses = {column: model.addVar(vtype="I", obj=column.cost) for column in columns}
    amounts = uses | {
        v: model.addVar(vtype="I" if v.integer else "C", ub=v.upper, obj=v.cost)
        for v in problem.variables
    }
    for key, row in enumerate(problem.rows):
        total = quicksum(part.entries.get(key, 0) * x for part, x in amounts.items())
        model.addCons(max(row.lower, -1000) <= (total <= min(row.upper, 1000)))
    for kind in problem.subproblems:
        total = quicksum(x for column, x in uses.items() if column.subproblem == kind.name)
        model.addCons(kind.min_use <= (total <= kind.max_use))
    if problem.maximise:
        model.setMaximize()
    model.optimize()
    if model.getStatus() == "infeasible":
        return None, None
    return model.getObjVal(), [c for c, x in uses.items() for _ in range(round(model.getVal(x)))]


def test_they_equal_scip_and_never_lose_its_plan():
    def compare(rng):
        columns, problem = draw(rng)
        value, plan = by_scip(columns, problem)
        result = bnp.solve(problem, debug=True, known_plan=plan, heuristics=rng.choice([None, []]))
        assert result.status == ("infeasible" if plan is None else "optimal")
        assert result.objective == pytest.approx(value, abs=1e-5)
        return result.status, result.statistics["nodes"] > 1

    assert {("optimal", True), ("infeasible", False)} <= set(for_seeds(60, compare))
