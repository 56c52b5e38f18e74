"""`solve` and `bound`."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any

from bnp._checkpoint.request import Checkpoint
from bnp._debug.tree_record import recording
from bnp._engine.state.plugins import name_of
from bnp._engine.state.run import Run
from bnp._engine.tree.listeners import Monitor, NodeViewer
from bnp._model.family import Family
from bnp._model.node import Node
from bnp._model.result import BoundResult, Result
from bnp._solve.certificates import require_path
from bnp._solve.job import Job, Observers, joined
from master import Column

_STUCK = (
    "the search ended without a proof: at some node, either no branching rule had a candidate for "
    "a fractional solution, or no exact pricer finished its proof, or a proof could not be "
    "confirmed in exact arithmetic. Debug mode and a picture of the tree may show why"
)


def solve(
    instance: Any,
    *,
    problem: str | Family | None = None,
    observer: Observers = None,
    on_node: Callable[[Node], None] | None = None,
    tree: str | os.PathLike[str] | None = None,
    debug: bool = False,
    known_plan: Iterable[Column] | None = None,
    certificate: str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_interval: float | None = None,
    **settings: Any,
) -> Result:
    """Solve an instance, or a `Problem`. After a limit or Ctrl-C, the best so far is returned.

    The settings are `method`, `time_limit`, `node_limit`, `gap`, `seed`, `threads`, `pricers`,
    `branching`, `node_selection`, `separators`, `heuristics` and `parameters`.
    Raises `InputError` for a wrong one, and `SolveError` if a plug-in fails.

    `on_node` is shown each finished node, and `tree` names an SVG file for a picture of them all.
    `debug` checks every answer of a pricer. So does a `known_plan`, which is also followed down the
    tree, so that the step that loses it is named.

    `certificate` names a file for a proof of the result, which `verify` checks.
    `checkpoint` names a file that the solve is saved in, and that it goes on from if it exists.
    """
    job = Job.of(instance, problem, settings, bounding=False)
    saved = Checkpoint.of(checkpoint, checkpoint_interval, picture=tree, certificate=certificate)
    if certificate is not None:
        job.require_certifiable()
        require_path(certificate)
    job = dataclasses.replace(job, checkpoint=saved, certificate=certificate)

    def result(run: Run, _: bool, stopped_by: str | None) -> Result:
        return Result(
            status=run.status,
            objective=run.scale.outward(run.objective),
            solution=run.plan,
            columns=run.incumbent,
            history=run.history.until(*run.standing()),
            **job.common_fields(run, stopped_by),
        )

    monitors: list[Monitor] = [NodeViewer(on_node)] if on_node else []
    with ExitStack() as stack:
        if tree is not None:
            monitors.insert(0, stack.enter_context(recording(tree, job.problem)))
        outcome: Result = job.execute(result, observer, monitors, debug, known_plan)
    stuck = outcome.statistics["unresolved_nodes"] and outcome.status in ("feasible", "unknown")
    if stuck and not outcome.stopped_by and any(p.exact for p in job.toolkit().pricers):
        warnings.warn(_STUCK, RuntimeWarning, stacklevel=2)
    return outcome._about(job.family, instance)


def bound(
    instance: Any,
    *,
    problem: str | Family | None = None,
    observer: Observers = None,
    on_node: Callable[[Node], None] | None = None,
    debug: bool = False,
    **settings: Any,
) -> BoundResult:
    """Compute a relaxation's bound, unrounded. It takes the same settings as `solve`."""
    job = Job.of(instance, problem, settings, bounding=True)

    def result(run: Run, converged: bool, stopped_by: str | None) -> BoundResult:
        return BoundResult(
            converged=converged or run.status == "infeasible",
            infeasible=run.status == "infeasible",
            **job.common_fields(run, None if converged else stopped_by),
        )

    return job.execute(result, observer, [NodeViewer(on_node)] if on_node else [], debug)


def resolve_settings(
    instance: Any, *, problem: str | Family | None = None, bound: bool = False, **settings: Any
) -> dict[str, Any]:
    """Check the settings of `solve` (or `bound`) without running, and fill in every default.

    The answer is plain data, with plug-ins by name. Raises `InputError`.
    """
    joined(settings.pop("observer", None))
    certificate = settings.pop("certificate", None)
    job = Job.of(instance, problem, settings, bounding=bound)
    if certificate:
        job.require_certifiable()
    toolkit, given = job.toolkit(), job.settings
    own = dataclasses.asdict(given.parameters) if given.parameters else {}
    lists = {
        key: [name_of(p) for p in getattr(given, key) or getattr(toolkit, key)]
        for key in ("pricers", "branching", "separators", "heuristics")
    }
    plain = ("time_limit", "node_limit", "gap", "seed", "threads")
    return {
        "problem": job.family.name,
        "method": job.method_name,
        **{key: getattr(given, key) for key in plain},
        **lists,
        "node_selection": name_of(given.node_selection),
        "parameters": dataclasses.asdict(given.tuning) | own,
    }
