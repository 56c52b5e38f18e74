"""A new branching rule for the colouring example: three children, where Ryan-Foster makes two.

From a shell or a config, it goes by the name branching_rule.py:three_ways.
"""

from collections import defaultdict
from collections.abc import Iterator

from graph_colouring import GROETZSCH, formulate

import bnp


def three_ways(node: bnp.Node) -> Iterator[bnp.Branching]:
    """A vertex has the colour of one partner, or else of another, or of neither."""
    vertices, _ = node.problem.instance
    for vertex in vertices:
        shared: dict[int, float] = defaultdict(float)
        for column, amount in node.solution:
            if vertex in column.entries:
                for partner in column.entries:
                    shared[partner] += amount
        partners = sorted((p for p in shared if shared[p] < 0.99), key=lambda p: -shared[p])
        if len(partners) >= 2:
            one, other = partners[:2]
            children: list[list[bnp.Decision]] = [
                [bnp.Together(vertex, one)],
                [bnp.Apart(vertex, one), bnp.Together(vertex, other)],
                [bnp.Apart(vertex, one), bnp.Apart(vertex, other)],
            ]
            # Every child must cut off the present solution, or the search would not end.
            if all(any(map(node.violation, child)) for child in children):
                yield bnp.Branching(children, key=(vertex, one, other))


if __name__ == "__main__":
    problem = formulate(range(11), GROETZSCH)
    # Ryan-Foster stays as the last resort, for nodes where the new rule has no candidate.
    for rules in (["ryan-foster"], [three_ways, "ryan-foster"]):
        result = bnp.solve(problem, branching=rules)
        print(f"{result.status}: {result.objective} colours, by {result.statistics['branchings']}")
