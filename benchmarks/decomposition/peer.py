"""One run of a peer on a compact model: SCIP on the whole of it, or GCG on its blocks.

    python benchmarks/decomposition/peer.py gcg|scip SET FILE SECONDS [--log]

It imports nothing of bnp, because GCG needs an environment of its own. `compare.py` reads the
lines that `report` prints.

The peers get what an experienced user would give them. Bins and colours are limited by a greedy
plan, which is also their start. GCG's identical blocks stay identical, so that it aggregates
them. SCIP gets symmetry breaking in their place.
"""

from __future__ import annotations

import json
import math
import sys
import time
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import pyscipopt
from pyscipopt import quicksum

MARK = "report: "


def report(**figures: Any) -> None:
    print(f"\n{MARK}{json.dumps(figures)}", flush=True)


@dataclass
class Structure:
    """A model's constraints as GCG gets them, and the variables that are 1 in its start."""

    master: list[Any]
    blocks: list[list[Any]]
    start: list[Any] = field(default_factory=list)


def binaries(model: Any, name: str, costs: list[Any]) -> list[Any]:
    return [model.addVar(f"{name}_{i}", vtype="B", obj=cost) for i, cost in enumerate(costs)]


def weighted(sizes: list[int], variables: list[Any]) -> Any:
    return quicksum(size * x for size, x in zip(sizes, variables, strict=True))


def assignment(model: Any, text: str, decomposed: bool) -> Structure:
    machines, jobs, *numbers = map(int, text.split())
    rows = [numbers[r * jobs : (r + 1) * jobs] for r in range(2 * machines)]
    costs, sizes, capacities = rows[:machines], rows[machines:], numbers[2 * machines * jobs :]
    x = [binaries(model, f"x{m}", costs[m]) for m in range(machines)]
    return Structure(
        [model.addCons(quicksum(row[job] for row in x) == 1) for job in range(jobs)],
        [[model.addCons(weighted(sizes[m], x[m]) <= capacities[m])] for m in range(machines)],
    )


def p_median(model: Any, text: str, decomposed: bool) -> Structure:
    count, medians, capacity, *numbers = map(int, text.split()[2:])
    places, demands = list(zip(numbers[1::4], numbers[2::4], strict=True)), numbers[3::4]
    opened = binaries(model, "y", [0] * count)
    x = [
        binaries(model, f"x{site}", [int(math.dist(places[site], place)) for place in places])
        for site in range(count)
    ]
    master = [model.addCons(quicksum(row[customer] for row in x) == 1) for customer in range(count)]
    master.append(model.addCons(quicksum(opened) == medians))
    blocks = []
    for row, y in zip(x, opened, strict=True):
        blocks.append([model.addCons(weighted(demands, row) <= capacity * y)])
        # The strong model's rows add nothing to GCG's bound, and would hide its knapsacks.
        if not decomposed or 0 in demands:
            blocks[-1] += [model.addCons(served <= y) for served in row]
    return Structure(master, blocks)


def first_fit(sizes: list[int], capacity: int) -> list[int]:
    """Each item's bin."""
    room, bin_of = [capacity] * len(sizes), []
    for size in sizes:
        bin_of.append(next(b for b, left in enumerate(room) if size <= left))
        room[bin_of[-1]] -= size
    return bin_of


def partition(model: Any, class_of: list[int], decomposed: bool) -> tuple[Structure, Any, Any]:
    """The fewest classes that hold all items, from a start: the structure, x[class][item] and y."""
    classes, items = range(max(class_of) + 1), range(len(class_of))
    used = binaries(model, "y", [1] * len(classes))
    x = [binaries(model, f"x{c}", [0] * len(items)) for c in classes]
    held = [quicksum(row[item] for row in x) for item in items]
    # Covering rows give GCG's master duals of one sign.
    master = [model.addCons(times >= 1 if decomposed else times == 1) for times in held]
    if not decomposed:
        master += [model.addCons(earlier >= later) for earlier, later in pairwise(used)]
    return Structure(master, [], used + [x[class_of[item]][item] for item in items]), x, used


def bin_packing(model: Any, text: str, decomposed: bool) -> Structure:
    _, capacity, *sizes = map(int, text.split())
    sizes.sort(reverse=True)
    structure, x, used = partition(model, first_fit(sizes, capacity), decomposed)
    for position, (row, y) in enumerate(zip(x, used, strict=True)):
        structure.blocks.append([model.addCons(weighted(sizes, row) <= capacity * y)])
        if not decomposed:  # bins are numbered in the order of their first items
            for packed in row[:position]:
                model.chgVarUb(packed, 0)
    return structure


