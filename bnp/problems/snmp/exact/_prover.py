"""Safe bounds: a claim counts once integer duals and integer pricing have shown it again."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bnp import Budget, Claim, Decision, Row, SolveError
from bnp.problems.snmp.exact import _certificate
from bnp.problems.snmp.exact._columns import VEHICLE, Translator, stop_key
from bnp.problems.snmp.exact._decisions import Once
from bnp.problems.snmp.exact._whole_duals import WholeDuals, rounded
from pricing.snmp import ServiceSubproblem
from pricing.snmp._proofs import GRAPH, LABELS, MAX_TOTAL, SEARCH, prove_none_negative

_METHOD_OF = {"labelling/graph": GRAPH, "stop-sets": SEARCH, "labelling/exact": LABELS}
_BEYOND_NOISE = 1e-5


class _Steps(NamedTuple):
    """The instance's costs, in steps."""

    stop: list[int]
    waiting: list[int]
    vehicle: int
    last_lap: int


class Prover:
    def __init__(self, translator: Translator) -> None:
        self._translator, self._circuit = translator, translator.circuit
        self._instance = translator.circuit.instance

    def confirm(self, claim: Claim, budget: Budget) -> dict[str, Any] | None:
        duals = rounded(claim, self._circuit, self._finest(claim))
        if duals is None:
            return None
        singled = {decision.request for decision in claim.decisions if isinstance(decision, Once)}
        groups = [g for g in self._translator.groups if len(g) > 1 and g[0] not in singled]
        sub, shortfall = self._subproblem(duals, claim.decisions, groups)
        if sub is None or (shortfall and claim.recorded):
            return None
        needed = duals.scale and (round(Fraction(claim.bound) / self._instance._step) - 1)
        if not duals.value - self._circuit.fleet * shortfall > needed * duals.scale:
            return None
        likely = _METHOD_OF.get(claim.pricer or "")
        verdict = prove_none_negative(sub, budget, likely, claim.recorded)
        for service in verdict.counterexamples:
            unit = self._instance._step / duals.scale if duals.scale else 0
            if sub.reduced_cost(service) * unit < -_BEYOND_NOISE:
                raise SolveError(
                    f"pricer {claim.pricer!r} claimed a bound that exact pricing refutes: it "
                    f"missed the service of the rides {[int(ride) for ride in service]}"
                )
        return verdict.hint and _certificate.leaf(duals, groups, verdict.hint)

    def branch(self, children: Sequence[Sequence[Row | Decision]]) -> dict[str, Any]:
        return _certificate.branch(self._circuit, children)

    def certificate(self, steps: Iterable[Any], solution: Any, bound: float) -> bytes:
        return _certificate.written(self._circuit, steps, solution, bound)

    @cached_property
    def _steps(self) -> _Steps:
        instance, step = self._instance, self._instance._step
        whole = {cost: int(cost / step) for cost in instance._all_costs()}
        return _Steps(
            [whole[cost] for cost in instance._stop_costs],
            [whole[cost] for cost in instance._waiting_costs],
            whole[instance._vehicle_cost],
            whole[instance._last_lap_cost],
        )

    def _finest(self, claim: Claim) -> float:
        """A scale at which the subproblem is sure to stay within `MAX_TOTAL`, as a rule."""
        steps, laps = self._steps, self._instance.waiting_laps + 2
        costs = sum(steps.stop) + laps * laps * sum(steps.waiting)
        costs += len(self._circuit.rides.request) * (steps.vehicle + laps * steps.last_lap)
        worth = sum(abs(dual) * sum(abs(w) for _, w in row.terms) for row, dual in claim.rows)
        step = float(self._instance._step) if claim.cost_weight else 1.0
        return MAX_TOTAL / 4 / (1 + costs + laps * worth / step)

    def _subproblem(
        self, duals: WholeDuals, decisions: Sequence[Decision], groups: Sequence[Sequence[int]]
    ) -> tuple[ServiceSubproblem | None, int]:
        """In Python's integers first, to see that 64 bits will do.

        Pricing takes no price below zero. The shortfall is what a service can gain from those.
        """
        circuit, steps, scale = self._circuit, self._steps, duals.scale
        exact: dict[Any, int | Fraction] = defaultdict(int)
        for count in duals.counts:
            for key, weight in count.terms.items():
                exact[key] += weight * count.dual
        worth = defaultdict(int, {key: math.ceil(value) for key, value in exact.items()})

        earns = [dual + worth[request] for request, dual in enumerate(duals.requests)]
        for group in groups:
            earns[group[0]] = max(earns[member] for member in group)
        rides = zip(circuit.rides.request.tolist(), circuit.rides.lap.tolist(), strict=True)
        profit = [earns[r] - scale * lap * steps.waiting[r] for r, lap in rides]
        at_station = [worth[stop_key(station)] for station in range(circuit.stations)]
        prices = [scale * c - at_station[p % circuit.stations] for p, c in enumerate(steps.stop)]
        for position, key in enumerate(self._translator.position_keys):
            prices[position] -= worth[key]
        prices.append(scale * steps.vehicle - worth[VEHICLE])
        laps = [scale * steps.last_lap * lap for lap in range(self._instance.waiting_laps + 1)]

        riders = [1] * circuit.count
        for group in groups:
            riders[group[0]] = len(group)
        copies = (riders[request] for request in circuit.rides.request.tolist())
        total = sum(abs(value) * times for value, times in zip(profit, copies, strict=True))
        if total + sum(map(abs, prices)) + len(profit) * (abs(prices[-1]) + laps[-1]) > MAX_TOTAL:
            return None, 0
        sub = self._translator.restricted(
            decisions,
            profit=np.array(profit, dtype=np.int64),
            stop_cost=np.maximum(np.array(prices[:-1], dtype=np.int64), 0),
            lap_cost=np.array(laps, dtype=np.int64),
            fixed_cost=max(0, prices[-1]),
        )
        return sub, -sum(price for price in prices if price < 0)
