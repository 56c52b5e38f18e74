"""A result as text, as JSON and as an exit status."""

import json
from collections.abc import Sequence
from typing import Any

import click

from bnp._cli.status import Exit
from bnp._io.streams import why_output_is_lost
from bnp._io.writing import write_text
from bnp._model.family import Family
from bnp._model.result import BoundResult, Result
from bnp._views.facts import ending, figure, plain


def as_json(result: Any) -> str:
    return _dumped(result.to_dict())


def _dumped(value: Any) -> str:
    try:
        return json.dumps(value, default=plain)
    except TypeError:  # A user's plan may have keys, such as pairs, that JSON cannot have.
        return json.dumps(_with_text_keys(value), default=plain)


def _with_text_keys(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _with_text_keys(inner) for key, inner in value.items()}
    return list(map(_with_text_keys, value)) if isinstance(value, (list, tuple)) else value


def deliver(result: Any, text: str | None, path: str | None) -> None:
    """Write the file first. Then print the text, or else the JSON, even if the file failed."""
    saved = False
    try:
        saved = save(result, path)
    finally:
        show(as_json(result) if text is None else text, saved)


def save(result: Any, path: str | None) -> bool:
    """Whether there is a file to write. Raises `InputError` if it cannot be written."""
    if path is None:
        return False
    try:
        write_text(path, as_json(result) + "\n")
    except KeyboardInterrupt:  # It was meant for the solve, which had just ended.
        write_text(path, as_json(result) + "\n")
    return True


def show(text: str, saved: bool) -> None:
    """A result that is neither in a file nor on standard output goes to standard error."""
    click.echo(text)
    if not saved and why_output_is_lost():
        click.echo(text, err=True)


def readable(result: Result | BoundResult, family: Family, instance: Any) -> str:
    side = "lower bound" if result.upper_bound is None else "upper bound"
    bound = result.lower_bound if result.upper_bound is None else result.upper_bound
    why = ending(result.stopped_by)
    rounding = getattr(instance, "rounding", None) if family.name == "vrptw" else None
    distances = {"distances": rounding} if rounding else {}  # A plan's description has its own.
    if isinstance(result, BoundResult):
        state = "infeasible" if result.infeasible else "converged" if result.converged else None
        facts = {"method": result.method, "status": (state or "not converged") + why}
        facts |= {side: figure(bound), "seconds": f"{result.seconds:.2f}"}
        return facts_table(facts | distances)
    facts = {"status": result.status + why}
    if result.status != "infeasible":
        facts |= {"objective": figure(result.objective), side: figure(bound)}
    facts |= {"nodes": str(result.statistics["nodes"]), "seconds": f"{result.seconds:.2f}"}
    if result.solution is None:
        return facts_table(facts | distances)
    if family.describe is None:
        return f"{facts_table(facts)}\n\n{_dumped(result.solution)}"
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
