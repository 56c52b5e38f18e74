"""Graph colouring (Mehrotra and Trick, 1996), with a pricer of its own that obeys the branching."""

from collections.abc import Iterable, Iterator

import bnp

Edge = tuple[int, int]


@bnp.pricer(exact=True, obeys=[bnp.Together, bnp.Apart])
def independent_sets(task: bnp.PricingProblem, budget: bnp.Budget) -> Iterator[bnp.Column]:
    """Yield ever heavier independent sets, by branch-and-bound over groups of vertices."""
    vertices, edges = task.instance
    group = {vertex: frozenset([vertex]) for vertex in vertices}
    rivals: dict[int, set[int]] = {vertex: set() for vertex in vertices}
    apart = [(d.first, d.second) for d in task.decisions if isinstance(d, bnp.Apart)]
    for first, second in [*edges, *apart]:  # Apart is one more edge
        rivals[first].add(second)
        rivals[second].add(first)
    for decision in task.decisions:
        if isinstance(decision, bnp.Together):  # Together merges two groups
            merged = group[decision.first] | group[decision.second]
            group.update(dict.fromkeys(merged, merged))
    barred = {g: set().union(*(rivals[v] for v in g)) for g in group.values()}
    weight = {g: sum(task.duals[v] for v in g) for g in barred if g.isdisjoint(barred[g])}

    # A colour costs 1, so a set improves the master if it weighs more than this.
    best = task.duals.cost_weight * 1 - budget.threshold
    useful = sorted((g for g in weight if weight[g] > 0), key=lambda g: -weight[g])
    stack = [(frozenset[int](), 0.0, useful)]
    while stack and not budget.expired():
        chosen, total, free = stack.pop()
        if total > best:
            best = total
            yield bnp.Column(cost=1, entries=chosen)
        if free and total + sum(weight[g] for g in free) > best:
            head, *rest = free
            fitting = [g for g in rest if g.isdisjoint(barred[head])]
            stack += [(chosen, total, rest), (chosen | head, total + weight[head], fitting)]


def formulate(vertices: range, edges: Iterable[Edge]) -> bnp.Problem:
    return bnp.Problem(
        instance=(vertices, list(edges)),
        rows=[bnp.Row(vertex, lower=1) for vertex in vertices],
        pricers=[independent_sets],
        branching=[bnp.RyanFoster(vertices)],
        step=1,
        to_plan=bnp.without_surplus(vertices),
    )


# The Groetzsch graph has no triangle. Its LP bound is 2.9, and yet it needs four colours.
GROETZSCH = [(v, (v + 1) % 5) for v in range(5)] + [(v + 5, 10) for v in range(5)]
GROETZSCH += [(v + 5, (v + turn) % 5) for v in range(5) for turn in (1, 4)]

if __name__ == "__main__":
    result = bnp.solve(formulate(range(11), GROETZSCH))
    print(f"{result.status}: {result.objective} colours, in {result.statistics['nodes']} nodes")
    print(*result.solution, sep="\n")
