"""What all runs together know of each instance, and where they cannot all be right."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from experiments._campaign.reference import Known
from experiments._report.rows import Row, grouped

_ABSOLUTE, _RELATIVE = 1e-5, 1e-7
"""Room for an LP's rounding, and too little to hide one unit of a large objective."""


@dataclass(frozen=True)
class Claim:
    """One side of the optimum: a plan, a bound, a proof of infeasibility or a reference value."""

    value: float
    words: str
    row: Row | None = None
    tolerance: float = 0.0

    def __str__(self) -> str:
        if self.row is None:
            return self.words
        return f"{self.words} of {self.row.variant.label}, seed {self.row.run.seed}"


@dataclass(frozen=True)
class Verdicts:
    best_plan: dict[tuple[str, str], float]
    """By case, among the runs and the reference."""
    contradictions: dict[Row, str]


def judge(rows: list[Row], reference: dict[tuple[str, str], Known]) -> Verdicts:
    best_plan, contradictions = {}, {}
    for case, together in grouped(rows, lambda row: row.case).items():
        # With the sign, plans lie above the optimum and bounds below it.
        sign = -1 if any(row.maximise for row in together) else 1
        plans = [
            _claim(sign, "the plan", r.objective, r) for r in together if r.objective is not None
        ]
        bounds = [claim for row in together for claim in _bounds(sign, row)]
        for name in dict.fromkeys(row.instance for row in together):
            if known := reference.get((name, case[1])):
                sides = (known.lower, known.upper)[::sign]
                for claims, value in zip((bounds, plans), sides, strict=True):
                    if value is not None:
                        words = f"the reference value {value:.10g}"
                        claims.append(Claim(sign * value, words, None, known.tolerance))
        plans = [plan for plan in plans if math.isfinite(plan.value)]
        if plans:
            best_plan[case] = sign * min(plan.value for plan in plans)
        if plans and bounds:
            lowest = min(plans, key=lambda plan: plan.value + plan.tolerance)
            highest = max(bounds, key=lambda bound: bound.value - bound.tolerance)
            clashes = [(bound, lowest) for bound in bounds if _clash(bound, lowest)]
            clashes += [(plan, highest) for plan in plans if _clash(highest, plan)]
            for own, other in reversed(clashes):
                if own.row:
                    contradictions[own.row] = f"{own.words} contradicts {other}"
    for row in rows:
        if refusal := row.statistics.get("refusal"):
            contradictions[row] = f"its certificate is refused: {refusal}"
    return Verdicts(best_plan, {row: contradictions[row] for row in rows if row in contradictions})


def same(one: float, other: float) -> bool:
    unit = min(1.0, 1e3 * abs(one), 1e3 * abs(other)) or 1.0  # Costs may be in a tiny unit.
    return math.isclose(one, other, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE * unit)


def _claim(sign: int, what: str, value: float, row: Row) -> Claim:
    return Claim(sign * value, f"{what} {value:.10g}", row)


def _bounds(sign: int, row: Row) -> Iterator[Claim]:
    if row.status == "infeasible":
        yield Claim(math.inf, "the proof of infeasibility", row)
    elif row.status == "optimal" and row.objective is not None:
        yield _claim(sign, "the optimum", row.objective, row)
    if row.bound is not None:
        yield _claim(sign, "the bound", row.bound, row)


def _clash(bound: Claim, plan: Claim) -> bool:
    excess = bound.value - bound.tolerance - plan.tolerance
    return excess > plan.value and not same(excess, plan.value)
