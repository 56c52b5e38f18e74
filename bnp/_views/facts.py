"""A result's figures in words, the same in a terminal, a page and a notebook."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

_ENDINGS = {
    "time": "stopped by the time limit",
    "nodes": "stopped by the node limit",
    "gap": "stopped at the gap limit",
    "interrupt": "interrupted",
    "error": "broken off by an error",
}


def figure(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value + 0:.6g}" if abs(value) < 1e-3 else f"{round(value, 6):.12g}"


def ending(stopped_by: str | None) -> str:
    return f" ({_ENDINGS.get(stopped_by, stopped_by)})" if stopped_by else ""


def is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool) and abs(value) < 1e300


def bound_key(stored: Mapping[str, Any]) -> str:
    return "lower_bound" if stored.get("upper_bound") is None else "upper_bound"


def result_facts(stored: Mapping[str, Any]) -> dict[str, str]:
    """What a result's JSON object states. One from another tool may state little."""
    facts = {}
    if stored.get("status"):
        facts["status"] = str(stored["status"]) + ending(str(stored.get("stopped_by") or ""))
    objective, bound = stored.get("objective"), stored.get(bound_key(stored))
    for name, value in (("objective", objective), (bound_key(stored), bound)):
        if value is not None and is_number(value):
            facts[name.replace("_", " ")] = figure(value)
    if objective and bound is not None and is_number(objective) and is_number(bound):
        gap = abs(objective - bound) / abs(objective)
        if stored.get("status") != "optimal":
            facts["gap"] = "under 0.1%" if 0 < gap < 0.001 else f"{gap:.1%}"
    if stored.get("method"):
        facts["method"] = str(stored["method"])
    statistics = stored.get("statistics")
    if isinstance(statistics, Mapping) and is_number(statistics.get("nodes")):
        facts["nodes"] = figure(statistics["nodes"])
    if is_number(stored.get("seconds")):
        facts["seconds"] = f"{stored['seconds']:.2f}"
    return facts


def plain(value: Any) -> Any:
    """What a user's plan may hold and JSON does not. A finished solve must not be lost to it."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, (set, frozenset)):
        return sorted(value, key=repr)
    return float(value) if isinstance(value, Fraction) else repr(value)
