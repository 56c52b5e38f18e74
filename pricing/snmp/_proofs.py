"""Proving, in integer arithmetic, that no service has a negative reduced cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pricing._budget import Budget
from pricing._protocol import Priced
from pricing.snmp._labelling import price_by_labelling
from pricing.snmp._state_graph import price_by_state_graph
from pricing.snmp._stop_sets import refute_by_stop_sets
from pricing.snmp._subproblem import Service, ServiceSubproblem

MAX_TOTAL = 2**52
"""All profits and costs of a subproblem together. No sum of them can then overflow or round."""

GRAPH, SEARCH, LABELS = "graph", "search", "labels"
_LITTLE_WORK = 10_000_000
_UNLIMITED = 2**62


@dataclass(frozen=True)
class Verdict:
    """With neither, the search gave up."""

    hint: dict[str, Any] | None = None
    """No service is negative, and this tells a verifier how to see it."""
    counterexamples: Sequence[Service] = ()


def prove_none_negative(
    sub: ServiceSubproblem, budget: Budget, likely: str | None, hints: bool
) -> Verdict:
    """`sub` holds integers within `MAX_TOTAL`. The `likely` method is tried first.

    Labels come only after a try at the graph: they alone ask a verifier to trust a dominance rule.
    """
    if len(sub._useful) == 0:
        return Verdict({"method": GRAPH, "once": []})
    methods, work = [GRAPH, SEARCH, LABELS], _LITTLE_WORK
    turns = [(GRAPH, work)] if likely == LABELS else []
    turns += [(likely, _UNLIMITED)] if likely else []
    while methods and not budget.expired():
        if not turns:
            turns, work = [(method, work) for method in methods], 4 * work
        method, allowance = turns.pop(0)
        hint: dict[str, Any] = {"method": method}
        priced = _attempt(sub, replace(budget, threshold=0.0, work=allowance), hint, hints)
        if real := [service for service in priced.candidates if not _repeats(sub, service)]:
            return Verdict(counterexamples=real)
        if priced.bound is not None and priced.bound >= 0:
            return Verdict(hint)
        if priced.work < allowance or len(priced.candidates):
            methods.remove(method)  # It gave up for a reason that more work does not cure.
    return Verdict()


def _attempt(sub: ServiceSubproblem, budget: Budget, hint: dict[str, Any], hints: bool) -> Priced:
    if hint["method"] == SEARCH:
        return refute_by_stop_sets(sub, budget, hint if hints else None)
    if hint["method"] == GRAPH:
        # It forbids repeats only where it must, so it may as well know of all that no plan has.
        riders = np.zeros(len(sub.once), dtype=np.int64)
        np.maximum.at(riders, sub.rides.request, sub.copies)
        return price_by_state_graph(
            replace(sub, once=riders == 1), budget, hint.setdefault("once", [])
        )
    hint["once"] = np.flatnonzero(sub.once).tolist()
    return price_by_labelling(sub, budget)


def _repeats(sub: ServiceSubproblem, service: Service) -> bool:
    """Whether it takes a request more often than it has riders, as the sweeps may."""
    taken = np.asarray(service)
    request = sub.rides.request[taken]
    return bool((np.bincount(request)[request] > sub.copies[taken]).any())
