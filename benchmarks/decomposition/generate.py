"""Seeded instances of the four sets, in their public formats, for tuning and for the ablation.

    python benchmarks/decomposition/generate.py FOLDER [SEED]

`compare.py --data FOLDER` then runs them.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from itertools import combinations, product
from pathlib import Path

import networkx as nx
import numpy as np
from numpy.random import Generator

import bnp


def lines(*rows: Iterable[object]) -> str:
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def assignment(rng: Generator, kind: str, machines: int, jobs: int) -> str:
    """Type C, D or E. In D and E a job costs less where it is larger, which makes them hard."""
    shape = machines, jobs
    if kind == "c":
        sizes, costs = rng.integers(5, 26, shape), rng.integers(10, 51, shape)
    elif kind == "d":
        sizes = rng.integers(1, 101, shape)
        costs = 111 - sizes + rng.integers(-10, 11, shape)
    else:
        sizes = (1 - 10 * np.log(1 - rng.random(shape))).astype(int)
        costs = np.maximum(1, 1000 / sizes - 10 * rng.random(shape)).astype(int)
    capacities = (0.8 * sizes.sum(axis=1) / machines).astype(int)
    if kind == "e":
        capacities = np.maximum(capacities, sizes.max(axis=1))
    return lines(shape, *costs, *sizes, capacities)


def p_median(rng: Generator, customers: int, medians: int) -> str:
    """After Osman and Christofides: demands up to 20 fill 82% to 96% of the medians."""
    places, demands = rng.integers(1, 101, (customers, 2)), rng.integers(1, 21, customers)
    capacity = math.ceil(demands.sum() / medians / rng.uniform(0.82, 0.96))
    rows = np.column_stack([np.arange(1, customers + 1), places, demands])
    return lines([1, 0], [customers, medians, capacity], *rows)  # 0: no value is published


def bin_packing(capacity: int, sizes: Iterable[int]) -> str:
    ordered = sorted(sizes, reverse=True)
    return lines(*([number] for number in (len(ordered), capacity, *ordered)))


def uniform(rng: Generator, items: int, capacity: int, least: int, greatest: int) -> str:
    return bin_packing(capacity, rng.integers(least, greatest + 1, items))


def triplets(rng: Generator, bins: int) -> str:
    """After Falkenauer: the best plan fills each bin exactly, with three items."""
    first = rng.integers(380, 491, bins)
    second = rng.integers(250, (1000 - first) // 2 + 1)
    return bin_packing(1000, np.concatenate([first, second, 1000 - first - second]))


def dimacs(graph: nx.Graph) -> str:
    edges = nx.convert_node_labels_to_integers(graph, first_label=1).edges
    return lines(["p edge", len(graph), len(edges)], *(["e", *edge] for edge in edges))


def queens(rows: int, columns: int) -> nx.Graph:
    squares = product(range(rows), range(columns))
    return nx.Graph(
        ((a, b), (c, d))
        for (a, b), (c, d) in combinations(squares, 2)
        if a == c or b == d or abs(a - c) == abs(b - d)
    )


def instances(seed: int) -> dict[str, str]:
    """Each file's text, by its path."""
    rng, texts = np.random.default_rng(seed), {}
    for kind, machines, jobs in [
        *product("ce", (5, 10, 20), (100,)),
        *[("c", 10, 200), ("d", 5, 50), ("d", 10, 50), ("e", 10, 200)],
    ]:
        texts[f"assignment/{kind}{machines}_{jobs}.txt"] = assignment(rng, kind, machines, jobs)
    for customers, medians in [(50, 5), (50, 12), (75, 8), (100, 10), (100, 25)]:
        texts[f"p-median/p{customers}_{medians}.txt"] = p_median(rng, customers, medians)
    for items in (120, 250, 500):
        texts[f"bin-packing/uniform{items}.txt"] = uniform(rng, items, 150, 20, 100)
    for bins in (20, 40, 83):
        texts[f"bin-packing/triplets{3 * bins}.txt"] = triplets(rng, bins)
    texts["bin-packing/wide180.txt"] = uniform(rng, 180, 1000, 1, 800)
    texts["bin-packing/small100.txt"] = uniform(rng, 100, 10_000, 50, 3000)
    texts["bin-packing/large200.txt"] = uniform(rng, 200, 100_000, 20_000, 35_000)
    graphs = {"mycielski4": nx.mycielski_graph(4), "mycielski5": nx.mycielski_graph(5)}
    graphs |= {f"queens{a}_{b}": queens(a, b) for a, b in [(6, 6), (7, 8), (8, 9)]}
    for vertices, percent in [(70, 10), (50, 30), (60, 50), (80, 70), (100, 90)]:
        graphs[f"random{vertices}_{percent}"] = nx.gnp_random_graph(vertices, percent / 100, rng)
    for vertices, percent in [(150, 15), (125, 50), (200, 30)]:
        graph = nx.random_geometric_graph(vertices, percent / 100, seed=rng)
        graphs[f"geometric{vertices}_{percent}"] = graph
    return texts | {f"colouring/{name}.col": dimacs(graph) for name, graph in graphs.items()}


def main(folder: str, seed: str = "0") -> None:
    for name, text in instances(int(seed)).items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        bnp.write_text(path, text)


if __name__ == "__main__":
    main(*sys.argv[1:])
