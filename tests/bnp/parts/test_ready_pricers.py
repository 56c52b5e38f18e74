"""Each ready pricer equals enumeration, and says clearly what is wrong with its input."""

import itertools
import math
import pickle
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import bnp
from bnp import Column, Row, Subproblem, Use
from bnp._model.array_pricing import Prices
from bnp.parts import (
    HoldsTally,
    Knapsack,
    RankOneTally,
    SubproblemBranching,
    SubsetRowTally,
    knapsack_pricer,
    listed_pricer,
    stable_set_pricer,
)
from tests.support.ready_problems import draw_decision, draw_selections
from tests.support.seeds import for_seeds

TINY = 1e-7


def draw_duals(rng, own):
    keys = sorted({key for column in own.columns for key in column.entries}, key=repr)
    values = {key: rng.choice([0, rng.uniform(-5, 5), rng.uniform(0, 25)]) for key in keys}
    for _ in range(rng.choice([0, 1, 4])):
        items = rng.sample([*own.items, "unknown"], rng.randint(1, 3))
        weights = [rng.randint(1, 2) for _ in items]
        tallies = [
            SubsetRowTally(items),
            RankOneTally(items, weights, 3),
            HoldsTally(zip(items, weights, strict=True)),
        ]
        values[rng.choice(tallies)] = rng.uniform(-15, 8)
    return bnp.Duals(values, rng.choice([1, 1, -1, 0]))


def form(column):
    return column.subproblem, column.cost, frozenset(column.entries.items())


def enumerated(own, name, duals, decisions):
    """The reduced cost of each column that the decisions allow, by its form."""
    columns = [c for c in own.columns if all(d.allows(c) for d in decisions)]
    return {form(c): duals.reduced_cost(c) for c in columns if c.subproblem == name}


def assert_best(columns, bound, truth, threshold):
    least = min(truth.values())
    assert bound == pytest.approx(min(least, threshold), abs=TINY)
    assert all(truth[form(column)] < threshold + TINY for column in columns)
    if least < threshold - TINY:
        assert truth[form(columns[0])] == pytest.approx(least, abs=TINY)


def assert_all(columns, truth, threshold):
    below = [key for key, reduced in truth.items() if reduced < threshold]
    assert len(columns) == len(below) and set(map(form, columns)) == set(below)


def test_called_like_any_pricer_they_equal_enumeration():
    def compare(rng):
        own = draw_selections(rng)
        duals, name = draw_duals(rng, own), rng.choice(own.names)
        decisions = tuple(draw_decision(rng, own) for _ in range(rng.randint(0, 3)))
        task, truth = (
            bnp.PricingProblem(duals, decisions, name),
            enumerated(own, name, duals, decisions),
        )
        threshold = rng.choice([math.inf, min(truth.values()) + rng.uniform(-3, 20)])
        count = sum(reduced < threshold for reduced in truth.values())
        for pricer in (own.pricer, listed_pricer(own.columns)):
            priced = pricer(task, bnp.Budget(threshold, columns=rng.choice([1, 5])))
            assert_best(priced.candidates, priced.bound, truth, threshold)
            assert_all(pricer.list_all(task, bnp.Budget(threshold, count)), truth, threshold)
            assert not count or pricer.list_all(task, bnp.Budget(threshold, count - 1)) is None
        return own.pricer.name, count > 1

    assert len(set(for_seeds(80, compare))) == 4


def test_on_arrays_they_equal_enumeration():
    def compare(rng):
        own = draw_selections(rng)
        duals, pricer = draw_duals(rng, own), own.pricer.price.serving(own.names)
        decisions = [draw_decision(rng, own) for _ in range(rng.randint(0, 3))]
        truths = [enumerated(own, name, duals, decisions) for name in own.names]
        margins = [rng.choice([-math.inf, *[rng.uniform(-3, 20)] * 5]) for _ in truths]
        thresholds = np.array([min(truth.values()) for truth in truths]) + margins
        prices = Prices(duals.array(pricer.keys), duals.tallies, duals.cost_weight, thresholds)
        search, budget, stopped = pricer.under(decisions), bnp.Budget(columns=10**4), bnp.Budget()
        stopped.stop_flag[0] = 1
        best, listing = search.price(prices, 4, True, budget), search.list_all(prices, budget)
        hasty = [search.price(prices, 4, False, budget), search.price(prices, 4, True, stopped)]
        cut_off, tables = search.list_all(prices, stopped), search.key_bounds(prices, budget)
        assert best.finished and listing.finished
        assert not cut_off.finished or len(cut_off.costs) == len(listing.costs)
        for place, (name, truth) in enumerate(zip(own.names, truths, strict=True)):
            columns, listed = (
                [c for c in pricer.columns(offers) if c.subproblem == name]
                for offers in (best, listing)
            )
            assert_best(columns, best.bounds[place], truth, thresholds[place])
            assert_all(listed, truth, thresholds[place])
            assert all(offers.bounds[place] <= min(truth.values()) + TINY for offers in hasty)
            for table, is_held in zip(tables, (True, False), strict=True) if tables else ():
                for item, bound in zip(pricer.keys, table[place], strict=False):
                    costs = [r for key, r in truth.items() if (item in dict(key[2])) == is_held]
                    assert bound <= min(costs, default=math.inf) + TINY
        for offers in (best, listing, *hasty):
            reduced = list(map(duals.reduced_cost, pricer.columns(offers)))
            assert offers.reduced_costs == pytest.approx(reduced, abs=TINY)
        assert pricer.least_cost(-1) <= min(-column.cost for column in own.columns)
        return own.pricer.name

    assert set(for_seeds(80, compare)) == {"knapsack", "stable-sets"}


