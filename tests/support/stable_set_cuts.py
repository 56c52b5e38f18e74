"""A user's problem that maximises, with known bounds: a stable set in a triangle and a pentagon.

The edges are lazy rows. The LP has 1.5 + 2.5, each family of cuts takes a half off its own part,
and the optimum is 1 + 2. A file lists the lengths of the cycles.
"""

import bnp


def formulate(lengths):
    cycles = [[(number, v) for v in range(length)] for number, length in enumerate(lengths)]
    columns = [bnp.Column(1, [vertex], data=vertex) for cycle in cycles for vertex in cycle]

    def edges(node):
        for cycle in cycles:
            for edge in zip(cycle, cycle[1:] + cycle[:1], strict=True):
                yield bnp.Row(dict.fromkeys(edge, 1), upper=1)

    def triangles(node):
        return [bnp.Row(dict.fromkeys(c, 1), upper=1) for c in cycles if len(c) == 3]

    def holes(node):
        return [bnp.Row(dict.fromkeys(c, 1), upper=len(c) // 2) for c in cycles if len(c) > 3]

    edges.lazy = True
    return bnp.Problem(
        rows=[bnp.Row(column.data, upper=1) for column in columns],
        pricers=[bnp.pricer(exact=True)(lambda task, budget: columns)],
        separators=[edges, *([triangles] if 3 in lengths else []), holes],
        branching=[bnp.SumBranching([column.data for column in columns])],
        maximise=True,
        step=1,
        to_plan=lambda chosen, _: sorted(list(column.data) for column in chosen),
    )


def check(lengths, plan):
    for number, vertex in plan:
        if [number, (vertex + 1) % lengths[number]] in plan:
            raise bnp.InvalidPlan("two neighbours are chosen")
    return len(plan)


def vertices(session):
    session.prove(sum(session.instance))
    return True


FAMILY = bnp.Family(
    name="stable-set",
    parse=lambda text: [int(word) for word in text.split()],
    formulate=formulate,
    check=check,
    bounds={"vertices": vertices},
)
