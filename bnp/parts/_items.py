"""What cuts and rules for set partitioning need of a problem's rows."""

from collections.abc import Iterable

from bnp._model.errors import InputError
from bnp._model.problem import Problem
from master import Key


def require_at_most_once(part: str, items: Iterable[Key], problem: Problem) -> None:
    """Refuse an item that a plan may hold twice, since `part` would cut such a plan off."""
    single = {
        key for row in problem.rows if len(row.terms) == 1 for key, weight in row.terms
        if weight > 0 and row.upper <= weight
    }  # fmt: skip
    single -= {key for v in problem.variables for key, count in v.entries.items() if count < 0}
    for item in items:
        if item not in single:
            raise InputError(
                f"{part} would cut off plans: it needs each item at most once, and no row says so "
                f"of {item!r}. Give it the row Row({item!r}, 1, 1), or Row({item!r}, upper=1)"
            )
