"""Rerunning stored runs, and comparing. The store is only read."""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from experiments._campaign.plan import Campaign, Run
from experiments._running.executor import Executor, task_of
from experiments._store import Record

_VALUES = ("status", "converged", "infeasible", "objective", "lower_bound", "upper_bound")
_WORK = ("nodes", "columns", "cuts", "rounds", "lp_iterations")
_ROUNDING, _LP_ROUNDING = 1e-9, 1e-6


def timed_out(record: Record) -> bool:
    return not record["failure"] and record["result"]["stopped_by"] == "time"


def threaded(run: Run) -> bool:
    """Threads take their nodes in an order that chance decides."""
    return bool(run.variant.settings.get("threads", 1) > 1)


def repeatable(record: Record) -> bool:
    """A resumed search is not: it visited other nodes than an unbroken one with its seed."""
    if record["failure"] or timed_out(record):
        return False
    return not record["result"]["statistics"].get("resumes")


def sample_of(runs: Iterable[Run], size: int) -> list[Run]:
    """The methods take turns. Each gives at least one run, even if the sample grows by that."""
    by_method: dict[str, list[Run]] = {}
    for run in sorted(runs, key=lambda run: run.id):
        by_method.setdefault(run.variant.name, []).append(run)
    turns = itertools.zip_longest(*(by_method[name] for name in sorted(by_method)))
    return [run for turn in turns for run in turn if run][: max(size, len(by_method))]


def rerun(
    campaign: Campaign, runs: list[Run], executor: Executor
) -> Iterator[tuple[Run, Record] | None]:
    waiting, active = deque(runs), dict[Future[Record], Run]()
    while waiting or active:
        while waiting and len(active) < max(1, executor.slots()):
            run = waiting.popleft()
            active[executor.submit(task_of(campaign, run), lambda point: None)] = run
        for future in wait(active, 0.5, FIRST_COMPLETED).done:
            yield active.pop(future), future.result()
        yield None


def obstacle(run: Run, stored: Record, again: Record) -> str | None:
    """Why the two may differ through no fault, if they may."""
    if again["failure"]:
        return None
    if timed_out(again):
        return "the time limit cut in this time"
    unproved = not (_proved(stored) and _proved(again))
    if threaded(run) and unproved and differences(run, stored, again):
        return "it used threads and ended without a proof"
    return None


def differences(run: Run, stored: Record, again: Record) -> list[str]:
    """What differs in the outcome, followed by what differs in its making."""
    if failure := again["failure"]:
        found = [f"the rerun {failure['kind']}: {failure['cause']}"]
    elif threaded(run):
        found = _changes(_values(stored), _values(again), _LP_ROUNDING)
    else:
        found = _changes(_values(stored) | _work(stored), _values(again) | _work(again))
        if stored["result"].get("solution") != again["result"].get("solution"):
            found.append("the plan differs")
    return found + _changes(_provenance(stored), _provenance(again)) if found else []


def _proved(record: Record) -> bool:
    result = record["result"]
    return result.get("status") in ("optimal", "infeasible") or bool(result.get("converged"))


def _values(record: Record) -> dict[str, Any]:
    return {key: record["result"].get(key) for key in _VALUES}


def _work(record: Record) -> dict[str, Any]:
    """An earlier release may not have counted it all."""
    counts = record["result"]["statistics"]
    return {key: counts[key] for key in _WORK if key in counts}


def _provenance(record: Record) -> dict[str, Any]:
    made = record["provenance"]
    return {
        **made.get("versions", {}),
        "the commit": (made.get("bnp_git") or {}).get("commit", "none")[:10],
        "the CPU": made.get("cpu"),
    }


def _changes(old: dict[str, Any], new: dict[str, Any], rounding: float = _ROUNDING) -> list[str]:
    differing = (key for key in old if not _equal(old[key], new.get(key), rounding))
    return [f"{key} was {old[key]}, is {new.get(key)}" for key in differing]


def _equal(one: Any, other: Any, rounding: float) -> bool:
    if isinstance(one, float) and isinstance(other, (int, float)):
        return abs(one - other) <= rounding * (1 + abs(one))
    return bool(one == other)
