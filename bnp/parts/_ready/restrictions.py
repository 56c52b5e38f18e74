"""A node's decisions and tallies, as the arrays that a search over selections takes."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnp._model.constraints import Decision
from bnp._model.descriptions import describe
from bnp._model.errors import InputError
from bnp.parts._branching import Apart, AtMost, Together
from bnp.parts._subset_rows import SubsetRowTally
from bnp.parts._tallies import HoldsTally, RankOneTally
from master import Closed, Column, Floats, Indices, Key
from pricing._selection import Charges


@dataclass(frozen=True, eq=False)
class Eliminated:
    """What reduced-cost fixing has found: the items that each subproblem's columns lack.

    It only saves work, so a checkpoint leaves it out.
    """

    subproblems: Sequence[Hashable]
    items: Sequence[Key]
    table: NDArray[np.bool_]

    def allows(self, column: Column) -> bool:
        closed = self._closed.get(column.subproblem, ())
        return not any(count and key in closed for key, count in column.entries.items())

    @cached_property
    def _closed(self) -> dict[Hashable, set[Key]]:
        rows = zip(self.subproblems, self.table.tolist(), strict=True)
        return {name: set(compress(self.items, row)) for name, row in rows}

    def _restriction(self) -> Closed:
        return Closed(self.subproblems, self.items, self.table)

    def __repr__(self) -> str:
        return f"Eliminated({self.table.sum()} pairs of an item and a subproblem)"


DECISIONS = (Together, Apart, AtMost, Eliminated)
TALLIES = (SubsetRowTally, RankOneTally, HoldsTally)

_NONE = np.zeros(0, dtype=np.int64)
_NO_CHARGES = Charges(np.zeros(1, dtype=np.int64), _NONE, _NONE, _NONE, np.zeros(0))
_MOST_REMEMBERED = 20_000

_Charge = tuple[list[int], list[int], int]
"""Items, their weights and the divisor, as in `Charges`."""


class Items:
    """The numbers of a pricer's items. A key that it does not know is in none of its columns."""

    def __init__(self, keys: Sequence[Key], count: int, subproblems: Sequence[Hashable]) -> None:
        self.places = {key: place for place, key in enumerate(keys)}
        self._count = count
        self.subproblems = {name: place for place, name in enumerate(subproblems)}
        self._charges: dict[Any, _Charge | None] = {}

    def restricted(
        self, most: Indices, decisions: Sequence[Decision]
    ) -> tuple[Indices, Indices, Indices]:
        """The limits on the copies under these decisions, and the pairs together and apart."""
        most, pairs = most.copy(), {Together: list[Any](), Apart: list[Any]()}
        for decision in decisions:
            if isinstance(decision, Eliminated):
                rows = dict(zip(decision.subproblems, decision.table, strict=True))
                most[np.array([rows[name] for name in self.subproblems])] = 0
                continue
            if _is(decision, AtMost, "allows"):
                self._limit(most, decision)
                continue
            kind = Together if isinstance(decision, Together) else Apart
            if not _is(decision, kind, "allows"):
                raise InputError(f"a ready pricer cannot obey the decision {describe(decision)}")
            keys = decision.first, decision.second  # type: ignore[attr-defined]
            places = [p for key in keys if (p := self._place(key, decision)) is not None]
            if len(set(places)) == 2:
                pairs[kind].append(places)
            elif len(places) == (1 if kind is Together else 2):
                most[:, places] = 0
        together, apart = (np.array(p, dtype=np.int64).reshape(-1, 2) for p in pairs.values())
        return most, together, apart

    def charges(self, tallies: Mapping[Any, float]) -> Charges:
        if not tallies:
            return _NO_CHARGES
        starts, items, weights, divisors, profits = [0], [], [], [], []
        for tally, dual in tallies.items():
            if (charge := self._charges.get(tally) or self._charge(tally)) is not None:
                items += charge[0]
                weights += charge[1]
                starts.append(len(items))
                divisors.append(charge[2])
                profits.append(dual)
        whole = [np.array(part, dtype=np.int64) for part in (starts, items, weights, divisors)]
        return Charges._make([*whole, np.array(profits, dtype=np.float64)])

    def table(self, tallies: Sequence[Any]) -> tuple[Floats, Indices]:
        """The weights of `Charges` as a table of items by tallies, and the divisors."""
        weights, divisors = np.zeros((self._count, len(tallies))), np.ones(len(tallies), np.int64)
        for place, tally in enumerate(tallies):
            if (charge := self._charges.get(tally) or self._charge(tally)) is not None:
                weights[charge[0], place], divisors[place] = charge[1:]
        return weights, divisors

    def _limit(self, most: Indices, decision: Any) -> None:
        names, own = decision.subproblems, self.subproblems
        rows = list(own.values()) if names is None else [own[n] for n in names if n in own]
        places, limits = [], []
        for key, limit in decision.limits:
            if (place := self._place(key, decision)) is not None:
                places.append(place)
                limits.append(min(limit, 2**62))
        cells = np.ix_(np.array(rows, dtype=np.int64), np.array(places, dtype=np.int64))
        most[cells] = np.minimum(most[cells], np.array(limits).astype(np.int64))

    def _charge(self, tally: Any) -> _Charge | None:
        """None if no column counts the tally."""
        if _is(tally, SubsetRowTally, "count"):
            terms, divisor = dict.fromkeys(tally.items, 1), 2
        elif _is(tally, RankOneTally, "count"):
            terms, divisor = (
                dict(zip(tally.items, tally.numerators, strict=True)),
                tally.denominator,
            )
        elif _is(tally, HoldsTally, "count"):
            terms, divisor = dict(tally.least), 0
        else:
            raise InputError(f"a ready pricer cannot charge the tally {describe(tally)}")
        places = {self._place(key, tally): weight for key, weight in terms.items() if weight}
        charge = None
        if places.pop(None, None) is None or (divisor and places):
            charge = [p for p in places if p is not None], list(places.values()), divisor
        if len(self._charges) > _MOST_REMEMBERED:
            self._charges = {}
        self._charges[tally] = charge
        return charge

    def _place(self, key: Key, source: Any) -> int | None:
        place = self.places.get(key)
        if place is not None and place >= self._count:
            raise InputError(
                f"{describe(source)} names {key!r}, which is no item of the ready pricer. Its "
                "further keys can stand in rows, as with SumBranching, but not in decisions or cuts"
            )
        return place


def _is(given: Any, kind: type, method: str) -> bool:
    """A subclass with a rule of its own is another thing, which the kernels know nothing of."""
    return isinstance(given, kind) and getattr(type(given), method) is getattr(kind, method)
