"""The stop number problem's public names."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from bnp._model.problem import Problem
from bnp._solve.formulations import formulated
from bnp.problems.snmp import FAMILY, _variants
from bnp.problems.snmp._instance import Costs, Instance, Request
from bnp.problems.snmp._objectives import with_objective
from bnp.problems.snmp._service import service_figures
from bnp.problems.snmp._trade_off import trade_off
from bnp.problems.snmp._variants import Services, ilp_pricer
from bnp.problems.snmp.exact._decisions import Once, RidesApart, RidesTogether
from bnp.problems.snmp.online._dispatcher import Dispatcher
from bnp.problems.snmp.online._simulation import simulate
from pricing.snmp import Rides, ServiceSubproblem

# The names that earlier releases gave these classes.
Apart, Subproblem, Together = RidesApart, ServiceSubproblem, RidesTogether

__all__ = [
    "Apart", "Costs", "Dispatcher", "Instance", "Once", "Request", "Rides", "RidesApart",
    "RidesTogether", "ServiceSubproblem", "Services", "Subproblem", "Together", "formulate",
    "ilp_pricer", "service_figures", "simulate", "trade_off", "with_objective",
]  # fmt: skip


def formulate(instance: Instance, parameters: Mapping[str, Any] | None = None) -> Problem:
    """The instance as a `bnp.Problem`, to be changed with `dataclasses.replace` and solved.

    Its rows serve each request exactly once, in the order of the requests. A row for the fleet
    limit follows if that can bind. A column's `data` is its service: a sorted tuple of ride
    numbers. Its keys are the numbers of its requests, `"vehicle"`, `"stop S"` for each stop at
    station S, and `"position P"` for its stop at position P.

    Args:
        instance: The instance.
        parameters: The parameters of `bnp.solve`, by name. `merge_requests`, `split_services` and
            `lap_symmetry` are off unless they are named here, since a variant may break them.

    Raises:
        InputError: If a parameter is wrong. `safe_bounds` cannot be turned on: its exact
            arithmetic and its certificates know only the unchanged problem.
    """
    off = dict.fromkeys(["merge_requests", "split_services", "lap_symmetry", "safe_bounds"], False)
    family = dataclasses.replace(FAMILY, formulate=_variants.formulate)
    return formulated(family, instance, {**off, **(parameters or {})})
