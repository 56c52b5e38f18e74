"""The share of a gap that a stronger bound closes."""

import math

_ABSOLUTE, _RELATIVE = 1e-5, 1e-7
"""Room for an LP's rounding errors."""


def gap_closed(base: float, stronger: float, plan: float) -> float | None:
    """The share of the gap between a bound and a plan that a stronger bound closes.

    It serves problems that maximise too. Give the bounds unrounded, as `bound` returns them.
    Differences that are only an LP's rounding errors count as none.

    Args:
        base: The bound to measure from, such as the root's LP without cuts.
        stronger: The other bound, such as the root's LP with cuts.
        plan: The objective of the best plan known.

    Returns:
        0 if `stronger` is `base`, and 1 if it is `plan`. None if there is no gap to close.
    """
    if is_same(base, plan):
        return None
    if is_same(stronger, base) or is_same(stronger, plan):
        return float(abs(stronger - plan) < abs(stronger - base))
    return (stronger - base) / (plan - base)


def is_same(one: float, other: float) -> bool:
    unit = min(1.0, 1e3 * min(abs(one), abs(other))) or 1.0  # Costs may be in a tiny unit.
    return math.isclose(one, other, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE * unit)
