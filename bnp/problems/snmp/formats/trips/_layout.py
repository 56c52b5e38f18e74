"""The layout that people and pivot tables add to a list: totals, remarks and grouped rows."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from decimal import Decimal
from functools import cache, lru_cache
from itertools import chain, pairwise

from bnp.problems.snmp.formats.trips._cells import clean, counted, is_number, listed, rough_number
from bnp.problems.snmp.formats.trips._headers import ENDS
from bnp.problems.snmp.formats.trips._table import Record, Table

_TOTAL = re.compile(
    r"(?<!\w)(?:(?:grand|sub|sous|row|column|overall)[- ]?)?"
    r"(?:totals?|sum|totale|totales|(?:eind)?totaal|totalt|totaux|razem|celkem|toplam|итого?|всего"
    r"|gesamt|insgesamt|(?:gesamt|zwischen|teil)?(?:summe|ergebnis))"
    r"(?: (?:for|of|from|to|général|general|generale|geral))?(?!\w)"
    r"|[合总總総小][计計]|汇总|[합총소]계",
    re.IGNORECASE,
)
_SUMMARY = re.compile(r"\W*(all|overall|average|avg|mean|median|min|max|count)\b", re.IGNORECASE)
_REMARK = re.compile(
    r"[*©†(\[]|[^:]*[^\W\d][^:]*:(\s|$)|page \d|(sources?|notes?|exported|generated|printed|created"
    r"|prepared|updated|copyright|end of|number of|rows|records)\b",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d_]{3}|[^\W\0-\x7f]")
_ROUNDING = Decimal("1e-6")


@lru_cache(maxsize=4096)
def total_of(label: str) -> str | None:
    """What a label sums up: "A" for "A Total", "" for "Grand total", and None if it is no total."""
    text = clean(label)
    rest, found = _TOTAL.subn("", text)
    if text.casefold().strip("():") == "all":
        return ""
    return rest.strip(" :*=-()[]") if found else None


@lru_cache(maxsize=4096)
def _ordinary(cell: str) -> str:
    """The cell's text, or "" if it is blank or may be part of a total or of a remark."""
    text = clean(cell)[:200]
    is_name = re.search(r"\w", text) and total_of(cell) is None and not _REMARK.match(text)
    return text if is_name else ""


def lines_note(kind: str, rows: list[tuple[int, str]]) -> str:
    """Says which rows, given by line and text, were passed over."""
    shown = ", ".join(f"line {line} ({listed([text])})" for line, text in rows[:4])
    more = f" and {len(rows) - 4:,} more" if len(rows) > 4 else ""
    return f"passed over {counted(len(rows), 'row')} of {kind}: {shown}{more}"