def test_the_bounds_by_item_are_exact_for_a_plain_knapsack():
    pricer = knapsack_pricer(Knapsack([3, 4, 5], 8, fixed_cost=1)).price
    prices = Prices(np.array([4.0, 5.0, 7.0]), {}, 1.0, np.zeros(1))
    with_item, without = pricer.under(()).key_bounds(prices, bnp.Budget())
    assert (with_item.tolist(), without.tolist()) == ([[-10, -8, -10]], [[-6, -10, -8]])


def covering(pricer, items, **fields):
    rows = [Row(item, lower=1) for item in items]
    return bnp.Problem(
        rows=rows, pricers=[pricer], branching=[bnp.RyanFoster(items)], step=1, **fields
    )


@pytest.mark.parametrize(
    "state",
    [
        stable_set_pricer,
        lambda graph: stable_set_pricer(nx.MultiDiGraph(graph)),
        lambda graph: stable_set_pricer(graph.edges, vertices=graph),
        lambda graph: knapsack_pricer(
            Knapsack(dict.fromkeys(graph, 0), 0, fixed_cost=1), conflicts=graph
        ),
    ],
    ids=["graph", "directed", "edges", "conflicts"],
)
def test_a_networkx_graph_is_coloured(state):
    graph = nx.relabel_nodes(nx.mycielski_graph(4), lambda vertex: divmod(vertex, 3))
    graph.add_node("alone")
    result = bnp.solve(covering(state(graph), list(graph)))
    assert (result.status, result.objective) == ("optimal", 4)
    assert not any(graph.subgraph(column.entries).edges for column in result.columns)


TRIANGLE = [Column(2, pair) for pair in itertools.combinations("abc", 2)]
PRICERS = {
    "knapsack": lambda: knapsack_pricer(Knapsack(dict.fromkeys("abc", 1), 2, fixed_cost=2)),
    "stable": lambda: stable_set_pricer([("a", "b")], vertices="abc", fixed_cost=2),
    "listed": lambda: listed_pricer(TRIANGLE),
}


@pytest.mark.parametrize("name", PRICERS)
def test_a_problem_is_checked_and_pickled_after_it_was_solved(name):
    problem = covering(PRICERS[name](), "abc")
    bnp.testing.check_pricer(problem, trials=15)
    result = bnp.solve(problem, debug=True)
    problem, stored = pickle.loads(pickle.dumps((problem, result)))
    assert bnp.solve(problem).objective == stored.objective == 4


@pytest.mark.parametrize("pricer", [knapsack_pricer(Knapsack([], 5)), stable_set_pricer([])])
def test_without_items_there_is_the_empty_column(pricer):
    assert bnp.solve(covering(pricer, [], subproblems=[Subproblem(min_use=2)])).status == "optimal"
    assert bnp.solve(covering(pricer, ["a"])).status == "infeasible"


def test_the_cold_start_of_an_infeasible_problem_ends_soon():
    problem = covering(PRICERS["knapsack"](), "abc", subproblems=[Subproblem(max_use=1)])
    result = bnp.solve(problem)
    assert result.status == "infeasible" and result.statistics["pricers"]["knapsack"]["calls"] < 500


def test_an_empty_list_has_only_the_empty_plan():
    assert bnp.solve(covering(listed_pricer([]), [])).objective == 0
    assert bnp.solve(covering(listed_pricer([]), ["a"])).status == "infeasible"


