"""A search's nodes and columns as JSON. What several of them share stands once, in a table."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

from bnp._checkpoint.codec import Codec, Unstorable, at
from bnp._checkpoint.file import compact
from bnp._engine.state.tree_node import Origin, SearchState, TreeNode
from master import Column, Row, WarmStart

_STATUSES = "0123"
_TO_DIGITS = bytes.maketrans(bytes(range(4)), _STATUSES.encode())


class _Table:
    """Numbers its members as they come, and keeps each as its JSON text.

    A member of the table `before` is not spelt again. Members are told apart by identity.
    """

    def __init__(self, text_of: Callable[[Any], str], before: _Table | None = None) -> None:
        self.texts: list[str] = []
        self._text_of = text_of
        self._places: dict[int, int] = {}
        self._spelt: dict[int, tuple[Any, str]] = {}
        """Each member is held beside its text, so that its id cannot pass to another."""
        self._spelt_before = before._spelt if before else {}

    def anew(self) -> _Table:
        return _Table(self._text_of, self)

    def places(self, members: Iterable[Any]) -> list[int]:
        known = self._places
        return [known[id(m)] if id(m) in known else self._add(m) for m in members]

    def _add(self, member: Any) -> int:
        entry = self._spelt_before.get(id(member)) or (member, self._text_of(member))
        self._spelt[id(member)], self._places[id(member)] = entry, len(self.texts)
        self.texts.append(entry[1])
        return len(self.texts) - 1


class Writer:
    """Writes one state after another. Keys keep their places, so most texts serve again."""

    def __init__(self, codec: Codec) -> None:
        self._codec = codec
        self._keys: dict[tuple[type, Hashable], int] = {}
        self._key_texts: list[str] = []
        self.columns, self.rows = _Table(self._column), _Table(self._row)
        self._decisions = _Table(lambda decision: compact(codec.encode(decision)))
        self._starts = _Table(self._start)

    def begin(self) -> None:
        """Start on the next state."""
        self.columns, self.rows = self.columns.anew(), self.rows.anew()
        self._decisions, self._starts = self._decisions.anew(), _Table(self._start)

    def search(self, state: SearchState) -> dict[str, Any]:
        gains = ((self._branch(key), child, record) for (key, child), record in state.gains.items())
        return {
            "open": list(map(self._node, state.open)),
            "unresolved": list(map(self._node, state.unresolved)),
            "finished": state.finished,
            "pool": self.columns.places(state.pool),
            "gains": [self._gain(*entry) for entry in gains if entry[0] is not None],
            "due": state.due,
            "proof": state.proof,
        }

    def text(self, parts: dict[str, Any]) -> str:
        """The JSON object of these parts, and of the tables that they refer to."""
        tables = {
            "keys": self._key_texts,
            "columns": self.columns.texts,
            "rows": self.rows.texts,
            "decisions": self._decisions.texts,
            "starts": self._starts.texts,
        }
        members = [f'"{name}":{compact(part)}' for name, part in parts.items()]
        members += [f'"{name}":[{",".join(texts)}]' for name, texts in tables.items()]
        return f"{{{','.join(members)}}}"

    def _node(self, node: TreeNode) -> dict[str, Any]:
        encode, origin = self._codec.encode, node.origin
        stored = {
            "path": node.path,
            "depth": node.depth,
            "bound": encode(node.bound),
            "estimate": encode(node.estimate),
            "rows": self.rows.places(node.rows),
            "decisions": self._decisions.places(node.decisions),
            "start": self._starts.places([node.start])[0],
        }
        if origin is not None:
            figures = encode((origin.child, origin.distance, origin.parent_value))
            stored["origin"] = [self._branch(origin.key), *figures]
        return stored

    def _gain(self, key: Any, child: int, record: tuple[float, int]) -> list[Any]:
        return [key, child, *self._codec.encode(record)]

    def _branch(self, key: Hashable) -> Any:
        """A branching's key only guides the search, so one that cannot be stored is forgotten."""
        with contextlib.suppress(Unstorable):
            return self._codec.encode(key)
        return None

    def _start(self, start: WarmStart) -> str:
        statuses = (start.column_status, start.variable_status, start.row_status)
        basis = [status.translate(_TO_DIGITS).decode() for status in statuses]
        return compact([self.columns.places(start.columns), *basis, start.artificial_rows])

    def _row(self, row: Row) -> str:
        sides = self._codec.encode((row.lower, row.upper))
        return compact([*self._terms(dict(row.terms)), *sides])

    def _column(self, column: Column) -> str:
        cost, data = self._codec.encode((column.cost, column.data))
        subproblem = self._codec.encode_key(column.subproblem)
        return compact([cost, *self._terms(column.entries), data, subproblem])

    def _terms(self, terms: Any) -> tuple[list[int], list[Any]]:
        known = self._keys
        for key in terms:
            if (type(key), key) not in known:
                self._key_texts.append(compact(self._codec.encode_key(key)))
                known[type(key), key] = len(known)
        return [known[type(key), key] for key in terms], self._codec.encode(tuple(terms.values()))


