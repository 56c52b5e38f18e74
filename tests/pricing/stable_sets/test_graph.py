"""The searches for stable sets against a list of all of them."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from pricing._kernel.random_numbers import random_state
from pricing._selection import Charges, Selecting
from pricing.stable_sets import MOST_VERTICES, Graph
from tests.support.seeds import SCALE, for_seeds

pytestmark = pytest.mark.kernels

GO, STOP = np.zeros(1, dtype=np.uint8), np.ones(1, dtype=np.uint8)
PLENTY = math.inf


def ints(values):
    return np.array(values, dtype=np.int64)


def charges_of(listed):
    """From (items, weights, divisor, profit) for each charge."""
    return Charges(
        ints(np.cumsum([0, *(len(charge[0]) for charge in listed)])),
        ints([item for charge in listed for item in charge[0]]),
        ints([weight for charge in listed for weight in charge[1]]),
        ints([charge[2] for charge in listed]),
        np.array([charge[3] for charge in listed], dtype=float),
    )


def plain(profits, floor=0.0):
    profits, none = np.array([profits], dtype=float), ints([]).reshape(0, 2)
    most = np.ones(profits.shape, dtype=np.int64)
    return Selecting(profits, most, np.array([floor]), none, none, charges_of([]))


def graph_of(network):
    return Graph(len(network), ints(list(nx.convert_node_labels_to_integers(network).edges)))


class Case:
    """A random call, with the profit of every selection. All sums are exact, and ties common."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        count = self.count = rng.choice(
            [0, 1, 5, 9, 12, 14, 14, 70, 130], p=[0.02] * 2 + [0.18] * 5 + [0.03] * 2
        )
        density = rng.choice([0.1, 0.2, 0.35, 0.6]) if count < 20 else 0.85
        self.edges = [e for e in combinations(range(count), 2) if rng.random() < density]
        self.edges += [(v, v) for v in range(count) if rng.random() < 0.03]
        self.graph = Graph(count, ints(self.edges + [edge[::-1] for edge in self.edges[::3]]))
        self.unit = 2.0 ** rng.choice([0, 0, -900, 900])
        spread, subproblems = rng.choice([3, 40]), rng.choice([1, 1, 3])
        profits = rng.integers(-spread // 3, spread, (subproblems, count)) * self.unit
        most = ints(rng.random(profits.shape) < 0.93)
        pairs = rng.integers(max(count, 1), size=(2, rng.choice([0, 1, 3]) * (count > 0), 2))
        highest = rng.choice([0, spread])
        self.charges = [self.charge(-spread, highest) for _ in range(rng.choice([0, 1, 3, 12]))]
        stable = self.stable_sets(*pairs)
        charged = {s: self.charged(s) for s in stable}
        self.profit_of = [
            {s: row[list(s)].sum() + charged[s] for s in stable if allowed[list(s)].all()}
            for row, allowed in zip(profits, most, strict=True)
        ]
        self.best = [max(profit_of.values()) for profit_of in self.profit_of]
        below = [-math.inf, -1, 0, 1, 1, spread, 2 * spread, math.inf]
        self.floors = np.array([best - rng.choice(below) * self.unit for best in self.best])
        self.selecting = Selecting(profits, most, self.floors, *pairs, charges_of(self.charges))

    def charge(self, lowest, highest):
        items = self.rng.permutation(self.count)[: self.rng.choice([0, 1, 2, 2, 3, 3, 3, 5])]
        weights = self.rng.choice([1, 1, 1, 1, 1, 2, 3], len(items))
        profit = self.rng.integers(lowest, highest + 1) * self.unit
        return items.tolist(), weights.tolist(), self.rng.choice([0, 0, 1, 2, 2, 2, 3, 5]), profit

    def stable_sets(self, together, apart):
        barred = [set() for _ in range(self.count)]
        for first, second in [*self.edges, *apart.tolist()]:
            barred[max(first, second)].add(min(first, second))
        sets = [()]
        for v in range(self.count):
            sets += [(*s, v) for s in sets if v not in barred[v] and barred[v].isdisjoint(s)]
        return [s for s in sets if all((a in s) == (b in s) for a, b in together.tolist())]

    def charged(self, selection):
        total = 0.0
        for items, weights, divisor, profit in self.charges:
            taken = [w for item, w in zip(items, weights, strict=True) if item in selection]
            total += profit * (sum(taken) // divisor if divisor else taken == [1] * len(items))
        return total

    def checked(self, answer):
        """Each subproblem's selections, once all that holds of any answer is checked."""
        found = [[] for _ in self.floors]
        for i, subproblem in enumerate(answer.subproblems):
            selection = tuple(answer.items[answer.starts[i] : answer.starts[i + 1]].tolist())
            assert self.profit_of[subproblem][selection] == answer.profits[i]
            assert answer.profits[i] > self.floors[subproblem]
            found[subproblem].append(selection)
        assert all(len(set(selections)) == len(selections) for selections in found)
        order = list(zip(answer.subproblems, -answer.profits, strict=True))
        assert order == sorted(order)
        assert answer.copies.tolist() == [1] * answer.starts[-1]
        exact = np.maximum(self.best, self.floors)
        assert (answer.ceilings >= exact - 1e-12 * self.unit).all()
        if answer.finished:
            assert answer.ceilings.tolist() == exact.tolist()
            for profit_of, selections, best, floor in zip(
                self.profit_of, found, self.best, self.floors, strict=True
            ):
                assert best <= floor or profit_of[selections[0]] == best
        return found


@pytest.fixture(scope="module")
def cases():
    return [Case(seed) for seed in range(round(300 * max(SCALE, 1)))]


def test_the_best_selection_is_that_of_enumeration(cases):
    for case in cases:
        for wanted in (1, 4):
            answer = case.graph.best(case.selecting, wanted, PLENTY, GO)
            assert answer.finished
            assert max(map(len, case.checked(answer))) <= wanted


def test_the_search_is_exact_without_the_heuristics_start(cases, monkeypatch):
    monkeypatch.setattr("pricing.stable_sets._graph._START_WORK", 0)
    for case in cases:
        answer = case.graph.best(case.selecting, 3, PLENTY, GO)
        assert answer.finished
        case.checked(answer)


def test_every_selection_above_the_floor_is_listed_up_to_the_limit(cases):
    for case in cases:
        expected = [
            {s for s, profit in profit_of.items() if profit > floor}
            for profit_of, floor in zip(case.profit_of, case.floors, strict=True)
        ]
        total = sum(map(len, expected))
        answer = case.graph.every(case.selecting, total, PLENTY, GO)
        assert answer.finished
        assert list(map(set, case.checked(answer))) == expected
        if 0 < total < 200:
            answer = case.graph.every(case.selecting, total - 1, PLENTY, GO)
            assert not answer.finished
            assert sum(map(len, case.checked(answer))) < total


def test_a_search_that_is_cut_short_has_a_valid_ceiling(cases):
    unfinished = 0
    for case in cases:
        for work, flag in ((0, GO), (case.rng.integers(3000), GO), (PLENTY, STOP)):
            for method in (case.graph.best, case.graph.every):
                answer = method(case.selecting, 50, work, flag)
                case.checked(answer)
                unfinished += not answer.finished
    assert unfinished > len(cases)


def test_the_heuristic_is_valid_and_mostly_finds_the_best(cases):
    possible = hits = 0
    for case in cases:
        found = case.checked(case.graph.good(case.selecting, 10, random_state(case.rng), GO))
        for profit_of, selections, best, floor in zip(
            case.profit_of, found, case.best, case.floors, strict=True
        ):
            assert len(selections) <= 10
            possible += best > floor
            hits += bool(selections) and profit_of[selections[0]] == best
    assert hits > 0.9 * possible


@pytest.mark.parametrize("seed", range(12))
def test_a_deep_search_agrees_with_networkx(seed):
    rng = np.random.default_rng(seed)
    network = nx.gnp_random_graph(36, rng.choice([0.08, 0.15, 0.3]), seed=seed)
    weights = rng.integers(20, 30, len(network))
    complement = nx.complement(network)
    nx.set_node_attributes(complement, dict(enumerate(weights.tolist())), "weight")
    answer = graph_of(network).best(plain(weights / 7), 1, PLENTY, GO)
    assert answer.profits[0] == pytest.approx(nx.max_weight_clique(complement)[1] / 7, rel=1e-14)


def test_the_shortcuts_for_sparse_graphs_lose_nothing_under_charges(monkeypatch):
    """Listing takes no shortcuts, and is tested above. Here its graphs are larger."""
    monkeypatch.setattr("pricing.stable_sets._graph._START_WORK", 0)

    def compare(seed):
        network = nx.disjoint_union_all(
            nx.cycle_graph(seed.choice([3, 5, 5, 7])) for _ in range(seed.randint(3, 6))
        )
        count, highest = len(network), seed.choice([0, 1.5])
        network.add_edges_from(seed.sample(range(count), 2) for _ in range(seed.randrange(4)))
        charges = [
            (seed.sample(range(count), 3), [1] * 3, 2, seed.uniform(-1.5, highest))
            for _ in range(seed.randrange(12))
        ]
        graph, profits = graph_of(network), [seed.uniform(0.7, 1) for _ in network]
        selecting = plain(profits)._replace(charges=charges_of(charges))
        best = graph.best(selecting, 1, PLENTY, GO).profits[0]
        listed = graph.every(selecting._replace(floors=np.array([best - 1e-9])), 99, PLENTY, GO)
        assert listed.profits[0] == pytest.approx(best, rel=1e-14)

    for_seeds(300, compare)


def test_a_huge_loss_does_not_hide_tiny_profits():
    graph = graph_of(nx.cycle_graph(5))
    selecting = plain([3e-200, 1e-200, 3e-200, 2e-200, -1e200])
    selecting = selecting._replace(charges=charges_of([([0, 2], [1, 1], 2, -1e200)]))
    answer = graph.best(selecting, 1, PLENTY, GO)
    assert answer.items.tolist() == [0, 3]
    assert answer.ceilings.tolist() == [3e-200 + 2e-200]


def test_selections_are_filled_up_with_vertices_that_cost_nothing():
    graph = Graph(6, ints([[0, 1]]))
    selecting = plain([2, 0, 0, 0, -1e-300, 0])._replace(
        charges=charges_of([([0, 5], [1, 1], 2, -1)])
    )
    state = random_state(np.random.default_rng(0))
    for answer in (graph.best(selecting, 1, PLENTY, GO), graph.good(selecting, 1, state, GO)):
        assert answer.items.tolist() == [0, 2, 3]


def test_the_heuristics_selections_cover_the_graph_between_them():
    graph = graph_of(nx.gnp_random_graph(100, 0.5, seed=1))
    answer = graph.good(plain([1] * 100, 1.0), 30, random_state(np.random.default_rng(0)), GO)
    assert len(answer.profits) == 30
    assert len(set(answer.items.tolist())) > 90


@pytest.mark.parametrize(
    ("network", "size"),
    [
        (nx.disjoint_union_all([nx.cycle_graph(5)] * 60), 120),
        (nx.disjoint_union_all([nx.petersen_graph()] * 20), 80),
        (nx.circular_ladder_graph(101), 100),
        (nx.empty_graph(3000), 3000),
    ],
)
def test_components_and_small_separators_take_little_work(network, size):
    order = np.random.default_rng(0).permutation(len(network))
    graph = Graph(len(network), order[ints(list(network.edges))])
    answer = graph.best(plain([1] * len(network)), 1, 10**8, GO)
    assert answer.finished
    assert answer.profits.tolist() == [size]


def test_a_planted_clique_is_found_without_its_forbidden_vertex():
    planted = list(range(0, 120, 8))
    edges = [*nx.gnp_random_graph(120, 0.3, seed=2).edges, *combinations(planted, 2), (0, 0)]
    state = random_state(np.random.default_rng(0))
    assert Graph(120, ints(edges)).clique(state).tolist() == planted[1:]
    assert Graph(0, ints([])).clique(state).tolist() == []


def test_a_graph_that_is_too_large_or_has_a_stray_edge_is_refused():
    with pytest.raises(ValueError, match="up to 10,000 vertices"):
        Graph(MOST_VERTICES + 1, ints([]))
    for stray in (-1, 3):
        with pytest.raises(ValueError, match=f"no vertex {stray}"):
            Graph(3, ints([[0, stray]]))
