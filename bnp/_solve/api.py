"""`solve` and `bound`."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any

from bnp._checkpoint.request import Checkpoint
from bnp._debug.tree_record import recording
from bnp._engine.state.events import Listener, NodeReport
from bnp._engine.state.plugins import name_of
from bnp._engine.state.run import Run
from bnp._model.family import Family
from bnp._model.node import Node
from bnp._model.result import BoundResult, Result
from bnp._proof.certificate import require_path
from bnp._solve.job import Job, Observers, joined
from master import Column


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
    """Solve an instance or a `Problem`. After a limit or Ctrl-C, the best so far is returned.

    Args:
        instance: A `Problem`, or an instance from `read` or `generate`.
        problem: The instance's `Family`, or its name. A built-in instance needs none.
        observer: An `Observer`, its name, or a list of them.
        on_node: A function that is shown each finished `Node`.
        tree: An `.svg` file for a picture of the search.
        debug: Whether to audit every answer of a pricer.
        known_plan: The columns of a good plan. It is followed down the tree, so that the step
            that loses it is named. This turns `debug` on.
        certificate: A file for a proof of the result, which `verify` checks.
        checkpoint: A file that the solve is saved in, and that it goes on from if it exists.
        checkpoint_interval: The seconds between two saves.
        **settings: Any of the keywords below. A plug-in is given as itself or by its name.

    Other Parameters:
        method (str): `branch-and-price`, or one of the family's `methods`.
        time_limit (float): Seconds to stop after.
        node_limit (int): Nodes to stop after.
        gap (float): A relative gap to stop at.
        seed (int): 0 by default. A run on one thread is reproducible.
        threads (int): 1 by default.
        pricers (list): In place of the problem's own.
        branching (list): Rules in place of the problem's own.
        separators (list): In place of the problem's own.
        heuristics (list): In place of the problem's own, `rounding`, `diving`, `neighbourhood`
            and `integer-master`.
        node_selection (str): `best-bound`, which is the default, `depth-first`, or your own.
        stabilisation (str): `adaptive`, `smoothing`, `none`, or your own `Stabiliser` class.
        parameters (dict): `{name: value}`, to tune the engine or the family.

    Raises:
        InputError: If a setting is wrong, or the problem's plug-ins do not fit together.
        SolveError: If a plug-in raises, or the problem contradicts itself.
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
            solution=run.incumbent.solution,
            columns=run.incumbent.columns,
            history=run.history.until(*run.standing()),
            **job.common_fields(run, stopped_by),
        )

    listeners: list[Listener] = [_NodeViewer(on_node)] if on_node else []
    with ExitStack() as stack:
        if tree is not None:
            listeners.insert(0, stack.enter_context(recording(tree)))
        outcome: Result = job.execute(result, observer, listeners, debug, known_plan)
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
    """Compute a relaxation's bound, unrounded. For a `Problem` it is the root's LP with its cuts.

    Args:
        instance: A `Problem`, or an instance from `read` or `generate`.
        problem: The instance's `Family`, or its name.
        observer: An `Observer`, its name, or a list of them.
        on_node: A function that is shown the root at its optimum.
        debug: Whether to audit every answer of a pricer.
        **settings: As in `solve`. The `method` is one of the family's `bounds`.
    """
    job = Job.of(instance, problem, settings, bounding=True)

    def result(run: Run, converged: bool, stopped_by: str | None) -> BoundResult:
        return BoundResult(
            converged=converged or run.status == "infeasible",
            infeasible=run.status == "infeasible",
            **job.common_fields(run, None if converged else stopped_by),
        )

    return job.execute(result, observer, [_NodeViewer(on_node)] if on_node else [], debug)


def resolve_settings(
    instance: Any, *, problem: str | Family | None = None, bound: bool = False, **settings: Any
) -> dict[str, Any]:
    """Check settings without running anything, and fill in every default.

    Args:
        instance: A `Problem`, or an instance from `read` or `generate`.
        problem: The instance's `Family`, or its name.
        bound: Whether the settings are for `bound`.
        **settings: As in `solve`.

    Returns:
        The settings as plain data, with plug-ins by name.

    Raises:
        InputError: If a setting is wrong.
    """
    joined(settings.pop("observer", None))
    certificate = settings.pop("certificate", None)
    job = Job.of(instance, problem, settings, bounding=bound)
    if certificate:
        job.require_certifiable()
    plugins, given = job.plugins(), job.settings
    own = dataclasses.asdict(given.parameters) if given.parameters else {}
    lists = {
        key: [name_of(p) for p in getattr(given, key) or getattr(plugins, key)]
        for key in ("pricers", "branching", "separators", "heuristics")
    }
    plain = ("time_limit", "node_limit", "gap", "seed", "threads")
    return {
        "problem": job.family.name,
        "method": job.method_name,
        **{key: getattr(given, key) for key in plain},
        **lists,
        "node_selection": name_of(given.node_selection),
        **({"stabilisation": name_of(given.stabilisation)} if given.stabilisation else {}),
        "parameters": dataclasses.asdict(given.tuning) | own,
    }


def cut_families(
    instance: Any, *, problem: str | Family | None = None, **settings: Any
) -> list[str]:
    """The families of cuts that a solve would use, by the names that `separators` takes.

    A separator with `lazy = True` is part of the problem, so it is not among them.

    Args:
        instance: A `Problem`, or an instance from `read` or `generate`.
        problem: The instance's `Family`, or its name.
        **settings: As in `solve`.

    Raises:
        InputError: If a setting is wrong.
    """
    job = Job.of(instance, problem, settings, bounding=False)

    def cuts_among(separators: Any) -> list[Any]:
        chosen = dataclasses.replace(job.settings, separators=separators)
        used = dataclasses.replace(job, settings=chosen).plugins().separators
        return [separator for separator in used if not getattr(separator, "lazy", False)]

    if job.settings.separators is None:
        names = [name_of(separator).partition("/")[0] for separator in cuts_among(None)]
    else:
        names = [name_of(entry) for entry in job.settings.separators if cuts_among([entry])]
    return list(dict.fromkeys(names))


@dataclasses.dataclass(frozen=True)
class _NodeViewer(Listener):
    """Shows a user's function each node that ended with a feasible master."""

    show: Callable[[Node], None]

    def node_finished(self, report: NodeReport) -> None:
        if view := report.view():
            self.show(view)