@pytest.mark.parametrize("name", PRICERS)
@pytest.mark.parametrize("owned", [0, 1])
def test_a_variable_may_raise_the_limit_on_a_subproblems_use(name, owned):
    problem = covering(PRICERS[name](), "abc", variables=[bnp.Variable(5, {Use(): -1})])
    result = bnp.solve(replace(problem, rows=[*problem.rows, Row(Use(), upper=owned)]))
    assert (result.status, result.objective) == ("optimal", 4 + 5 * (2 - owned))
    for debug in (False, True):
        result = bnp.solve(replace(problem, subproblems=[Subproblem(max_use=owned)]), debug=debug)
        assert (result.status, result.objective) == ("optimal", 4 + 5 * (2 - owned))


@pytest.mark.parametrize("key", [Use(), "a"])
def test_branching_on_subproblems_counts_the_columns_alone(key):
    """The LP uses each pair half a time, or else the variable in part."""
    variable = bnp.Variable(-1 if key == "a" else 0, {key: 1 if key == "a" else -1}, upper=0.5)
    rows = [*(Row(item, 1, 1) for item in "abc"), Row(Use(), upper=1.5 + (key == "a"))]
    problem = covering(PRICERS["knapsack"](), "abc", variables=[variable])
    rules = [SubproblemBranching("abc"), *problem.branching]
    problem = replace(problem, rows=rows, branching=rules, step=None)
    result = bnp.solve(problem, separators=[], heuristics=[], parameters={"listed_columns": 0})
    assert (result.status, result.objective) == ("optimal", 4)


def test_a_listed_column_may_count_the_use_of_another_subproblem():
    columns = [Column(9, "a", subproblem="x"), Column(1, ["a", Use("x")], subproblem="y")]
    rows, subproblems = [Row("a", 1, 1), Row(Use("x"), 1, 1)], map(Subproblem, "xy")
    problem = bnp.Problem(rows=rows, subproblems=subproblems, pricers=[listed_pricer(columns)])
    result = bnp.solve(replace(problem, start=columns[:1]))
    assert (result.status, result.objective) == ("optimal", 1)


@pytest.mark.parametrize("debug", [False, True])
def test_a_listed_column_of_an_unknown_subproblem_is_refused(debug):
    problem = covering(listed_pricer(TRIANGLE), "abc", subproblems=[Subproblem("van")])
    with pytest.raises(bnp.SolveError, match="subproblem None, which the problem does not have"):
        bnp.solve(problem, debug=debug)


@pytest.mark.parametrize("name", ["knapsack", "stable"])
def test_a_first_column_must_be_one_of_the_pricers(name):
    problem = covering(PRICERS[name](), "abc", columns=[Column(2, "ac"), Column(3, "b")])
    assert bnp.solve(problem).objective == 4
    for column in (Column(3, "abc"), Column(1, "a"), Column(2, "aa"), Column(2, "az")):
        with pytest.raises(bnp.SolveError, match="which its ready pricer does not have"):
            bnp.solve(replace(problem, columns=[column]))


def packing(sizes=(1, 2), capacity=5, conflicts=(), **fields):
    return knapsack_pricer(Knapsack(sizes, capacity, **fields), conflicts=conflicts)


def solved(pricer, **fields):
    return bnp.solve(covering(pricer, [0, 1], **fields))


BAD_INPUT = {
    "takes a Knapsack, or a dictionary": lambda: knapsack_pricer([Knapsack([1], 2)]),
    "size of item 1 is 2.5.*smaller unit": lambda: packing([1, 2.5]),
    "size of item 0 is -1": lambda: packing([-1]),
    "size of item 0 is nan": lambda: packing([math.nan]),
    "size of item 'a' is '3'": lambda: packing({"a": "3"}),
    "sizes must be a list": lambda: packing(np.ones((2, 2))),
    "capacity of knapsack.* is inf": lambda: packing(capacity=math.inf),
    "2 sizes, but 3 values as costs": lambda: packing(costs=[1, 2, 3]),
    "2 sizes, but 1 values as most": lambda: packing(most=[1]),
    "costs must be a list": lambda: packing(costs=3),
    "cost of 1 is missing": lambda: packing(costs={0: 1}),
    "cost of 0 is 1000000": lambda: packing(costs=[10**400, 1]),
    "fixed cost.* is nan": lambda: packing(fixed_cost=math.nan),
    "size 0, so its copies need a limit": lambda: packing([0], most=math.inf),
    "names 7, which is unknown": lambda: packing(conflicts=[(0, 7)]),
    "conflict 0 is not a pair": lambda: packing(conflicts=(0, 1)),
    "conflicts must be a list of pairs": lambda: packing(conflicts=None),
    "is itself an item": lambda: packing(further_keys=lambda item: [0]),
    "gives a list of keys": lambda: packing(further_keys=lambda item: ("x", item + 5)),
    "has the count nan": lambda: packing(further_keys=lambda item: {"x": math.nan}),
    "counts itself": lambda: packing(further_keys=lambda item: [Use("x")]),
    "has data only for": lambda: solved(knapsack_pricer({"x": Knapsack([1, 1], 2)})),
    "with to_subproblem": lambda: solved(packing(), to_subproblem=lambda task: task.duals),
    "edges must be a list of pairs": lambda: stable_set_pricer({(0, 0): [(0, 1)]}),
    r"edge \(0, 1, 5\) is not a pair": lambda: stable_set_pricer([(0, 1, 5)]),
    "names 2, which is unknown": lambda: stable_set_pricer([(1, 2)], vertices=range(2)),
    "vertices must be a list": lambda: stable_set_pricer([], vertices=3),
    "up to 10,000 vertices": lambda: stable_set_pricer([], vertices=range(10**12)),
    "takes bnp.Column objects": lambda: listed_pricer([(1, "a")]),
    "not a finite number": lambda: listed_pricer([Column(math.nan, "a")]),
}


