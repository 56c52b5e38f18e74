"""A result as text, as JSON and as an exit status."""

from __future__ import annotations

import json
from fractions import Fraction
from typing import Any

from bnp._cli.status import Exit
from bnp._family import Family
from bnp._result import BoundResult, Result

_ENDINGS = {
    "time": "stopped by the time limit",
    "nodes": "stopped by the node limit",
    "gap": "stopped at the gap limit",
    "interrupt": "interrupted",
    "error": "broken off by an error",
}


def figure(value: float | None) -> str:
    return "none" if value is None else f"{round(value, 6) + 0:.12g}"


def as_json(result: Result | BoundResult) -> str:
    return json.dumps(result.to_dict(), default=_plain)


def readable(result: Result | BoundResult, family: Family, instance: Any) -> str:
    side = "lower bound" if result.upper_bound is None else "upper bound"
    bound = result.lower_bound if result.upper_bound is None else result.upper_bound
    ending = f" ({_ENDINGS[result.stopped_by]})" if result.stopped_by else ""
    if isinstance(result, BoundResult):
        state = "infeasible" if result.infeasible else "converged" if result.converged else None
        facts = {"method": result.method, "status": (state or "not converged") + ending}
        return _table(facts | {side: figure(bound), "seconds": f"{result.seconds:.2f}"})
    facts = {"status": result.status + ending}
    if result.status != "infeasible":
        facts |= {"objective": figure(result.objective), side: figure(bound)}
    facts |= {"nodes": str(result.statistics["nodes"]), "seconds": f"{result.seconds:.2f}"}
    if result.solution is None:
        return _table(facts)
    if family.describe is None:
        return f"{_table(facts)}\n\n{json.dumps(result.solution, default=_plain)}"
    return f"{_table(facts)}\n\n{family.describe(instance, result.solution)}"


def exit_status(result: Result | BoundResult) -> Exit:
    if result.stopped_by in ("interrupt", "error"):
        return Exit.INTERRUPTED if result.stopped_by == "interrupt" else Exit.FAULT
    if isinstance(result, Result):
        return {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_PLAN}.get(result.status, Exit.OK)
    if result.infeasible:
        return Exit.INFEASIBLE
    return Exit.NO_PLAN if result.lower_bound is result.upper_bound is None else Exit.OK


def _table(facts: dict[str, str]) -> str:
    return "\n".join(f"{name + ':':<13}{value}" for name, value in facts.items())


def _plain(value: Any) -> Any:
    """What a user's plan may hold and JSON does not. A finished solve must not be lost to it."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, (set, frozenset)):
        return sorted(value, key=repr)
    return float(value) if isinstance(value, Fraction) else repr(value)
