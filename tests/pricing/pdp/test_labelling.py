"""Labelling against enumeration, under random prizes, decisions and cuts."""

import math
from dataclasses import replace

import numpy as np
import pytest

import bnp
from bnp.pdp import Instance, Place, Task
from bnp.problems.pdp._model import Model
from bnp.problems.pdp._network import column_of
from pricing.pdp import ElementaryRouteProblem, _labels, labelling
from tests.support.pdp_enumeration import best_routes
from tests.support.pdp_instances import KINDS, random_instance
from tests.support.seeds import for_seeds


def subproblem_of(instance, prizes, **restrictions):
    model = Model(instance)
    return ElementaryRouteProblem(
        model.network, model.shortcuts, np.array(prizes, float), **restrictions
    )


def reduced_cost(subproblem, tasks, cost):
    broken = any((a in tasks) != (b in tasks) for a, b in subproblem.together)
    if broken or any(a in tasks and b in tasks for a, b in subproblem.apart):
        return math.inf
    cost += sum(len(tasks & {*members}) // 2 * penalty for members, penalty in subproblem.cuts)
    return cost - sum(subproblem.prizes[task] for task in tasks)


def assert_agrees(instance, subproblem, routes, budget, width=None):
    fixed = instance.vehicle_cost
    values = [reduced_cost(subproblem, tasks, fixed + cost) for tasks, (cost, _) in routes.items()]
    priced = labelling(subproblem, budget, width)
    if width is None or priced.bound is not None:
        assert priced.bound == pytest.approx(min([budget.threshold, *values]))
    for route, stated in zip(priced.candidates, priced.reduced_costs, strict=True):
        column = column_of(subproblem.network, route)
        assert frozenset(column.entries) in routes and stated < budget.threshold
        assert stated == pytest.approx(reduced_cost(subproblem, set(column.entries), column.cost))
    return bool(priced.candidates)


@pytest.mark.kernels
@pytest.mark.parametrize("kind", KINDS)
def test_labelling_finds_the_least_reduced_cost(kind):
    def case(rng):
        instance = replace(random_instance(rng, 4, kind), objective="cost")
        tasks, routes, found = range(len(instance.tasks)), best_routes(instance), 0

        def some(size):
            return [
                rng.sample(tasks, size)
                for _ in range(rng.choice([0, 0, 1, 2]))
                if size <= len(tasks)
            ]

        for _ in range(12):
            scale = rng.choice([3, 20, 100])
            subproblem = subproblem_of(
                instance,
                [scale * rng.uniform(-0.4, 1) for _ in tasks],
                together=some(2),
                apart=some(2),
                cuts=[(triple, scale * rng.random()) for triple in some(3)],
            )
            budget = bnp.Budget(threshold=rng.choice([0, 0, -5, 60]), columns=rng.choice([1, 30]))
            found += assert_agrees(
                instance, subproblem, routes, budget, rng.choice([None, None, 1])
            )
        return found

    assert sum(for_seeds(40, case, kind)) > 40


@pytest.mark.parametrize(
    "limit", [{}, {"mileage": 9, "distance_cost": 0}, {"working_time": 9, "distance_cost": 0}]
)
def test_a_task_is_carried_for_the_shortcut_that_its_delivery_opens(limit):
    # Place 3 is cheap to reach only through 2, where the worthless task 1 is delivered.
    far = 50
    distances = [[0, 1, far, far], [1, 0, 1, far], [far, far, 0, 1], [1, far, far, 0]]
    instance = Instance(
        tasks=[Task(1, 3, 1), Task(0, 2, 1)], capacity=2, distances=distances, **limit
    )
    priced = labelling(subproblem_of(instance, [20, -1]), bnp.Budget())
    assert priced.candidates[0] == (1, 0, 3, 2)


@pytest.mark.kernels
def test_sets_of_several_words_work_like_those_of_one():
    def case(rng):
        small = replace(random_instance(rng, 4, "plane"), objective="cost")
        count, padding = len(small.tasks), rng.choice([60, 61, 124])
        prizes = [60 * rng.random() for _ in range(count)]
        cuts = [(range(count), rng.random())] * 70
        large = replace(small, tasks=[Task(0, 0, 1e6)] * padding + list(small.tasks))
        shifted = [([padding + task for task in tasks], penalty) for tasks, penalty in cuts]
        pair = [(0, count - 1)] * (count > 1)
        expected = labelling(subproblem_of(small, prizes, cuts=cuts, together=pair), bnp.Budget())
        pair = [(padding + a, padding + b) for a, b in pair]
        wide = subproblem_of(large, [9] * padding + prizes, cuts=shifted, together=pair)
        assert labelling(wide, bnp.Budget()).bound == pytest.approx(expected.bound)
        return expected.bound

    assert min(for_seeds(10, case)) < 0


@pytest.mark.kernels
def test_a_search_that_is_cut_short_proves_nothing(monkeypatch):
    subproblem = subproblem_of(bnp.generate("pdp", tasks=12), [4000] * 12)
    assert labelling(subproblem, bnp.Budget()).bound < 0
    assert labelling(subproblem, bnp.Budget(), width=1).bound is None
    stopped = bnp.Budget()
    stopped.stop_flag[0] = 1
    assert labelling(subproblem, stopped).bound is None
    monkeypatch.setattr(_labels, "_MEMORY", 10_000)
    assert labelling(subproblem, bnp.Budget()).bound is None


def test_leaving_later_can_beat_being_earlier():
    # Task 0 first is cheaper and no later, but makes the vehicle leave by 1 and wait for task 2.
    places = [Place(None, x, 0) for x in (0, 1, 2)]
    tasks = [
        Task(1, 1, 1, pickup_window=(0, 2)),
        Task(1, 1, 1, pickup_window=(0, 30)),
        Task(2, 2, 1, pickup_window=(30, 40)),
    ]
    instance = Instance(tasks=tasks, capacity=9, places=places, working_time=10)
    subproblem = subproblem_of(instance, [10, 9, 50], apart=[(0, 1)])
    assert_agrees(instance, subproblem, best_routes(instance), bnp.Budget())
    assert labelling(subproblem, bnp.Budget()).bound == pytest.approx(4 - 59)


@pytest.mark.parametrize("limit", [{"mileage": 10}, {"working_time": 10}])
def test_a_dearer_label_stays_if_it_has_more_of_a_limit_left(limit):
    # The only ways are 0-1-3 and 0-2-3, and then home or on to 4. Place 1 uses up more of both.
    lengths = {(0, 1): 6, (0, 2): 1, (1, 3): 1, (2, 3): 1, (3, 0): 1, (3, 4): 4, (4, 0): 1}
    distances = [[lengths.get((a, b)) for b in range(5)] for a in range(5)]
    tasks = [Task(p, p, 1, pickup_window=(100 * (p == 3), None)) for p in (1, 2, 3, 4)]
    instance = Instance(tasks=tasks, capacity=1, distances=distances, distance_cost=0, **limit)
    subproblem = subproblem_of(instance, [10, 9, 1, 50], apart=[(0, 1)])
    assert labelling(subproblem, bnp.Budget(threshold=0, columns=9)).bound == -60
