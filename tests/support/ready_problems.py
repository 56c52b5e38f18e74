"""Random problems on the ready pricers, with all their columns and their optima by SCIP."""

import dataclasses
import itertools
import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from pyscipopt import Model, quicksum

import bnp
from bnp import Row, Use
from bnp.parts import (
    AtMost,
    Knapsack,
    PatternBranching,
    RankOneCuts,
    SubproblemBranching,
    SubsetRowCuts,
    knapsack_pricer,
    listed_pricer,
    stable_set_pricer,
)

SWITCHES = {
    "cold_start": [True, False],
    "ascent": [True, False],
    "adaptive_smoothing": [True, False],
    "partial_pricing": [True, False],
    "early_termination": [True, False],
    "scaled_duals": [True, False],
    "item_fixing": [True, False],
    "cut_pool": [True, False],
    "drop_cuts": [False, True],
    "heuristic_share": [0.25, 0, 0.9],
    "dive_discrepancies": [2, 0],
    "listed_columns": [30_000, 0, 25],
    "integer_columns": [3000, 0, 0, 8],
    "priced_branching": [0, 2],
    "strong_branching": [4, 0],
    "tailing_off": [0.03, 0],
    "cut_rollback": [10, 0, 1],
    "columns_per_round": [30, 2],
    "columns_kept": [3, 1],
    "smoothing": [0, 0, 0.5],
    "polish_rounds": [3, 0],
    "pseudo_costs": [True, False],
    "first_dive": [1, 4],
    "first_integer_master": [100, 1],
}
"""Values for the engine's parameters, which turn each technique on and off."""


@dataclass(frozen=True)
class Selections:
    """A ready pricer, and its columns as plain loops find them."""

    pricer: bnp.Pricer
    columns: list
    items: list
    names: list
    copies: int
    """The most copies of an item in a column."""
    has_pairs: bool
    """Whether columns also count the further keys `(subproblem, item)` and `"load"`."""


def draw_selections(rng, unit=1, is_hard=False):
    """Costs are multiples of `unit`. Hard draws have more items, and costs that leave a gap."""
    copies, is_graph = rng.choice([(1, True), (1, False), (1, False), (3, False)])
    count = rng.randint(4, 6) + 4 * is_hard if copies == 1 else rng.randint(2, 3) + is_hard
    items = rng.choice([list(range(count)), list("abcdefghijkl"[:count])])
    names = rng.choice([[None], ["x", "y"], [0, 1, 2]])
    share = 0.35 if is_graph else rng.choice([0, 0, 0.15])
    edges = [pair for pair in itertools.combinations(items, 2) if rng.random() < share]
    edges += [(items[0], items[0])] * (rng.random() < 0.03)
    least, most = rng.choice([(0, 0), (1, 9), (1, 30), (-9, 9)][is_hard:])
    has_pairs = not is_graph and rng.random() < 0.4
    is_shared = is_graph or (not has_pairs and rng.random() < 0.3)

    def knapsack(name):
        sizes = {i: 0 if is_graph else rng.choice([0, *range(2, 9), *range(3, 7)]) for i in items}
        if not (is_graph or is_shared) and len(names) > 1 and rng.random() < 0.3:
            del sizes[rng.choice(items)]
        limits = [1] if copies == 1 else [1, 2, 3]
        return Knapsack(
            sizes,
            rng.randint(8, 14),
            costs={item: rng.randint(least, most) * unit for item in sizes},
            fixed_cost=rng.choice([13, 20, 31] if is_hard else [0, 1, 1, 7, 20, -2]) * unit,
            most={i: rng.choice(limits + [math.inf] * (copies > 1 < s)) for i, s in sizes.items()},
            further_keys=(lambda i: {(name, i): 1, "load": sizes[i] - 2}) if has_pairs else None,
        )

    shared = knapsack(None)
    knapsacks = {name: shared if is_shared else knapsack(name) for name in names}
    if is_graph:
        costs = {"costs": shared.costs, "fixed_cost": shared.fixed_cost}
        pricer = stable_set_pricer(edges, vertices=items, **costs)
    else:
        given = shared if is_shared else dict(reversed(knapsacks.items()))
        known = {item for own in knapsacks.values() for item in own.sizes}
        pricer = knapsack_pricer(given, conflicts=[pair for pair in edges if {*pair} <= known])
    columns = [c for name, own in knapsacks.items() for c in _packings(name, own, edges)]
    return Selections(pricer, columns, items, names, copies, has_pairs)


