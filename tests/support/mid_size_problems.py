"""Problems on the ready pricers that need a real tree, and their optima by SciPy's `milp`."""

import itertools
import math
from collections import Counter

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

import bnp
from bnp import Row, Subproblem, Use
from bnp.parts import (
    Knapsack,
    PatternBranching,
    SubproblemBranching,
    knapsack_pricer,
    stable_set_pricer,
)


def assignment(rng):
    """Quick machines are dear. A side row may limit the hours, with overtime at a price."""
    machines, jobs, sign = range(4), range(rng.randint(18, 22)), rng.choice([1, -1])
    knapsacks = {}
    for m in machines:
        hours = [rng.randint(1, 60) for _ in jobs]
        knapsacks[m] = Knapsack(
            hours,
            sum(hours) // 5,
            costs=[sign * (71 - h + rng.randint(-10, 10)) for h in hours],
            further_keys=lambda job, hours=hours: {"hours": hours[job]},
        )
    rows, variables = [Row(job, 1, 1) for job in jobs], []
    if rng.random() < 0.3:
        rows.append(Row("hours", upper=sum(k.capacity for k in knapsacks.values()) - 25))
        variables = [bnp.Variable(sign * 3, {"hours": -4}, integer=True)] * rng.randint(0, 1)
    fields = {"rows": rows, "variables": variables, "maximise": sign < 0}
    uses = [Subproblem(m, rng.randint(0, 1), 1) for m in machines]
    return knapsacks, [], {**fields, "subproblems": uses, "branching": [SubproblemBranching(jobs)]}


def medians(rng):
    customers, count = range(20), rng.randint(3, 5)
    spots = [(rng.randint(0, 60), rng.randint(0, 60)) for _ in customers]
    demands = [rng.randint(1, 20) for _ in customers]
    capacity = sum(demands) // count + 2
    knapsacks = {
        site: Knapsack(demands, capacity, costs=[round(math.dist(spots[site], s)) for s in spots])
        for site in range(9)
    }
    rows = [Row(c, 1, 1) for c in customers] + [
        Row(dict.fromkeys(map(Use, knapsacks), 1), 0, count)
    ]
    uses = [Subproblem(site, max_use=1) for site in knapsacks]
    return (
        knapsacks,
        [],
        {"rows": rows, "subproblems": uses, "branching": [SubproblemBranching(customers)]},
    )


