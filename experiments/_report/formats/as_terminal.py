"""Tables for the terminal."""

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from experiments._report.table import Table, one_line


def show(table: Table) -> None:
    console = Console(highlight=False)
    grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    for column in table.columns:
        title = one_line(column.title)
        words = [one_line(column.heading)] * bool(column.heading) + title.split(" ", len(title) > 5)
        grid.add_column(Text("\n".join(words)), justify="right" if column.spec else "left")
    for cells, texts in zip(table.rows, table.printed, strict=True):
        # Bold is lost in a pipe.
        shown = (
            Text(text if console.is_terminal else f"[{text}]", "bold") if cell.best else Text(text)
            for cell, text in zip(cells, texts, strict=True)
        )
        grid.add_row(*shown)
    grid.padding = (0, 1, 0, 0)
    console.print(Text(one_line(table.title), "bold"))
    # At its natural width, since a number that is cut or folded reads as another.
    width = console.measure(grid, options=console.options.update_width(10_000)).maximum
    Console(width=max(width, 1), highlight=False).print(grid)
    note = table.note if console.is_terminal else table.note.replace("Bold:", "[ ]:")
    console.print(Text(f"{one_line(note)}\n" if note else "", "dim"))