def neighbours_in(text: str) -> list[set[int]]:
    neighbours: list[set[int]] = []
    for words in map(str.split, text.splitlines()):
        if words[:1] == ["p"]:
            neighbours = [set() for _ in range(int(words[2]))]
        elif words[:1] == ["e"]:
            first, second = int(words[1]) - 1, int(words[2]) - 1
            neighbours[first].add(second)
            neighbours[second].add(first)
    return neighbours


def clique_cover(neighbours: list[set[int]]) -> list[list[int]]:
    """Maximal cliques that hold every edge and vertex: fewer and stronger rows than the edges."""
    uncovered = [set(around) for around in neighbours]
    cliques = [[vertex] for vertex, around in enumerate(neighbours) if not around]
    for vertex, around in enumerate(neighbours):
        while uncovered[vertex]:
            clique, candidates = {vertex}, set(around)
            while candidates:
                _, _, joining = max(
                    (len(uncovered[v] & clique), len(neighbours[v] & candidates), v)
                    for v in candidates
                )
                clique.add(joining)
                candidates &= neighbours[joining]
            for member in clique:
                uncovered[member] -= clique
            cliques.append(sorted(clique))
    return cliques


def dsatur(neighbours: list[set[int]], clique: list[int]) -> list[int]:
    """Each vertex's colour, after Brélaz (1979). The clique gets the first colours, in order."""
    colour_of: dict[int, int] = {}
    seen: list[set[int]] = [set() for _ in neighbours]
    vertices = range(len(neighbours))
    for turn in vertices:
        waiting = (v for v in vertices if v not in colour_of)
        vertex = max(waiting, key=lambda v: (len(seen[v]), len(neighbours[v])))
        vertex = clique[turn] if turn < len(clique) else vertex
        colour_of[vertex] = next(colour for colour in vertices if colour not in seen[vertex])
        for neighbour in neighbours[vertex]:
            seen[neighbour].add(colour_of[vertex])
    return [colour_of[vertex] for vertex in vertices]


def colouring(model: Any, text: str, decomposed: bool) -> Structure:
    neighbours = neighbours_in(text)
    cliques = clique_cover(neighbours)
    largest = max(cliques, key=len)
    structure, x, used = partition(model, dsatur(neighbours, largest), decomposed)
    for row, y in zip(x, used, strict=True):
        structure.blocks.append([model.addCons(quicksum(row[v] for v in c) <= y) for c in cliques])
    if not decomposed:
        for colour, vertex in enumerate(largest):
            model.chgVarLb(x[colour][vertex], 1)
    return structure


MODELS = {
    "assignment": assignment,
    "p-median": p_median,
    "bin-packing": bin_packing,
    "colouring": colouring,
}


class Plans(pyscipopt.Eventhdlr):
    """Reports each better plan at once, so that a crash does not lose it."""

    def eventinit(self) -> None:
        self.model.catchEvent(pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND, self)

    def eventexec(self, event: Any) -> None:
        report(objective=self.model.getSolObjVal(self.model.getBestSol()))


def gcg_model() -> tuple[Any, str]:
    import pygcgopt

    model = pygcgopt.Model()
    # By default, GCG does not look whether blocks of more than 300 rows or variables are identical.
    model.setParam("detection/aggregation/limitnconssperblock", 2**31 - 1)
    model.setParam("detection/aggregation/limitnvarsperblock", 2**31 - 1)
    return model, f"PyGCGOpt {pygcgopt.__version__} on SCIP {model.version()}"


def main(solver: str, kind: str, path: str, seconds: str, *flags: str) -> None:
    if solver == "gcg":
        model, version = gcg_model()
    else:
        model = pyscipopt.Model()
        version = f"PySCIPOpt {pyscipopt.__version__} on SCIP {model.version()}"
    model.hideOutput("--log" not in flags)
    model.setParam("limits/time", float(seconds))
    structure = MODELS[kind](model, Path(path).read_text(), solver == "gcg")
    model.includeEventhdlr(Plans(), "plans", "reports plans")
    if solver == "gcg":
        model.addDecompositionFromConss(structure.master, *structure.blocks)
    report(version=version)
    if structure.start:
        start = model.createSol()
        for variable in structure.start:
            model.setSolVal(start, variable, 1)
        report(objective=model.getSolObjVal(start))
        model.addSol(start)
    began = time.perf_counter()
    model.optimize()
    report(
        seconds=time.perf_counter() - began,
        proved=model.getStatus() in ("optimal", "infeasible"),
        objective=model.getPrimalbound() if model.getNSols() else None,
        bound=None if model.isInfinity(abs(model.getDualbound())) else model.getDualbound(),
        nodes=model.getNNodes(),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
