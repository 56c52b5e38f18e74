"""The guided-vehicle problem for users to change.

The joint search and the search without time prove things of the unchanged instance. So here they
prove nothing, and all bounds come from the tree.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bnp import Budget, Column, Node, Problem, Row
from bnp.problems._variants import Changeable
from bnp.problems.agv._checker import check
from bnp.problems.agv._instance import Instance
from bnp.problems.agv._parameters import Parameters
from bnp.problems.agv.exact._columns import DONE, SERVES, TASK
from bnp.problems.agv.exact._first_plans import PlanSearch
from bnp.problems.agv.exact._formulation import Formulation, compile_kernels
from pricing.agv import FOREVER


def formulate(instance: Instance, parameters: Parameters) -> Problem:
    formulation = Formulation(instance, parameters)

    def start(budget: Budget) -> Iterator[list[Column]]:
        search = PlanSearch(
            formulation, budget, offer=lambda routes: None, prove=lambda ticks: None
        )
        with formulation.network.heeding(budget):
            search.bound_alone()
            search.find_plan()
            search.improve(parameters.start_patience)
        if search.plan is not None:
            yield formulation.columns_of(search.plan)

    def prepare() -> None:
        compile_kernels()
        formulation.forget()

    vehicles, tasks = range(len(instance.vehicles)), range(len(instance.tasks))
    parts = {TASK: [tasks], SERVES: [vehicles, tasks], DONE: [vehicles, range(FOREVER)]}

    def is_key(key: Any) -> bool:
        ranges = parts.get(key[0], ()) if type(key) is tuple and len(key) > 1 else ()
        return bool(ranges) and len(key) == 1 + len(ranges) and all(map(_among, key[1:], ranges))

    problem = replace(
        formulation.problem,
        separators=[formulation.conflicts, _PairCuts(formulation)],
        start=start,
        prepare=prepare,
        instance=instance,
    )
    keys = "('task', task), ('serves', vehicle, task) and ('done', vehicle, tick), all by number"
    items = {(TASK, task) for task in tasks}
    return Changeable.of(problem, checker=check, items=items, is_key=is_key, keys=keys)


def _among(value: Any, numbers: range) -> bool:
    """`in` alone would walk through the whole range for anything but an int."""
    return (
        isinstance(value, int | float | np.number)
        and float(value) % 1 == 0
        and int(value) in numbers
    )


class _PairCuts:
    """The cuts on pairs of vehicles, for as long as the problem has the pieces that they rest on.

    They hold under any further rule. Another pricer might know quicker routes, and without the
    conflict rows vehicles would not be in each other's way.
    """

    name = "pairs"
    lazy = False

    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation

    def __call__(self, node: Node) -> list[Row]:
        formulation, problem = self._formulation, node.problem
        formulation.pairs.budget = formulation.pricer.budget
        unchanged = problem.pricers == formulation.problem.pricers
        if unchanged and formulation.conflicts in problem.separators:
            return formulation.pairs(node)
        return []
