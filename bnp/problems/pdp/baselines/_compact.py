"""Solving the compact model on SCIP, and its LP relaxation."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from bnp import Session
from bnp.parts import routes_along
from bnp.problems._scip import scip_model, solve_lp, solve_mip
from bnp.problems.pdp._model import begin, model_of
from bnp.problems.pdp._network import Driver
from bnp.problems.pdp.baselines._compact_model import CompactModel


def solve_compact(session: Session) -> None:
    if (model := begin(session)) is None:
        return
    driver = Driver(model.network)
    with scip_model() as scip:
        compact = CompactModel(scip, model, relaxed=False)

        def offer(value_of: Callable[[Any], float]) -> None:
            driven = [arc for arc, drive in compact.drives.items() if value_of(drive) > 0.5]
            routes = routes_along(driven, 2 * model.network.tasks)
            # SCIP's tolerances are wider than the checker's.
            if all(driver.cost(route) < math.inf for route in routes):
                model.offer(session, routes)

        if not any(session.budget.expired() for _ in compact.build()):
            solve_mip(session, scip, offer, compact.spread)


def compact_lp(session: Session) -> bool:
    model = model_of(session.instance)
    session.prove(math.inf if model.bound == math.inf else 0)
    if model.network.tasks == 0 or model.bound == math.inf:
        return True
    with scip_model() as scip:
        compact = CompactModel(scip, model, relaxed=True)
        built = not any(session.budget.expired() for _ in compact.build())
        return built and solve_lp(session, scip, compact.spread)