def bins(rng):
    """Bins of two sizes, with conflicts. The items cost more in one kind than in the other."""
    items = range(25)
    sizes = [rng.randint(22, 60) for _ in items]
    knapsacks = {
        room: Knapsack(sizes, room, fixed_cost=room // 2, costs=[rng.randint(0, 6) for _ in items])
        for room in (85, 110)
    }
    uses = [Subproblem(85), Subproblem(110, max_use=rng.choice([3, 5, math.inf]))]
    rules = [SubproblemBranching(items), bnp.RyanFoster(items)]
    fields = {"rows": [Row(i, 1, 1) for i in items], "subproblems": uses, "branching": rules}
    return knapsacks, _edges(rng, items, 0.25), fields


def colouring(rng):
    """Mycielski's graph of a random one, whose LP bound is weak. It has no knapsack."""
    half = 9
    edges = _edges(rng, range(half), 0.55)
    edges += [(a + half, b) for edge in edges for a, b in (edge, edge[::-1])]
    edges += [(a + half, 2 * half) for a in range(half)]
    vertices, most = range(2 * half + 1), rng.choice([1, math.inf])
    fields = {"rows": [Row(v, 1, most) for v in vertices], "branching": [bnp.RyanFoster(vertices)]}
    return {None: Knapsack([0] * len(vertices), 0, fixed_cost=1)}, edges, fields


def cutting_stock(rng):
    items = range(9)
    sizes, lengths = [rng.randint(18, 70) for _ in items], rng.sample(range(80, 125), 3)
    knapsacks = {
        length: Knapsack(sizes, length, fixed_cost=length + rng.randint(-9, 9), most=math.inf)
        for length in lengths
    }
    demands = [rng.randint(1, 6) for _ in items]
    rows = [Row(i, d, rng.choice([d, math.inf, math.inf])) for i, d in enumerate(demands)]
    uses = [Subproblem(n, rng.randint(0, 1), rng.choice([3, 6, 9, math.inf])) for n in lengths]
    rules = [bnp.SumBranching(list(map(Use, lengths))), PatternBranching(items)]
    return knapsacks, [], {"rows": rows, "subproblems": uses, "branching": rules}


def profits(rng):
    """Optional items, in bins that cost something. A side row has a negative side."""
    items = range(22)
    sizes = [rng.randint(20, 60) for _ in items]
    knapsacks = {
        room: Knapsack(
            sizes, room, fixed_cost=-room // 2, costs=[s + rng.randint(-5, 5) for s in sizes]
        )
        for room in (75, 100)
    }
    rows = [Row(i, upper=1) for i in items] + [Row(dict.fromkeys(items[::2], -1), upper=-8)]
    uses = [Subproblem(room, max_use=rng.randint(3, 4)) for room in knapsacks]
    rules = [SubproblemBranching(items), bnp.RyanFoster(items)]
    fields = {"rows": rows, "subproblems": uses, "branching": rules, "maximise": True}
    return knapsacks, _edges(rng, items, 0.15), fields


KINDS = [assignment, medians, bins, colouring, cutting_stock, profits]


def _edges(rng, items, share):
    return [pair for pair in itertools.combinations(items, 2) if rng.random() < share]


def draw_problem(rng, kind):
    """A problem of this kind, and its optimum or None."""
    knapsacks, edges, fields = kind(rng)
    if kind is colouring:
        pricer = stable_set_pricer(edges, vertices=range(len(fields["rows"])))
    else:
        pricer = knapsack_pricer(knapsacks, conflicts=edges)
    problem = bnp.Problem(pricers=[pricer], step=1, instance=rng.random(), **fields)
    return problem, _optimum(problem, knapsacks, edges)


def _optimum(problem, knapsacks, edges):
    """A subproblem that is used once has a variable for each item, and others for each packing."""
    parts, rows = [(v.cost, v.entries, v.upper) for v in problem.variables], list(problem.rows)
    for one in problem.subproblems:
        own, use = knapsacks[one.name], Use(one.name)
        costs = own.costs or [0] * len(own.sizes)
        rows.append(Row(use, one.min_use, one.max_use))
        if one.max_use > 1:
            for items in _packings(own, {frozenset(edge) for edge in edges}, (), own.capacity):
                cost = own.fixed_cost + sum(costs[item] for item in items)
                parts.append((cost, Counter([use, *items]), math.inf))
            continue
        parts.append((own.fixed_cost, {use: 1}, 1))
        for item, cost in enumerate(costs):
            further = own.further_keys(item) if own.further_keys else {}
            parts.append((cost, {item: 1, (use, item): 1, **further}, 1))
        load = {(use, item): size for item, size in enumerate(own.sizes)}
        rows.append(Row(load | {use: -own.capacity}, upper=0))
        rows += [Row({key: 1, use: -1}, upper=0) for key in load]
    matrix, terms = dok_array((len(rows), len(parts))), {}
    for place, row in enumerate(rows):
        for key, weight in row.terms:
            terms.setdefault(key, []).append((place, weight))
    for column, (_, entries, _) in enumerate(parts):
        for key, count in entries.items():
            for place, weight in terms.get(key, ()):
                matrix[place, column] += weight * count
    sign, (costs, _, uppers) = -1 if problem.maximise else 1, zip(*parts, strict=True)
    found = milp(
        sign * np.array(costs),
        integrality=1,
        bounds=Bounds(0, uppers),
        constraints=LinearConstraint(matrix, [r.lower for r in rows], [r.upper for r in rows]),
        options={"mip_rel_gap": 0},
    )
    assert found.status in (0, 2), found.message
    return sign * round(found.fun) if found.status == 0 else None


def _packings(knapsack, edges, items, room):
    yield items
    for item in range(items[-1] if items else 0, len(knapsack.sizes)):
        size = knapsack.sizes[item]
        fits = size <= room and items.count(item) < knapsack.most
        if fits and not any(frozenset((item, other)) in edges for other in items):
            yield from _packings(knapsack, edges, (*items, item), room - size)