class Reader:
    """Raises `ValueError`, `TypeError` or `LookupError` for what `Writer` cannot have written."""

    def __init__(self, codec: Codec, stored: dict[str, Any], variables: int) -> None:
        self._decode, self._variables = codec.decode, variables
        self._keys = list(map(codec.decode, stored["keys"]))
        self._columns = [self._column(*column) for column in stored["columns"]]
        self._rows = [self._row(*row) for row in stored["rows"]]
        self._decisions = list(map(codec.decode, stored["decisions"]))
        self._starts = [self._start(*start) for start in stored["starts"]]
        if not all(hasattr(decision, "allows") for decision in self._decisions):
            raise ValueError("a decision is none")

    def columns(self, places: Sequence[int]) -> tuple[Column, ...]:
        return _picked(self._columns, places)

    def number(self, stored: Any) -> Any:
        number = self._decode(stored)
        if math.isnan(number):
            raise ValueError("a number is NaN")
        return number

    def search(self, stored: dict[str, Any]) -> SearchState:
        return SearchState(
            open=list(map(self._node, stored["open"])),
            unresolved=list(map(self._node, stored["unresolved"])),
            finished=count(stored["finished"]),
            pool=self.columns(stored["pool"]),
            gains={
                (self._decode(key), child): (self.number(total), max(1, count(times)))
                for key, child, total, times in stored["gains"]
            },
            due={name: count(number) for name, number in stored["due"].items()},
            proof=stored["proof"],
        )

    def _node(self, stored: dict[str, Any]) -> TreeNode:
        rows, start = _picked(self._rows, stored["rows"]), at(self._starts, stored["start"])
        if len(start.row_status) > len({frozenset(row.terms) for row in rows}):
            raise ValueError("a basis has more rows than its node")
        return TreeNode(
            rows=rows,
            decisions=_picked(self._decisions, stored["decisions"]),
            bound=self.number(stored["bound"]),
            estimate=self.number(stored["estimate"]),
            depth=count(stored["depth"]),
            start=start,
            origin=self._origin(*stored["origin"]) if "origin" in stored else None,
            path=tuple(map(count, stored["path"])),
        )

    def _origin(self, key: Any, child: int, distance: Any, value: Any) -> Origin:
        if not self.number(distance) > 0:
            raise ValueError("a branch cuts nothing off")
        return Origin(self._decode(key), count(child), self.number(distance), self.number(value))

    def _start(
        self, places: list[int], columns: str, variables: str, rows: str, artificial: list[int]
    ) -> WarmStart:
        # The LP solver takes a basis on trust.
        if rows and (len(columns), len(variables)) != (len(places), self._variables):
            raise ValueError("a basis does not fit its columns")
        by_column, by_variable, by_row = (
            bytes(map(_STATUSES.index, digits)) for digits in (columns, variables, rows)
        )
        artificial_rows = tuple(map(count, artificial))
        return WarmStart(self.columns(places), by_column, by_variable, by_row, artificial_rows)

    def _row(self, keys: list[int], weights: list[Any], lower: Any, upper: Any) -> Row:
        return Row(self._terms(keys, weights), self.number(lower), self.number(upper))

    def _column(self, cost: Any, keys: list[int], counts: list[Any], data: Any, of: Any) -> Column:
        entries = self._terms(keys, counts)
        return Column(self.number(cost), entries, self._decode(data), self._decode(of))

    def _terms(self, keys: list[int], values: list[Any]) -> dict[Any, Any]:
        numbers = [value if type(value) is int else self.number(value) for value in values]
        return dict(zip(_picked(self._keys, keys), numbers, strict=True))


def count(stored: Any) -> int:
    if type(stored) is not int or not 0 <= stored < 2**63:
        raise ValueError("a count is no whole number of 0 or more")
    return stored


def _picked(table: Sequence[Any], places: Sequence[int]) -> tuple[Any, ...]:
    if places:
        at(table, min(places))
    return tuple(map(table.__getitem__, places))
