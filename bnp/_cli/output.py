"""A result as text, as JSON and as an exit status."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import click

from bnp._cli.status import Exit
from bnp._io.writing import write_text
from bnp._model.family import Family
from bnp._model.result import BoundResult, Result
from bnp._views.facts import ending, figure, plain


def as_json(result: Any) -> str:
    return json.dumps(result.to_dict(), default=plain)


def deliver(result: Any, text: str | None, path: str | None) -> None:
    """Print the text, or else the JSON, even if the file cannot be written."""
    try:
        if path is not None:
            write_text(path, as_json(result) + "\n")
    finally:
        click.echo(as_json(result) if text is None else text)


def readable(result: Result | BoundResult, family: Family, instance: Any) -> str:
    side = "lower bound" if result.upper_bound is None else "upper bound"
    bound = result.lower_bound if result.upper_bound is None else result.upper_bound
    why = ending(result.stopped_by)
    if isinstance(result, BoundResult):
        state = "infeasible" if result.infeasible else "converged" if result.converged else None
        facts = {"method": result.method, "status": (state or "not converged") + why}
        return facts_table(facts | {side: figure(bound), "seconds": f"{result.seconds:.2f}"})
    facts = {"status": result.status + why}
    if result.status != "infeasible":
        facts |= {"objective": figure(result.objective), side: figure(bound)}
    facts |= {"nodes": str(result.statistics["nodes"]), "seconds": f"{result.seconds:.2f}"}
    if result.solution is None:
        return facts_table(facts)
    if family.describe is None:
        return f"{facts_table(facts)}\n\n{json.dumps(result.solution, default=plain)}"
    return f"{facts_table(facts)}\n\n{family.describe(instance, result.solution)}"


def exit_status(result: Any) -> Exit:
    """Of a bound, or of anything with a `status`."""
    if result.stopped_by in ("interrupt", "error"):
        return Exit.INTERRUPTED if result.stopped_by == "interrupt" else Exit.FAULT
    if not isinstance(result, BoundResult):
        return {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_PLAN}.get(result.status, Exit.OK)
    if result.infeasible:
        return Exit.INFEASIBLE
    return Exit.NO_PLAN if result.lower_bound is result.upper_bound is None else Exit.OK


def facts_table(facts: dict[str, str]) -> str:
    width = max(13, *(len(name) + 2 for name in facts))
    return "\n".join(f"{name + ':':<{width}}{value}" for name, value in facts.items())


def grid(rows: Sequence[Sequence[str]]) -> str:
    """Rows under a header: the first column to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )
