"""Finding an origin-destination matrix in a sheet, and turning it into a list of counts."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

from bnp import InputError
from bnp.problems.snmp.formats.trips._cells import (
    clean,
    is_number,
    key_of,
    listed,
    name_in,
    rough_number,
)
from bnp.problems.snmp.formats.trips._headers import OF_A_MATRIX, end_named_by
from bnp.problems.snmp.formats.trips._layout import lines_note, total_of
from bnp.problems.snmp.formats.trips._table import (
    MAX_COLUMNS,
    TITLE_ROWS,
    Record,
    Row,
    Table,
    first_rows,
    implied_mark,
    records_below,
    trailing_blanks_cut,
)

Labelled = tuple[int, str, list[str]]
"""A line, its station, and its count for each column."""


def matrix(text: str, delimiter: str) -> Table | None:
    """The sheet's matrix, or None. Stations head its rows and columns, its columns, or neither."""
    rows = list(first_rows(text, delimiter, TITLE_ROWS + MAX_COLUMNS))
    rows = [row for row in rows if any(row[1][1:]) and not row[1][0].startswith("# ")]
    for start, (line, cells) in enumerate(rows[:TITLE_ROWS]):
        titles = trailing_blanks_cut(cells)
        for corner in range(min(3, len(titles) - 2)):
            if _heads_both_ways(titles, corner, rows[start + 1 :]):
                return _labelled(text, delimiter, (line, titles), corner)
        if delimiter == " " and _heads_both_ways(["", *titles], 0, rows[start + 1 :]):
            return _labelled(text, delimiter, (line, ["", *titles]), 0)
        if square := _square(rows[start:], delimiter):
            return square
        if all(map(is_number, filter(None, titles))):
            break
    return None


def as_list(
    columns: Sequence[str], rows: Sequence[Labelled], transposed: bool = False
) -> Callable[[], Iterator[Record]]:
    """The records of a matrix: an origin, a destination and a count for each entry."""

    def trips() -> Iterator[Record]:
        for line, label, cells in rows:
            for column, cell in zip(columns, cells, strict=False):
                nothing = cell in ("", "0", "0.0") or (column == label and not is_number(cell))
                if not nothing:
                    ends = [column, label] if transposed else [label, column]
                    yield Record(line, [*ends, cell])

    return trips


def _heads_both_ways(titles: list[str], corner: int, below: list[Row]) -> bool:
    if any(map(is_number, titles[: corner + 1])) or not clean(titles[corner + 1]):
        return False
    if not any(is_number(cell) for _, cells in below[:3] for cell in cells[corner + 1 :][:50]):
        return False
    columns = set(map(key_of, titles[corner + 1 :]))
    labels = {key_of(cells[corner]) for _, cells in below if len(cells) > corner}
    columns, labels = ({n for n in names if total_of(n) is None} for names in (columns, labels))
    return 2 * len(columns & labels) >= max(len(columns), len(labels), 3) and not any(
        key_of(cell) in labels and not is_number(cell) for cell in below[0][1][corner + 1 :] if cell
    )


