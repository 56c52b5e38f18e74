"""Graph colouring (Mehrotra and Trick, 1996): a row for each vertex, and a column for a colour."""

from collections.abc import Iterable, Sequence

import bnp
from bnp.parts import read_numbers, stable_set_pricer

Edge = tuple[int, int]
Instance = tuple[Sequence[int], list[Edge]]


def parse(text: str) -> Instance:
    """The DIMACS format: comments after `c`, a line `p edge N M`, and `e A B` for each edge."""
    count, edges = None, []
    for number, line in enumerate(text.splitlines(), 1):
        kind, *words = line.split() or ["c"]
        if kind == "p" and count is None:
            with read_numbers(" ".join(words[1:]), first_line=number) as numbers:
                count, stated = numbers.take(2, "the counts of vertices and edges", most=10**8)
        elif kind == "e" and count is not None:
            with read_numbers(" ".join(words), first_line=number) as numbers:
                a, b = numbers.take(2, "the edge's vertices", least=1, most=count)
            edges.append((a, b))
        elif not kind.startswith("c"):
            raise bnp.InputError("expected one line 'p edge N M', then lines 'e A B'", line=number)
    # Some files list each edge in both directions, and count it once or twice.
    if count is None or stated not in (len(edges), 2 * len(edges), len(edges) / 2):
        raise bnp.InputError(f"expected a line 'p edge N M' that counts the {len(edges)} edges")
    return range(1, count + 1), edges


def formulate(vertices: Sequence[int], edges: Iterable[Edge]) -> bnp.Problem:
    edges = list(edges)
    return bnp.Problem(
        instance=(vertices, edges),
        pricers=[stable_set_pricer(edges, vertices=vertices)],
        rows=[bnp.Row(vertex, lower=1) for vertex in vertices],
        branching=[bnp.RyanFoster(vertices)],
        step=1,
        to_plan=bnp.without_surplus(vertices),
    )


def check(instance: Instance, plan: list[list[int]]) -> int:
    """A plan lists the vertices of each colour."""
    vertices, edges = instance
    if sorted(vertex for members in plan for vertex in members) != sorted(vertices):
        raise bnp.InvalidPlan("each vertex must have one colour")
    colour = {vertex: number for number, members in enumerate(plan) for vertex in members}
    for a, b in edges:
        if colour[a] == colour[b]:
            raise bnp.InvalidPlan(f"the neighbours {a} and {b} have the same colour")
    return len(plan)


# For the command line: bnp solve FILE --problem graph_colouring.py:FAMILY
FAMILY = bnp.Family(
    name="graph-colouring", parse=parse, formulate=lambda graph: formulate(*graph), check=check
)

# The Groetzsch graph has no triangle. Its LP bound is 2.9, and yet it needs four colours.
GROETZSCH = [(v, (v + 1) % 5) for v in range(5)] + [(v + 5, 10) for v in range(5)]
GROETZSCH += [(v + 5, (v + turn) % 5) for v in range(5) for turn in (1, 4)]

if __name__ == "__main__":
    result = bnp.solve(formulate(range(11), GROETZSCH))
    print(f"{result.status}: {result.objective} colours, in {result.statistics['nodes']} nodes")
    print(*result.solution, sep="\n")
