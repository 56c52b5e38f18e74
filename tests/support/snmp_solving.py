"""Solving with nothing to hide a false bound, and judging a result against a known optimum."""

from dataclasses import replace
from fractions import Fraction

import pytest

import bnp
from bnp.problems.snmp import FAMILY
from bnp.snmp import Instance

_UNAIDED = replace(
    FAMILY,
    formulate=lambda *arguments: replace(FAMILY.formulate(*arguments), start=None),
)


def solve_unaided(instance: Instance, **settings: object) -> bnp.Result:
    """No first plan and no heuristic: every plan is a leaf, so a false bound loses the optimum."""
    return bnp.solve(instance, problem=_UNAIDED, **{"heuristics": [], "time_limit": 60} | settings)


def solve_from_greedy(instance: Instance, **settings: object) -> bnp.Result:
    """A poor first plan, which nodes are pruned against."""
    parameters = {"start_iterations": 0} | settings.pop("parameters", {})
    settings = {"heuristics": [], "time_limit": 60} | settings
    return bnp.solve(instance, parameters=parameters, **settings)


def assert_proves(result: bnp.Result, instance: Instance, optimum: Fraction | float | None) -> None:
    assert result.status == ("infeasible" if optimum is None else "optimal"), instance
    assert_claims_hold(result, instance, optimum)


def assert_claims_hold(
    result: bnp.Result, instance: Instance, optimum: Fraction | float | None
) -> None:
    """Whatever the result says is true, however little that is."""
    if optimum is None:
        assert result.status in ("infeasible", "unknown"), instance
        assert result.objective is None and result.solution is None
        return
    assert result.status != "infeasible", instance
    assert result.lower_bound is None or result.lower_bound <= optimum + 1e-9, instance
    assert (result.status == "unknown") == (result.solution is None)
    if result.solution is not None:
        assert float(FAMILY.check(instance, result.solution)) == pytest.approx(result.objective)
        assert result.objective >= optimum - 1e-9, instance
        assert (result.status == "optimal") == (result.lower_bound == result.objective)