def _labelled(text: str, delimiter: str, header: Row, corner: int) -> Table:
    start, titles = header
    records = list(islice(records_below(text, delimiter, header, len(titles)), MAX_COLUMNS + 2))
    if len(records) > MAX_COLUMNS + 1:
        raise InputError(f"a matrix has at most {MAX_COLUMNS:,} rows", line=records[-1].line)
    titles, heading = titles[corner + 1 :], titles[corner]
    counts_by_label = {key_of(cells[corner]): cells[corner + 1 :] for _, cells, _ in records}
    places = [n for n in range(len(titles)) if not _is_total(n, titles, counts_by_label)]
    columns = _names(start, [titles[place] for place in places])
    stations, rows = set(map(key_of, columns)), list[Labelled]()
    passed: dict[str, list[tuple[int, str]]] = {"totals": [], "text": []}
    for line, cells, fault in records:
        label, counts = clean(cells[corner]) or clean(cells[0]), cells[corner + 1 :]
        is_station = key_of(label) in stations
        if not is_station and (total_of(label) is not None or label in titles[-1:]):
            passed["totals"].append((line, label))
        elif not rows and end_named_by(label) and not any(counts):
            heading = label  # A pivot table names its rows below the header.
        elif not is_station and (not any(map(is_number, counts)) or (fault and " " in label)):
            passed["text"].append((line, clean(" ".join(cells))))
        elif fault:
            raise InputError(fault, line=line)
        else:
            rows.append((line, _names(line, [cells[corner]])[0], [counts[n] for n in places]))
    notes = [lines_note(kind, found) for kind, found in passed.items() if found]
    if totals := [title for place, title in enumerate(titles) if place not in places]:
        notes.append(f"passed over the totals under {listed(totals)}")
    seen: set[str] = set()
    for line, label, _ in rows:
        if key_of(label) in seen:
            raise InputError(f"the station {label!r} heads a second row", line=line)
        seen.add(key_of(label))
    same = list(map(key_of, columns)) == [key_of(label) for _, label, _ in rows]
    return Table(
        OF_A_MATRIX,
        start,
        as_list(columns, rows, transposed=end_named_by(heading) == "destination"),
        notes=notes,
        decimal_mark=implied_mark(delimiter),
        stations=columns if same and not _is_alphabetical(columns) else None,
    )


def _is_total(place: int, titles: list[str], counts: Mapping[str, list[str]]) -> bool:
    """Whether a column holds totals. `counts` are the rows, by the keys of their labels.

    A name such as "Total Fitness" or "Suma" that also heads a row may be a station. It is a total
    only if it comes last, and its row holds the sums of the other rows.
    """
    title, own = clean(titles[place]), counts.get(key_of(titles[place]))
    if (rest := total_of(title)) is not None and (title.startswith(rest) or own is None):
        return True
    if own is None or place < len(titles) - 1 or len(titles) < 4:
        return False
    rows = [counts.get(key_of(other), [""] * len(titles)) for other in titles[:-1]]
    lines = [*(row[: len(titles)] for row in rows), *islice(zip(*rows, own, strict=False), place)]
    numbers = ([float(rough_number(cell) or 0) for cell in line] for line in lines)
    return any(map(rough_number, own)) and all(abs(sum(n) - 2 * n[-1]) < 1e-6 for n in numbers)


def _square(rows: list[Row], delimiter: str) -> Table | None:
    """Numbers alone, perhaps below a row of stations. The empty diagonal tells it from a list."""
    size = len(rows[0][1])
    if size < 2 or len(rows) not in (size, size + 1):
        return None
    body = rows[-size:]
    for place, (_, cells) in enumerate(body):
        if len(cells) != size or key_of(cells[place]) not in ("", "0", "-"):
            return None
    if not any(map(is_number, body[0][1])):
        return None
    headed = len(rows) > size
    columns = _names(*rows[0]) if headed else [str(number) for number in range(size)]
    labelled = [(line, label, cells) for label, (line, cells) in zip(columns, body, strict=True)]
    table = partial(Table, OF_A_MATRIX, rows[0][0], as_list(columns, labelled))
    ordered = not headed or not _is_alphabetical(columns)
    return table(decimal_mark=implied_mark(delimiter), stations=columns if ordered else None)


def _names(line: int, cells: list[str]) -> list[str]:
    try:
        names = [name_in(cell) for cell in cells]
    except InputError as error:
        raise InputError(error.cause, line=line) from None
    if not all(names):
        raise InputError("a row or column of the matrix has no station", line=line)
    if len(set(map(key_of, names))) < len(names):
        raise InputError(f"a station heads two columns among {listed(names)}", line=line)
    return names


def _is_alphabetical(names: list[str]) -> bool:
    """Pivot tables sort their stations, so such an order says nothing of the loop."""
    plain = [unicodedata.normalize("NFD", name.casefold()) for name in names]
    return names == sorted(names) or plain == sorted(plain)
