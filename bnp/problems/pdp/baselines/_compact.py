"""Solving the compact model on SCIP, and its LP relaxation."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from bnp import Column, Session
from bnp.parts import CompactModel, routes_along
from bnp.problems.pdp._model import begin, model_of
from bnp.problems.pdp._network import Driver, column_of
from bnp.problems.pdp.baselines._compact_model import ArcModel


def solve_compact(session: Session) -> None:
    if (model := begin(session)) is None:
        return
    driver = Driver(model.network)
    with CompactModel(session) as scip:
        arcs = ArcModel(scip, model)

        def to_plan(value_of: Callable[[Any], float]) -> list[Column] | None:
            driven = [arc for arc, drive in arcs.drives.items() if value_of(drive) > 0.5]
            routes = routes_along(driven, 2 * model.network.tasks)
            if any(driver.cost(route) == math.inf for route in routes):
                return None  # Only SCIP's tolerances allow it, so it has no timetable.
            return [column_of(model.network, route) for route in routes]

        scip.solve_mip(to_plan, arcs.spread)


def compact_lp(session: Session) -> bool:
    model = model_of(session.instance)
    session.prove(math.inf if model.bound == math.inf else 0)
    if model.network.tasks == 0 or model.bound == math.inf:
        return True
    with CompactModel(session) as scip:
        return scip.solve_lp(ArcModel(scip, model).spread)
    return False
