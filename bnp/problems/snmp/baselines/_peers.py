"""The compact model on HiGHS and on CP-SAT, with one thread: the peers that bnp is measured by.

Both come with the `peers` extra. Each bundles its own HiGHS, so a process can load only one.
"""

import importlib
import math
import threading
import time
from collections.abc import Callable
from typing import Any

from bnp import InputError, Session
from bnp.problems.snmp.baselines._compact_model import IntegerProgram

Offer = Callable[[Callable[[int], float]], None]
"""Takes a solution, as the function from a variable to its value."""
_POLL_SECONDS, _GRACE_SECONDS = 0.05, 0.5


def on_highs(session: Session, compact: IntegerProgram, offer: Offer) -> None:
    """With its default settings."""
    highspy = _imported(session, "highspy")
    highs = highspy.Highs()
    highs.silent()
    options: dict[str, Any] = {
        "threads": 1,
        "mip_rel_gap": 0.0,
        "random_seed": session.seed % 2**31,
    }
    if session.node_limit is not None:
        options["mip_max_nodes"] = min(session.node_limit, 2**31 - 1)
    count = len(compact.costs)
    highs.addVars(count, [0.0] * count, compact.uppers)
    highs.changeColsCost(count, range(count), compact.costs)
    highs.changeColsIntegrality(count, range(count), [highspy.HighsVarType.kInteger] * count)
    for lower, terms, upper in compact.rows:
        if session.budget.expired():
            return
        highs.addRow(lower, upper, len(terms), [v for v, _ in terms], [w for _, w in terms])
    for name, value in (options | {"time_limit": session.budget.seconds_left()}).items():
        highs.setOptionValue(name, value)
    if not _ran(highs, session, offer):
        return
    info, status = highs.getInfo(), highspy.HighsModelStatus
    session.count_nodes(max(0, info.mip_node_count))
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        offer(list(highs.getSolution().col_value).__getitem__)
    if highs.getModelStatus() == status.kInfeasible:
        session.prove(math.inf)
    elif info.valid and math.isfinite(info.mip_dual_bound):
        session.prove(info.mip_dual_bound)


def _ran(highs: Any, session: Session, offer: Offer) -> bool:
    """False if HiGHS is left running, as it hears no Ctrl-C inside an LP. Its plan counts."""
    found: list[list[float]] = []
    highs.cbMipImprovingSolution += lambda event: found.append(list(event.data_out.mip_solution))
    highs.HandleUserInterrupt = True
    time_limit = time.perf_counter() + session.budget.seconds_left()
    solving = threading.Thread(target=highs.run, daemon=True)
    solving.start()
    while solving.is_alive() and not session.budget.expired():
        solving.join(_POLL_SECONDS)
    highs.cancelSolve()
    # At its own time limit it does stop, and then its bound is worth waiting for.
    solving.join(_GRACE_SECONDS if time.perf_counter() < time_limit else None)
    if (running := solving.is_alive()) and found:
        offer(found[-1].__getitem__)
    return not running


def on_cp_sat(session: Session, compact: IntegerProgram, offer: Offer) -> None:
    """With the full linear relaxation, without which it proves far less. It has no node limit."""
    cp_model = _imported(session, "ortools.sat.python.cp_model")
    model, step = cp_model.CpModel(), session.instance._step
    weighted_sum = cp_model.LinearExpr.weighted_sum
    variables = [model.new_int_var(0, upper, "") for upper in compact.uppers]
    for lower, terms, upper in compact.rows:
        if session.budget.expired():
            return
        total = weighted_sum([variables[v] for v, _ in terms], [w for _, w in terms])
        model.add_linear_constraint(total, int(max(lower, -(2**60))), int(min(upper, 2**60)))
    model.minimize(weighted_sum(variables, [round(c / step) for c in compact.costs]))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.catch_sigint_signal = False
    solver.parameters.random_seed = session.seed % 2**31
    solver.parameters.max_time_in_seconds = session.budget.seconds_left()
    with session.budget.on_expiry(solver.stop_search):
        status = solver.solve(model)
    session.count_nodes(solver.num_branches)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        offer(lambda variable: solver.value(variables[variable]))
        session.prove(solver.best_objective_bound * step)
    elif status == cp_model.INFEASIBLE:
        session.prove(math.inf)


SOLVERS = {"highs": on_highs, "cp-sat": on_cp_sat}


def _imported(session: Session, module: str) -> Any:
    try:
        with session.compiling():
            return importlib.import_module(module)
    except ModuleNotFoundError:
        raise InputError('this solver needs the peers extra: pip install ".[peers]"') from None
    except ImportError as error:
        raise InputError(
            f"cannot load {module}; give each peer a process of its own: {error}"
        ) from None