def _packings(name, knapsack, edges):
    sizes = knapsack.sizes
    for counts in itertools.product(*(range(int(min(knapsack.most[i], 7)) + 1) for i in sizes)):
        taken = {item: count for item, count in zip(sizes, counts, strict=True) if count}
        fits = sum(sizes[item] * count for item, count in taken.items()) <= knapsack.capacity
        if fits and not any(a in taken and b in taken for a, b in edges):
            entries = Counter(taken)
            for item, count in taken.items() if knapsack.further_keys else ():
                entries.update({k: n * count for k, n in knapsack.further_keys(item).items()})
            cost = knapsack.fixed_cost + sum(knapsack.costs[i] * n for i, n in taken.items())
            yield bnp.Column(cost, {key: n for key, n in entries.items() if n}, None, name)


def draw_decision(rng, own):
    first, second = rng.choice(own.items), rng.choice([*own.items, "unknown"])
    names = rng.choice([None, own.names[:1]])
    limit = AtMost({first: rng.choice([0, 0, 1, 1.5])}, names)
    return rng.choice([bnp.Together(first, second), bnp.Apart(first, second), limit])


@dataclass(frozen=True)
class Case:
    problem: bnp.Problem
    settings: dict
    columns: list
    lazy_rows: list
    unit: float
    is_complete: bool
    """Whether its branching rules can cut off every fractional solution."""


def draw_case_with_a_gap(rng):
    """A case whose LP is a whole unit from its optimum, and that optimum."""
    while True:
        case = draw_case(rng, is_hard=True)
        if (best := optimum(case)[0]) is not None and abs(optimum(case, "C")[0] - best) > case.unit:
            return case, best


def draw_case(rng, is_hard=None):
    maximise, is_hard = rng.random() < 0.3, is_hard or rng.random() < 0.4
    unit = rng.choice([1, 1, 1, 0.25, 0.1, 1e-7, 1e8])
    own = draw_selections(rng, -unit if maximise else unit, is_hard)
    items, names = own.items, own.names
    shape = rng.choice(["partition"] * 3 + ["cover", "mixed"])
    rows = [_item_row(rng, item, shape, own.copies) for item in items]
    is_single = all(row.upper == 1 for row in rows)
    subproblems, use_rows, variables = _uses(rng, own, -unit if maximise else unit, is_hard)
    side_rows = [
        Row({Use(name): rng.randint(1, 2) for name in names}, upper=rng.randint(2, 6)),
        Row({Use(name): 1 for name in names}, *[rng.randint(2, 4)] * 2),
        Row({item: rng.randint(-1, 2) for item in items}, rng.randint(0, 3), rng.randint(4, 12)),
        Row(Use(names[0]), upper=rng.randint(0, 2)),
        *[Row({"load": 1, (names[0], items[0]): 3}, upper=rng.randint(9, 25))] * own.has_pairs,
    ]
    lazy_rows = rng.sample(side_rows, rng.random() < 0.2)
    if rng.random() < 0.2:
        cost = rng.randint(3, 25) * (-unit if maximise else unit)
        variables.append(bnp.Variable(cost, items[:1], rng.choice([1, math.inf]), integer=True))
    branching = [bnp.SumBranching([Use(name) for name in names], name="uses")]
    if own.has_pairs:
        branching.append(bnp.SumBranching(list(itertools.product(names, items)), name="pairs"))
    separators = [lambda node: lazy_rows] * len(lazy_rows)
    if is_single:
        branching += [SubproblemBranching(items), bnp.RyanFoster(items)]
        rng.shuffle(branching)
        separators += rng.choice([[], [], [SubsetRowCuts(items)], [RankOneCuts(items)]])
    else:
        branching.append(PatternBranching(items))
    problem = bnp.Problem(
        instance=rng.random(),
        rows=[*rows, *use_rows, *rng.sample(side_rows, rng.choice([0, 0, 1]))],
        subproblems=subproblems,
        variables=variables,
        pricers=_pricers(rng, own),
        branching=branching,
        separators=separators,
        decisions=[draw_decision(rng, own) for _ in range(rng.choice([0, 0, 0, 1, 2]))],
        eliminators=[_eliminator(own)] * (rng.random() < 0.15),
        maximise=maximise,
        step=Fraction(str(unit)) if rng.random() < 0.75 else None,
    )
    if rng.random() < 0.2:
        problem = dataclasses.replace(problem, max_columns=40, to_plan=_both, check=_cost(problem))
    switches = rng.sample(sorted(SWITCHES), rng.choice([0, 3, len(SWITCHES)]))
    settings = {
        "parameters": {name: rng.choice(SWITCHES[name]) for name in switches},
        "heuristics": rng.choice([None, [], ["rounding"]]),
        "node_selection": rng.choice(["best-bound", "depth-first"]),
        "separators": rng.choice([None, None, separators[: len(lazy_rows)]]),
        "seed": rng.randrange(100),
    }
    if rng.random() < 0.5:
        settings["parameters"]["integer_columns"] = 0
    return Case(problem, settings, own.columns, lazy_rows, unit, is_single or len(names) == 1)


