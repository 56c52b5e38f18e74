"""How far apart a compact model's numbers may lie before its solver is not believed."""

from __future__ import annotations

from typing import Any

WIDEST_SPREAD = 10**6
"""At a hundred times this, SCIP has called plans optimal that enumeration beats."""


def unproved_remark(result: Any) -> str | None:
    """For a compact model that ran to its end, and yet has no proof."""
    if not result.method.startswith("compact") or result.stopped_by is not None:
        return None
    if getattr(result, "converged", False) or getattr(result, "status", "") in _PROVED:
        return None
    return (
        "the compact model has no proof: its solver's tolerances do not suit times, loads or costs "
        f"that differ by a factor of {WIDEST_SPREAD:,} or so. Branch-and-price has no such limit"
    )


_PROVED = ("optimal", "infeasible")
