"""Running a compact model on SCIP for a session."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, Model

from bnp import Session
from bnp.problems._spread import WIDEST_SPREAD

Offer = Callable[[Callable[[Any], float]], None]
"""Offers the plan of a solution, which it gets as a function from a variable to its value."""


@contextmanager
def scip_model() -> Iterator[Model]:
    """A silent model that is freed afterwards."""
    model = Model()
    try:
        model.hideOutput()
        yield model
    finally:
        model.free()


def solve_mip(session: Session, model: Model, offer: Offer, spread: float) -> None:
    """Offer each new best plan as it is found, and prove SCIP's bound at the end.

    `spread` is the model's largest number over the least difference that matters in its row.
    """
    model.setParam("randomization/randomseedshift", session.seed % 2**31)
    if session.node_limit is not None:
        model.setParam("limits/totalnodes", min(session.node_limit, 2**62))
    errors: list[Exception] = []

    def publish_plan(*_: Any) -> None:
        try:
            if model.getNSols():
                best = model.getBestSol()
                offer(lambda variable: model.getSolVal(best, variable))
        except Exception as error:  # SCIP would swallow it.
            errors.append(error)
            model.interruptSolve()

    model.attachEventHandlerCallback(publish_plan, [SCIP_EVENTTYPE.BESTSOLFOUND])
    session.budget.optimize(model)
    publish_plan()
    if errors:
        raise errors[0]
    # Inside a callback, or as a limit strikes, the dual bound can jump to the best plan's value.
    if model.getStageName() in ("SOLVING", "SOLVED"):
        session.count_nodes(model.getNTotalNodes())
        if spread > WIDEST_SPREAD:
            return
        bound, finished = model.getDualbound(), model.getStatus() == "optimal"
        if model.getStatus() == "infeasible":
            session.prove(math.inf)
        elif (finished or bound < model.getPrimalbound()) and not model.isInfinity(abs(bound)):
            session.prove(bound)


def solve_lp(session: Session, model: Model, spread: float) -> bool:
    """Prove the optimum of a model without integer variables. False if that cannot be done."""
    if spread > WIDEST_SPREAD:
        return False
    session.budget.optimize(model)
    if model.getStatus() not in ("optimal", "infeasible"):
        return False
    session.prove(model.getDualbound() if model.getStatus() == "optimal" else math.inf)
    return True