def _item_row(rng, item, shape, copies):
    demand = 1 if copies == 1 else rng.randint(1, 5)
    sides = {"partition": (demand, demand), "cover": (demand, math.inf)}
    return Row(item, *sides.get(shape, rng.choice([(-math.inf, demand), (0, 1), (1, demand + 1)])))


def _uses(rng, own, unit, is_hard):
    """The subproblems, and any rows and variables that limit or price their use."""
    subproblems, rows, variables = [], [], []
    style = rng.choice(["once", "once", "several", "row", "free", "hired"])
    for name in own.names:
        least = rng.choice([0, 0, 0, 1])
        most = 1 if style == "once" and len(own.names) > 2 else rng.randint(2, 4)
        most += is_hard * (most > 1) * (6 // len(own.names))
        # Without a limit, a column that gains would make the master unbounded.
        gains = any(c.cost * unit < 0 for c in own.columns if c.subproblem == name)
        if style == "hired":
            rows.append(Row(Use(name), rng.choice([-math.inf, least]), rng.randint(least, 1)))
            variables.append(bnp.Variable(rng.randint(0, 9) * unit, {Use(name): -1}, most, True))
        elif style == "row":
            rows.append(Row(Use(name), least, most))
        is_limited = style in ("once", "several") or (style == "free" and gains)
        subproblems.append(bnp.Subproblem(name, *((least, most) if is_limited else ())))
    return subproblems, rows, variables


def _pricers(rng, own):
    def allowed(task):
        columns = (c for c in own.columns if c.subproblem == task.subproblem)
        return [c for c in columns if all(decision.allows(c) for decision in task.decisions)]

    def below(task, budget):
        return [c for c in allowed(task) if task.duals.reduced_cost(c) < budget.threshold]

    @bnp.pricer(obeys=[object])
    def first(task, budget):
        return below(task, budget)[:1]

    @bnp.pricer(exact=True, obeys=[object], charges=[bnp.Tally], list_all=below)
    def best(task, budget):
        return sorted(below(task, budget), key=task.duals.reduced_cost)[:3]

    twins = [bnp.Column(c.cost, c.entries, None, c.subproblem) for c in own.columns[::5]]
    listed = listed_pricer(own.columns + twins)
    return rng.choice([[own.pricer]] * 6 + [[first, own.pricer], [listed], [first, listed], [best]])


def _eliminator(own):
    def unpromising(task, budget):
        columns = [c for c in own.columns if c.subproblem == task.subproblem]
        columns = [c for c in columns if task.duals.reduced_cost(c) < budget.threshold]
        unused = [item for item in own.items if not any(item in c.entries for c in columns)]
        return [AtMost({item: 0}, [task.subproblem]) for item in unused]

    return unpromising


def _both(columns, variables):
    return [column.cost for column in columns], list(variables)


def _cost(problem):
    costs = [variable.cost for variable in problem.variables]
    return lambda plan: sum(plan[0]) + sum(c * x for c, x in zip(costs, plan[1], strict=True))


def optimum(case, vtype="I"):
    """The best objective and its columns, or two Nones. With `vtype="C"` it is that of the LP."""
    problem, model = case.problem, Model()
    model.hideOutput()
    columns = [c for c in case.columns if all(d.allows(c) for d in problem.decisions)]
    uppers = dict.fromkeys(columns, math.inf) | {v: v.upper for v in problem.variables}
    amounts = {
        part: model.addVar(vtype=vtype, ub=min(upper, 1000), obj=round(part.cost / case.unit))
        for part, upper in uppers.items()
    }
    counts = {part: dict(part.entries) for part in amounts}
    for column in columns:
        counts[column][Use(column.subproblem)] = 1
    limits = [Row(Use(one.name), one.min_use, one.max_use) for one in problem.subproblems]
    for row in [*problem.rows, *case.lazy_rows, *limits]:
        weights = {p: sum(w * own.get(k, 0) for k, w in row.terms) for p, own in counts.items()}
        total = quicksum(weight * amounts[part] for part, weight in weights.items() if weight)
        model.addCons(max(row.lower, -1e5) <= (total <= min(row.upper, 1e5)))
    if problem.maximise:
        model.setMaximize()
    model.optimize()
    if model.getStatus() == "infeasible":
        return None, None
    plan = [column for column in columns for _ in range(round(model.getVal(amounts[column])))]
    return model.getObjVal() * case.unit, plan


def assert_true(case, result, best):
    """No claim of the result is false, wherever the solve has stopped."""
    sign, slack = -1 if case.problem.maximise else 1, case.unit / 1000
    if best is None:
        assert result.objective is None
        return
    bound = result.upper_bound if case.problem.maximise else result.lower_bound
    assert result.status != "infeasible"
    assert bound is None or sign * bound <= sign * best + slack
    assert result.objective is None or sign * result.objective >= sign * best - slack
    assert result.status != "optimal" or abs(result.objective - best) <= slack
