"""A figure's table as Markdown, with what its reader must know about the runs."""

import json
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from experiments._report.rows import grouped
from experiments._report.table import Cell, Column, Table

from .stored import about, results


def table(
    columns: Mapping[str, str | None], rows: Iterable[Sequence[Any]], sources: Sequence[str]
) -> str:
    """A pipe table. Notes under it name failed runs, and any departure from the config.

    Args:
        columns: Each title with the format of its numbers, such as ".2f", or None for text.
            A column without any value is left out.
        rows: Their cells are numbers, Markdown, None for a dash, or a `Cell` to mark or embolden.
        sources: The names of the stored results that the rows come from.
    """
    made = Table("", "", [Column(title, spec) for title, spec in columns.items()], list(rows))
    lines = [[column.title for column in made.columns]]
    for cells, texts in zip(made.rows, made.texts, strict=True):
        lines.append(list(map(_cell, cells, texts)))
    grid = [f"| {' | '.join(line)} |" for line in lines]
    grid.insert(1, f"|{'|'.join('---' if c.spec is None else '--:' for c in made.columns)}|")
    notes = [note for name in sources for note in caveats(name)]
    return "\n\n".join(["\n".join(grid), *(_wrapped(note) for note in notes)])


def caveats(name: str) -> Iterator[str]:
    changes = about(name)["changes"]
    if failed := about(name).get("failed"):
        listed = ", ".join(f"`{run}`" for run in failed)
        yield f"**Failed:** these runs ended with an error, and count as time-outs: {listed}."
    for variants in grouped(changes, lambda variant: json.dumps(changes[variant])).values():
        change, methods = changes[variants[0]], _listed(variants)
        if change is None:
            yield f"**Not run:** {methods} of `{name}.toml`."
            continue
        for key, values in change.items():
            used, given = values["used"], values["config"]
            if key == "time_limit" and used and (given is None or used < given):
                runs = [run for run in results(name) if run.method in variants]
                yield (
                    f"**Shortened:** the time limit of {methods} was {used:g} s, where "
                    f"`{name}.toml` has {f'{given:g} s' if given else 'none'}. It ended "
                    f"{sum(run.stopped_by == 'time' for run in runs)} of those {len(runs)} runs."
                )
            else:
                setting = f"no `{key}`" if used is None else f"`{key} = {json.dumps(used)}`"
                yield f"**Unlike in `{name}.toml`,** {methods} ran with {setting}."


def count(part: Sequence[Any], whole: Sequence[Any]) -> str | None:
    return f"{len(part)} of {len(whole)}" if whole else None


def _cell(cell: Cell, text: str) -> str:
    value = text.removesuffix(cell.mark)
    return (f"**{value}**" if cell.best else value) + cell.mark.replace("*", "\\*")


def _listed(variants: Sequence[str]) -> str:
    *first, last = (f"`{name}`" for name in variants)
    return f"{', '.join(first)} and {last}" if first else last


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 105, break_long_words=False, break_on_hyphens=False)
