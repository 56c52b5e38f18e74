"""The decision that keeps a request from being served twice, and the rules that take it.

Pricing is much cheaper when a service may take a request in several laps, and equal requests share
one row. Both only relax the master. They are undone for just the requests where it matters, by
constraints that every plan meets.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bnp import Branching, Column, Decision, Node, Row


@dataclass(frozen=True)
class Once:
    """A service takes this request at most once, and it stands for no equal request."""

    request: int

    def allows(self, column: Column) -> bool:
        return column.entries.get(self.request, 0) <= 1


class NoRepeats:
    """A separator: `Once` for each request, alone in its row, that a service in use repeats."""

    name = "no-repeats"
    decisions = (Once,)

    def __init__(self, groups: Sequence[Sequence[int]]) -> None:
        self._alone = {group[0] for group in groups if len(group) == 1}

    def __call__(self, node: Node) -> Iterator[Once]:
        repeated = {
            key
            for column, _ in node.solution
            for key, count in column.entries.items()
            if count > 1 and key in self._alone
        }
        return map(Once, sorted(repeated))


class SingleOut:
    """A branching rule with one child, after which Ryan-Foster can tell all riders apart.

    Each request that a service in use takes twice becomes `Once`. So does each member of a merged
    row, which also gets a row of its own.
    """

    name = "single-out"
    decisions = (Once,)

    def __init__(self, groups: Sequence[Sequence[int]]) -> None:
        self._group_of = {group[0]: group for group in groups}

    def __call__(self, node: Node) -> Iterator[Branching]:
        done = {d.request for d in node.decisions if isinstance(d, Once)}
        chosen = {
            key
            for column, _ in node.solution
            for key, count in column.entries.items()
            if key in self._group_of and key not in done
            if count > 1 or len(self._group_of[key]) > 1
        }
        constraints: list[Row | Decision] = []
        for key in sorted(chosen):
            group = self._group_of[key]
            constraints += map(Once, group)
            constraints += [Row(member, lower=1) for member in group if len(group) > 1]
        if constraints:
            yield Branching([constraints])
