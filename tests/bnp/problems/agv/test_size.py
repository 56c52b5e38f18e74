"""A large instance heeds its budget, and needs only bounded memory."""

import pickle
import random

import networkx as nx
import pytest

import bnp
from bnp.agv import Instance, Task, Vehicle
from bnp.problems.agv import _limits, _network, _stages
from bnp.problems.agv.exact import _columns
from bnp.problems.agv.heuristics import _neighbourhoods
from tests.support.agv_enumeration import move_ticks


def ring(areas, vehicles, assignment="nearest"):
    layout, rng = nx.cycle_graph(areas, nx.DiGraph), random.Random(1)
    nx.set_node_attributes(layout, 1, "length")
    fleet = [Vehicle(start) for start in rng.sample(range(areas), vehicles)]
    tasks = [Task(*rng.sample(range(areas), 2)) for _ in fleet]
    return Instance(layout, fleet, tasks, assignment=assignment)


@pytest.mark.parametrize("assignment", ["nearest", "free"])
@pytest.mark.parametrize("method", ["branch-and-price", "heuristic", "delay-rules", "bb", "pm"])
def test_no_shortest_path_search_starts_after_the_time_limit(method, assignment, monkeypatch):
    instance, searches, dijkstra = ring(300, 40, assignment), [], _network.dijkstra

    def counted(graph, **keywords):
        searches.append(graph.shape[0] == 600)
        return dijkstra(graph, **keywords)

    monkeypatch.setattr(_network, "dijkstra", counted)
    result = bnp.solve(instance, method=method, time_limit=0)
    assert (result.status, result.stopped_by, sum(searches)) == ("unknown", "time", 0)


def test_a_stopped_solve_leaves_the_instance_fit_for_the_next():
    instance = ring(30, 3)
    bnp.solve(instance, time_limit=0)
    assert bnp.solve(instance).objective == bnp.solve(ring(30, 3)).objective


def test_caches_that_keep_overflowing_change_no_result(monkeypatch):
    roomy = bnp.solve(ring(30, 3, "free"))
    monkeypatch.setattr(_limits, "CACHE_BYTES", 1000)
    instance = ring(30, 3, "free")
    tight = bnp.solve(instance)
    assert (tight.status, tight.solution) == ("optimal", roomy.solution)
    assert len(instance._network._drives) <= 2


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [(_neighbourhoods, "MOST_MOVES", "moves in all"), (_stages, "MOST_TABLE_BYTES", "driving")],
)
def test_what_would_not_fit_ends_the_search_with_its_bound(module, limit, message, monkeypatch):
    bound = bnp.bound(ring(30, 3), method="conflict-free").lower_bound
    monkeypatch.setattr(module, limit, 20)
    with pytest.warns(RuntimeWarning, match=message):
        result = bnp.solve(ring(30, 3))
    assert (result.status, result.lower_bound) == ("unknown", bound)


def test_a_plan_that_is_too_long_for_columns_is_still_kept(monkeypatch):
    monkeypatch.setattr(_columns, "MOST_SLOTS", 5)
    instance = ring(30, 3)
    result = bnp.solve(instance, method="heuristic", parameters={"heuristic_patience": 1})
    assert bnp.check(instance, result) == result.objective


def test_a_pickled_instance_leaves_its_caches_behind():
    instance = ring(30, 3)
    before, objective = pickle.dumps(instance), bnp.solve(instance).objective
    assert len(pickle.dumps(instance)) < 1.2 * len(before)
    assert bnp.solve(pickle.loads(pickle.dumps(instance))).objective == objective


def test_move_times_are_rounded_up_exactly():
    """In floating point, many of these come out a little above or below a whole tick."""
    layout = nx.cycle_graph(60, nx.DiGraph)
    nx.set_node_attributes(layout, {area: area + 20 for area in layout}, "length")
    for tick in (0.1, 0.3, 0.7):
        instance = Instance(layout, [Vehicle(0, 7, 5, 2), Vehicle(1, 3, 1, 5)], tick=tick)
        for k, vehicle in enumerate(instance.vehicles):
            assert instance._network.ticks(k).tolist() == [
                [move_ticks(instance, vehicle, area, kind & 1, kind & 2) for kind in range(4)]
                for area in instance.layout
            ]
