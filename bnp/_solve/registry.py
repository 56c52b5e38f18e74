"""Finding the family of a name or of an instance."""

import sys
from collections.abc import Callable
from typing import Any

from bnp._io.plugins import entry_points, load
from bnp._model.errors import InputError
from bnp._model.family import CUSTOM, Family

BUILT_IN = {
    "snmp": "bnp.problems.snmp:FAMILY",
    "vrptw": "bnp.problems.vrptw:FAMILY",
    "pdp": "bnp.problems.pdp:FAMILY",
    "agv": "bnp.problems.agv:FAMILY",
}
LAST_RESORT = "snmp"
"""Its files have the least form, so it takes a file only if no other family recognises it."""


def named(problem: str | Family) -> Family:
    """A built-in or installed family by name, or a user's by `module:name`."""
    if isinstance(problem, Family):
        return problem
    family = load("problem", BUILT_IN.get(problem, problem), BUILT_IN)
    if not isinstance(family, Family):
        raise InputError(f"the problem {problem!r} is no bnp.Family")
    return family


def matching(test: Callable[[Family], bool]) -> list[Family]:
    """The built-in families that pass the test, or else the installed ones that do."""
    found = [family for family in map(named, BUILT_IN) if test(family)]
    return found or [family for family in installed() if test(family)]


def bounds_of(family: Family) -> dict[str, Callable[[Any], bool]]:
    """The default first. Every family has `root`, unless one of its own bounds takes that name."""
    return {**family.bounds, "root": family.bounds.get("root", _root)}


def _root(session: Any) -> bool:
    return bool(session.relax())


def installed() -> list[Family]:
    return [named(name) for name in entry_points("problem")]


def for_solving(instance: Any, problem: str | Family | None) -> Family:
    """The family of an instance, or the one that stands in for that of a bare `Problem`."""
    engine = sys.modules.get("bnp._model.problem")  # Whoever has a Problem has imported it.
    if engine is not None and isinstance(instance, engine.Problem):
        return CUSTOM
    return of_instance(instance, problem)


def of_instance(instance: Any, problem: str | Family | None) -> Family:
    if problem is not None:
        return named(problem)
    found = matching(
        lambda f: f.instance_type is not None and isinstance(instance, f.instance_type)
    )
    if not found:
        raise TypeError(
            f"expected an instance from bnp.read or a bnp.Problem, not {type(instance).__name__}; "
            "for an instance of your own bnp.Family, pass it as problem=..."
        )
    return found[0]
