"""Cutting stock: demand rows, branching on arc flows (Valério de Carvalho, 1999), a heuristic.

A pattern is a path along the roll. Its arc (position, width) cuts a piece of that width there.
Branching on the flow over an arc reaches the pricer as one more dual, and changes nothing else.
"""

from collections import Counter
from collections.abc import Iterator

import bnp


def pattern(widths: list[int]) -> bnp.Column:
    """It counts its pieces, for the demand rows, and its arcs, for the branching."""
    arcs = [(sum(widths[:place]), width) for place, width in enumerate(widths)]
    return bnp.Column(cost=1, entries=[*widths, *arcs])


@bnp.pricer(exact=True)
def longest_paths(task: bnp.PricingProblem, budget: bnp.Budget) -> list[bnp.Column]:
    """The best pattern of each length, where it improves the master."""
    (roll, demands), duals = task.instance, task.duals
    best: dict[int, tuple[float, list[int]]] = {0: (0.0, [])}
    for position in filter(best.__contains__, range(roll)):
        worth, widths = best[position]
        for width in demands:
            end, total = position + width, worth + duals[width] + duals[position, width]
            if end <= roll and (end not in best or total > best[end][0]):
                best[end] = total, [*widths, width]
    return [
        pattern(widths)
        for worth, widths in best.values()
        if duals.cost_weight * 1 - worth < budget.threshold
    ]


def split_flow(node: bnp.Node, budget: bnp.Budget) -> Iterator[bnp.Plan]:
    """Whole flows split into whole patterns, though maybe not into those that the master has."""
    flows = {key: flow for key, flow in node.totals.items() if isinstance(key, tuple)}
    if any(abs(flow - round(flow)) > 1e-4 for flow in flows.values()):
        return
    left, patterns = Counter({arc: round(flow) for arc, flow in flows.items()}), []
    while left := +left:
        path: list[tuple[int, int]] = []
        while arc := next((a for a in left if a[0] == sum(width for _, width in path)), None):
            path.append(arc)
        rolls = min(left[arc] for arc in path)
        left.subtract(dict.fromkeys(path, rolls))
        patterns.append((pattern([width for _, width in path]), rolls))
    yield bnp.Plan.of(patterns)


def formulate(roll: int, demands: dict[int, int]) -> bnp.Problem:
    arcs = [(position, width) for width in demands for position in range(roll - width + 1)]
    return bnp.Problem(
        instance=(roll, demands),
        rows=[bnp.Row(width, lower=demand) for width, demand in demands.items()],
        pricers=[longest_paths],
        branching=[bnp.SumBranching(arcs, name="arcs")],
        heuristics=[split_flow],
        step=1,
        to_plan=bnp.without_surplus(demands),
    )


if __name__ == "__main__":
    result = bnp.solve(formulate(roll=100, demands={47: 18, 38: 25, 29: 31, 22: 17, 13: 22}))
    print(f"{result.status}: {result.objective} rolls")
    for widths, count in Counter(tuple(sorted(cut)) for cut in result.solution).most_common():
        print(f"{count:3} x {widths}")