@pytest.mark.parametrize("message", BAD_INPUT)
def test_bad_input_gets_one_clear_message(message):
    with pytest.raises((bnp.InputError, bnp.SolveError), match=message):
        BAD_INPUT[message]()


def three_that_pair_up():
    items = range(3)
    pricer = bnp.parts.knapsack_pricer(bnp.parts.Knapsack([4, 4, 4], 10, fixed_cost=1))
    rows = [bnp.Row(item, 1, 1) for item in items]
    return bnp.Problem(rows=rows, pricers=[pricer], branching=[bnp.RyanFoster(items)], step=1)


def test_a_bound_has_the_engines_cuts_only_if_they_are_named():
    problem = three_that_pair_up()
    assert bnp.bound(problem).lower_bound == pytest.approx(1.5)
    assert bnp.bound(problem, separators=["rank-1"]).lower_bound == pytest.approx(2)


def test_a_start_with_a_column_that_the_pricer_lacks_is_dropped():
    problem = replace(three_that_pair_up(), start=[bnp.Column(1, [0, 1, 2])])
    with pytest.warns(RuntimeWarning, match="the ready pricer does not have"):
        result = bnp.solve(problem)
    assert (result.status, result.objective) == ("optimal", 2)


def test_a_pricer_has_just_the_columns_that_enumeration_finds():
    def compare(rng):
        own, answers = draw_selections(rng), set()
        other, pricer = draw_selections(rng), own.pricer.price.serving(own.names)
        costs = {(c.subproblem, frozenset(c.entries.items())): c.cost for c in own.columns}
        for _ in range(30):
            first, second = rng.choice(own.columns), rng.choice(own.columns + other.columns[:3])
            entries = Counter(first.entries)
            entries.update(second.entries if rng.random() < 0.6 else {})
            cost = costs.get((first.subproblem, frozenset((k, n) for k, n in entries.items() if n)))
            extra, sign = rng.choice([-1, 0, 0, 1]), rng.choice([1, -1])
            stated = sign * (1000 if cost is None else sign * cost + extra)
            answer = pricer.has(Column(stated, dict(entries), None, first.subproblem), sign)
            assert answer == (cost is not None and extra >= 0)
            answers.add(answer)
        return answers

    assert set().union(*for_seeds(40, compare, "has")) == {False, True}


def test_a_start_is_tested_without_a_search_for_each_of_its_columns(monkeypatch):
    """With thousands of items, those searches took far longer than the time limit."""
    problem = replace(three_that_pair_up(), start=[Column(1, [item]) for item in range(3)], bound=3)
    monkeypatch.delattr(type(problem.pricers[0].price), "under")
    assert bnp.solve(problem).objective == 3


@pytest.mark.parametrize("extra", [0, 1e-13, 1])
def test_first_columns_may_be_dearer_than_the_pricers_own_and_count_zeros(extra):
    items = range(5)
    pricer = knapsack_pricer(Knapsack([4] * 5, 8, fixed_cost=10))
    columns = [Column(10 + extra, {j: int(j in (0, i)) for j in items}) for i in items]
    start = [Column(20, [0, 1]), Column(10, [2, 3]), Column(10, [4])]
    problem = covering(pricer, items, columns=columns, start=start)
    result = bnp.solve(problem, debug=True, heuristics=[])
    assert result.objective == 30 and result.statistics["integer_solves"]


def test_listed_columns_go_through_to_columns():
    problem = covering(
        listed_pricer(Column(1, [item]) for item in "ab"),
        "ab",
        to_columns=lambda task, column: [Column(column.cost, column.entries, "made")],
    )
    assert [column.data for column in bnp.solve(problem).columns] == ["made", "made"]