class Layout:
    """Gives the rows of a list that hold trips, with the cells filled that a group leaves empty.

    A row is passed over only if it cannot be a trip. A trip with a cell missing is handed on, so
    that it gets its message.
    """

    def __init__(
        self,
        table: Table,
        columns: Mapping[str, int],
        filtered: Collection[int],
        is_listed: Callable[[str], bool],
    ) -> None:
        """`filtered` are the columns in which `--where` asks for a value."""
        self._table, self._filtered, self._is_listed = table, filtered, cache(is_listed)
        self._ends = self._outer, self._inner = sorted(columns[end] for end in ENDS)
        """The columns of the two stations. A pivot table groups its rows by the left, outer one."""
        self._amounts = [columns[field] for field in ("count", "load") if field in columns]
        self._id = columns.get("id")
        # Counts may be grouped by the hour, but a booking without a time has a gap.
        timing = ("date", "time") if "count" in columns else ("date",)
        groups = {*filtered, self._outer, *(columns[f] for f in timing if f in columns)}
        self._groups = sorted(place for place in groups if place <= self._outer)
        """The columns that may name a group of rows in its first row alone."""
        self._is_grouped = cache(self._names_each_group_once)
        self._passed: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self._filled: dict[int, list[int]] = defaultdict(list)
        self._above = [""] * len(table.header)
        self._sum = self._subtotal = self._group_sum = Decimal(0)
        """Of the trips so far: all, those since the last row passed over, and the current group."""
        self._rows = self._group_rows = self._last_line = 0
        self._heading: tuple[int, Decimal] | None = None
        """The line and the amount of the current group's heading, if it claims a subtotal."""

    def records(self) -> Iterator[Record]:
        if not self._table.delimiter:
            yield from self._table.records()
            return
        end, cleaned = Record(0, [""] * len(self._table.header)), cache(clean)
        for record, below in pairwise(chain(self._table.records(), [end])):
            line, cells, fault = record
            if cleaned(cells[self._outer]) not in ("", cleaned(self._above[self._outer])):
                self._close_group()
            if kind := self._kind(record, below.cells):
                self._pass_over(kind, line, cells)
                continue
            if fault:
                raise self._table.error(line, fault)
            for place in self._groups if cells[self._inner].strip() else ():
                if not cells[place].strip() and self._continues(place, cells):
                    cells[place] = self._above[place]
                    self._filled[place].append(line)
            self._above, amount = cells, self._amount(cells) or 0
            self._sum += amount
            self._subtotal += amount
            self._group_sum += amount
            self._rows, self._last_line = self._rows + 1, line
            self._group_rows += 1
            yield record
        self._close_group()

    def notes(self) -> list[str]:
        return [lines_note(kind, rows) for kind, rows in self._passed.items()] + [
            f"filled {counted(len(lines), 'empty cell')} under {self._table.header[place]!r} "
            f"from the row above, first in line {lines[0]}"
            for place, lines in self._filled.items()
        ]

    def _kind(self, record: Record, below: list[str]) -> str | None:
        """The kind of a row that holds no trip. None for a trip, be it faulty or not."""
        cells = record.cells
        outer, inner = _ordinary(cells[self._outer]), _ordinary(cells[self._inner])
        if outer and inner and outer != inner and _ordinary(cells[0]) and not record.fault:
            return None  # Nearly every row ends here, and is spared the slow tests below.
        ends = [cells[place].strip() for place in self._ends]
        first = next((place for place, cell in enumerate(cells) if cell.strip()), 0)
        labels = ends if first in self._filtered and all(ends) else [cells[first], *ends]
        if any(self._labels_totals(label, ends) for label in (labels if any(ends) else cells)):
            return "totals"
        if all(map(self._is_station, ends)):
            return None
        if not ends[1] and first in self._groups and self._heads(first, cells, below):
            return "headings"
        text = clean(cells[first])[:200]
        if self._holds_a_sum(cells, text, ends):
            return "totals"
        return "text" if self._is_remark(record, text, ends) else None

    def _labels_totals(self, label: str, ends: list[str]) -> bool:
        rest = total_of(label)
        if (rest is None and all(ends)) or self._is_listed(label):
            return False
        if not all(ends):
            is_summary = _SUMMARY.match(label) and not any(map(self._is_station, ends))
            return rest is not None or (bool(is_summary) and label.strip() != ends[1])
        if label.strip() in ends:
            return not rest or self._is_station(rest) or rest in ends
        # Before two stations, "All" is a kind of day, and "Total 7" may be an id.
        return not rest and label.strip().casefold() != "all"

    def _heads(self, place: int, cells: list[str], below: list[str]) -> bool:
        """Whether the row names the group below it, as in the outline form of a pivot table."""
        inside = any(below[end].strip() for end in self._ends)
        return inside and not below[place].strip() and self._is_grouped(place)

    def _holds_a_sum(self, cells: list[str], label: str, ends: list[str]) -> bool:
        """Whether a row without a word for totals has the sum of the rows above it."""
        amount = self._amount(cells)
        if not amount or ends[1] or self._rows < 2:
            return False
        if self._is_station(ends[0]):
            own = ends[0] == self._above[self._outer].strip() and self._group_rows > 1
            return own and abs(amount - self._group_sum) < _ROUNDING
        is_id_or_time = re.search(r"\d", label) and label != clean(cells[self._amounts[0]])
        sums = () if is_id_or_time else (self._sum, self._subtotal)
        return any(abs(amount - known) < _ROUNDING for known in sums)

    def _is_remark(self, record: Record, text: str, ends: list[str]) -> bool:
        """Whether the row is a source, a footnote, the title of a section or a row of units."""
        if any(map(self._is_listed, ends)):
            return False
        has_amount, label = self._amount(record.cells) is not None, _REMARK.match(text)
        if label and not all(":" in end for end in ends):
            is_trip = has_amount and all(ends) and label[0] != text
            return not is_trip and (text in ends or not any(map(is_number, ends)))
        if has_amount or any(map(is_number, ends)):
            return False
        if not re.search(r"\d", "".join(record.cells)) and not re.search(r"\w", "".join(ends)):
            return True
        is_sentence = " " in text or self._table.delimiter == " "
        if any(clean(end)[:200] not in ("", text) for end in ends):
            # These are unknown stations, unless commas have cut a sentence into too many cells.
            return bool(record.fault) and is_sentence
        is_set_apart = 0 < self._last_line < record.line - 1
        is_id = not is_sentence and re.search(r"\d", text)
        return is_set_apart or bool(_WORD.search(text) and not is_id)

    def _pass_over(self, kind: str, line: int, cells: list[str]) -> None:
        self._passed[kind].append((line, clean(" ".join(cells))))
        self._close_group()
        self._subtotal, self._above = Decimal(0), self._above.copy()
        for place in self._groups:
            if cells[place].strip() or place == self._outer:
                self._above[place] = cells[place] if kind == "headings" else ""
        if kind == "headings" and cells[self._outer].strip() and (amount := self._amount(cells)):
            self._heading = line, amount

    def _close_group(self) -> None:
        if self._heading and abs(self._heading[1] - self._group_sum) > _ROUNDING:
            title = self._table.header[self._inner]
            cause = f"this row has no {title!r}, and is not the total of the rows below it"
            raise self._table.error(self._heading[0], cause)
        self._heading, self._group_sum, self._group_rows = None, Decimal(0), 0

    def _continues(self, place: int, cells: list[str]) -> bool:
        """Whether an empty cell stands for the one above it."""
        outer = ((cells[n].strip(), self._above[n].strip()) for n in self._left_of(place))
        same_group = all(own in ("", above) for own, above in outer)
        return bool(self._above[place].strip()) and same_group and self._is_grouped(place)

    def _names_each_group_once(self, place: int) -> bool:
        """Where a column repeats a value, an empty cell in it is a gap and no shorthand."""
        outer = dict.fromkeys(self._left_of(place), "")
        groups: set[tuple[str, ...]] = set()
        is_pivot = False
        for _, cells, _ in self._table.records():
            outer |= {n: cells[n].strip() for n in outer if cells[n].strip()}
            group, is_trip = (*outer.values(), cells[place].strip()), cells[self._inner].strip()
            if is_trip and (group in groups if group[-1] else not groups):
                return False
            if group[-1]:
                groups.add(group)
            is_pivot |= bool(is_trip) and not cells[self._outer].strip()
        # A single mark, such as an x in the first row, is no group.
        return len(groups) > 1 or is_pivot or place not in self._filtered

    def _left_of(self, place: int) -> list[int]:
        return [n for n in range(place) if n != self._id and self._table.header[n]]

    def _is_station(self, name: str) -> bool:
        return self._is_listed(name) or is_number(name)

    def _amount(self, cells: list[str]) -> Decimal | None:
        return rough_number(cells[self._amounts[0]]) if self._amounts else None
