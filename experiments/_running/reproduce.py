"""Rerunning stored runs, and comparing. The store is only read."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from experiments._campaign.plan import Campaign, Run
from experiments._running.executor import Executor, task_of
from experiments._store import Record

_FIGURES = ("status", "converged", "infeasible", "objective", "lower_bound", "upper_bound")
_ROUNDING = 1e-9


def timed_out(record: Record) -> bool:
    return not record["failure"] and record["result"]["stopped_by"] == "time"


def repeatable(record: Record) -> bool:
    """A resumed search is not: it visited other nodes than an unbroken one with its seed."""
    if record["failure"] or timed_out(record):
        return False
    return not record["result"]["statistics"].get("resumes")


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


def differences(stored: Record, again: Record) -> list[str]:
    """What differs in the outcome, followed by what differs in its making."""
    if failure := again["failure"]:
        found = [f"the rerun {failure['kind']}: {failure['cause']}"]
    else:
        found = _changes(_outcome(stored), _outcome(again))
        if stored["result"].get("solution") != again["result"].get("solution"):
            found.append("the plan differs")
    return found + _changes(_provenance(stored), _provenance(again)) if found else []


def _outcome(record: Record) -> dict[str, Any]:
    result = record["result"]
    return {key: result.get(key) for key in _FIGURES} | {"nodes": result["statistics"]["nodes"]}


def _provenance(record: Record) -> dict[str, Any]:
    made = record["provenance"]
    return {
        **made.get("versions", {}),
        "the commit": (made.get("bnp_git") or {}).get("commit", "none")[:10],
        "the CPU": made.get("cpu"),
        **{name: checksum[:10] for name, checksum in made["plugins"].items()},
    }


def _changes(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    return [f"{k} was {old[k]}, is {new.get(k)}" for k in old if not _equal(old[k], new.get(k))]


def _equal(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, (int, float)):
        return abs(one - other) <= _ROUNDING * (1 + abs(one))
    return bool(one == other)
