"""What the knapsack and stable-set pricers share: a column is a selection of items.

This file turns duals into the items' profits, and selections into columns. The profit of a
selection is its fixed cost less its reduced cost.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
from scipy.sparse import csr_array

from bnp._model.array_pricing import Offers, Prices
from bnp._model.constraints import Decision
from bnp._model.errors import InputError
from bnp._model.problem import PricingProblem
from bnp.parts._ready.restrictions import DECISIONS, TALLIES, Items
from master import Column, Floats, Indices, Key, Tally, Use, tolerances
from pricing import Budget, Priced, Pricer
from pricing._selection import Selecting, Selections


class Algorithm(Protocol):
    """The compiled search of one kind of subproblem."""

    def best(self, task: Selecting, wanted: int, exact: bool, budget: Budget) -> Selections: ...

    def every(self, task: Selecting, budget: Budget) -> Selections: ...

    def item_ceilings(self, task: Selecting, budget: Budget) -> tuple[Floats, Floats] | None: ...

    def admits(self, subproblem: int, items: Indices, copies: Indices) -> bool:
        """Whether these copies fit the knapsack, or form a stable set."""

    def shares(self, rng: np.random.Generator) -> Floats:
        """Subproblems by items: shares of the fixed cost, which add up to 1 at most in a column."""

    def of_subproblems(self, places: Indices) -> Algorithm:
        """The search for these of its subproblems, in this order."""

    def prepare(self) -> None: ...


@dataclass(frozen=True, eq=False)
class SelectionPricer:
    """An `ArrayPricer`, which can also be called like any pricer. Tables are by subproblem."""

    algorithm: Algorithm
    keys: Sequence[Key]
    item_count: int
    subproblems: Sequence[Hashable]
    fixed_costs: Floats
    costs: Floats
    most: Indices
    conflicts: Indices
    further: csr_array | None = None
    """The further keys that each item counts, in the row `subproblem * item_count + item`."""
    for_all: bool = False
    """Whether its one subproblem stands for each of a problem's, whatever their names."""
    _singles: dict[Hashable, SelectionPricer] = field(default_factory=dict, init=False, repr=False)

    def as_pricer(self, name: str) -> Pricer:
        for key in (key for key in self.keys if isinstance(key, (Use, Tally))):
            raise InputError(f"{key!r} counts itself, so it can be no item or further key")
        prepare, list_all = self.algorithm.prepare, self.list_all
        return Pricer(self, name, True, DECISIONS, True, prepare, TALLIES, list_all)

    def __call__(self, task: PricingProblem, budget: Budget) -> Priced:
        own, prices = self._stated(task, budget)
        offers = own.under(task.decisions).price(prices, budget.columns, True, budget)
        columns, reduced = own.columns(offers), offers.reduced_costs.tolist()
        return Priced(columns, float(offers.bounds[0]), offers.work, reduced)

    def list_all(self, task: PricingProblem, budget: Budget) -> list[Column] | None:
        own, prices = self._stated(task, budget)
        offers = own.under(task.decisions).list_all(prices, budget)
        return own.columns(offers) if offers.finished else None

    def has(self, column: Column, sign: float) -> bool:
        """It takes time in the column's length alone, since a plan may have thousands."""
        place, places = self.items.subproblems[column.subproblem], self.items.places
        entries = {places.get(key, -1): count for key, count in column.entries.items() if count}
        items = np.array([key for key in entries if 0 <= key < self.item_count], dtype=np.int64)
        copies = np.array([entries[item] for item in items.tolist()], dtype=np.float64).round()
        if not ((copies > 0) & (copies <= self.most[place, items])).all():
            return False
        starts, rivals = self._rivals.indptr, self._rivals.indices
        if any(entries.keys() & rivals[starts[i] : starts[i + 1]].tolist() for i in items):
            return False
        own = dict(zip(items.tolist(), copies.tolist(), strict=True))
        if self.further is not None:
            further = csr_array(copies[None]) @ self.further[place * self.item_count + items]
            own.update(zip(further.indices.tolist(), further.data.tolist(), strict=True))
        cost = self.fixed_costs[place] + self.costs[place, items] @ copies
        return (
            all(math.isclose(own.get(key, 0), entries.get(key, 0)) for key in {*own, *entries})
            and (sign * cost <= sign * column.cost or math.isclose(cost, column.cost))
            and self.algorithm.admits(place, items, copies.astype(np.int64))
        )

    @cached_property
    def _rivals(self) -> csr_array:
        """Items by items: each conflict, in one direction."""
        pairs = np.ones(len(self.conflicts)), tuple(self.conflicts.T)
        return csr_array(pairs, shape=(max(1, self.item_count),) * 2)

    def _only(self, subproblem: Hashable) -> SelectionPricer:
        if self.subproblems == (subproblem,):
            return self
        if subproblem not in self._singles:
            self._singles[subproblem] = self.serving([subproblem], all_of_them=False)
        return self._singles[subproblem]

    def _stated(self, task: PricingProblem, budget: Budget) -> tuple[SelectionPricer, Prices]:
        if not isinstance(task, PricingProblem):
            raise InputError("a ready pricer does not work in a problem with to_subproblem")
        duals, thresholds = task.duals, np.array([budget.threshold], dtype=np.float64)
        prices = Prices(duals.array(self.keys), duals.tallies, duals.cost_weight, thresholds)
        return self._only(task.subproblem), prices

    def serving(self, subproblems: Sequence[Hashable], all_of_them: bool = True) -> SelectionPricer:
        if (names := tuple(subproblems)) == self.subproblems:
            return self
        own = {name: place for place, name in enumerate(self.subproblems)}
        if not self.for_all:
            for name in (name for name in names if name not in own):
                raise InputError(
                    f"the problem has the subproblem {name!r}, but its ready pricer has data only "
                    f"for {list(own)[:9]}. List them as subproblems=[bnp.Subproblem(name), ...]"
                )
            for name in own.keys() - set(names) if all_of_them else ():
                raise InputError(
                    f"the ready pricer has data for {name!r}, which is not among the problem's "
                    f"subproblems. Add bnp.Subproblem({name!r})"
                )
        places = np.array([0 if self.for_all else own[name] for name in names])
        rows = (places[:, None] * self.item_count + np.arange(self.item_count)).ravel()
        return replace(
            self,
            algorithm=self.algorithm.of_subproblems(places),
            subproblems=names,
            fixed_costs=self.fixed_costs[places],
            costs=self.costs[places],
            most=self.most[places],
            further=None if self.further is None else self.further[rows],
        )

    def under(self, decisions: Sequence[Decision]) -> SelectionSearch:
        return SelectionSearch(self, decisions)

    @cached_property
    def items(self) -> Items:
        return Items(self.keys, self.item_count, self.subproblems)

    def least_cost(self, sign: float) -> float:
        gains = (np.minimum(sign * self.costs, 0) * self.most).sum(axis=1)
        return float((sign * self.fixed_costs + gains).min())

    def first_duals(self, sign: float, rng: np.random.Generator) -> Floats:
        """Each item at its least cost, with its share of the fixed cost. No column improves."""
        fixed = np.maximum(sign * self.fixed_costs, 0)[:, None]
        costs = np.where(
            self.most > 0, sign * self.costs + fixed * self.algorithm.shares(rng), np.inf
        )
        duals = np.zeros(len(self.keys))
        duals[: self.item_count] = np.nan_to_num(costs.min(axis=0), posinf=0.0)
        return duals

    def counter(self, tallies: Sequence[Any]) -> Callable[[Offers], Floats]:
        weights, divisors = self.items.table(tallies)
        rounded, holding = divisors > 0, np.flatnonzero(divisors == 0).tolist()

        def count(offers: Offers) -> Floats:
            held = np.zeros((len(offers.costs), len(self.keys)))
            held[np.arange(len(held)).repeat(np.diff(offers.starts)), offers.keys] = offers.counts
            held = held[:, : self.item_count]
            counts = np.where(rounded, held @ weights // np.maximum(divisors, 1), 0.0)
            for place in holding:
                counts[:, place] = (held >= weights[:, place]).all(axis=1)
            return counts

        return count

    def columns(self, offers: Offers) -> list[Column]:
        keys = list(map(self.keys.__getitem__, offers.keys.tolist()))
        counts, names = _plain(offers.counts), self.subproblems
        ranges = pairwise(offers.starts.tolist())
        return [
            Column(cost, dict(zip(keys[a:b], counts[a:b], strict=True)), None, names[owner])
            for (a, b), cost, owner in zip(
                ranges, _plain(offers.costs), offers.subproblems.tolist(), strict=True
            )
        ]


class SelectionSearch:
    """A `SelectionPricer` under the decisions of one node."""

    def __init__(self, pricer: SelectionPricer, decisions: Sequence[Decision]) -> None:
        self._pricer, self._algorithm = pricer, pricer.algorithm
        self._most, self._together, apart = pricer.items.restricted(pricer.most, decisions)
        self._apart = np.concatenate([pricer.conflicts, apart])

    def price(self, prices: Prices, wanted: int, exact: bool, budget: Budget) -> Offers:
        found = self._algorithm.best(self._task(prices), wanted, exact, budget)
        return self._offers(found, prices)

    def list_all(self, prices: Prices, budget: Budget) -> Offers:
        return self._offers(self._algorithm.every(self._task(prices), budget), prices)

    def key_bounds(self, prices: Prices, budget: Budget) -> tuple[Floats, Floats] | None:
        if (ceilings := self._algorithm.item_ceilings(self._task(prices), budget)) is None:
            return None
        fixed = prices.cost_weight * self._pricer.fixed_costs[:, None]
        with_item = np.where(self._most > 0, fixed - ceilings[0], np.inf)
        return with_item, fixed - ceilings[1]

    def _task(self, prices: Prices) -> Selecting:
        pricer = self._pricer
        profits = prices.keys[: pricer.item_count] - prices.cost_weight * pricer.costs
        if pricer.further is not None:
            profits += (pricer.further @ prices.keys).reshape(profits.shape)
        floors = prices.cost_weight * pricer.fixed_costs - prices.thresholds
        charges = pricer.items.charges(prices.tallies)
        most = self._most
        if prices.most is not None:
            most = np.minimum(most, prices.most).astype(np.int64)
        return Selecting(profits, most, floors, self._together, self._apart, charges)

    def _offers(self, found: Selections, prices: Prices) -> Offers:
        pricer, count = self._pricer, len(found.subproblems)
        starts, keys, counts = found.starts, found.items, found.copies.astype(np.float64)
        column = np.repeat(np.arange(count), starts[1:] - starts[:-1])
        owners = found.subproblems[column]
        costs = np.bincount(column, pricer.costs[owners, keys] * counts, count)
        if pricer.further is not None:
            chosen = (counts, owners * pricer.item_count + keys, starts)
            table = csr_array(chosen, shape=(count, pricer.further.shape[0])) @ pricer.further
            table += csr_array((counts, keys, starts), shape=table.shape)
            starts, keys = table.indptr.astype(np.int64), table.indices.astype(np.int64)
            counts = table.data
        fixed = prices.cost_weight * pricer.fixed_costs
        return Offers(
            starts,
            keys,
            counts,
            costs + pricer.fixed_costs[found.subproblems],
            found.subproblems,
            fixed[found.subproblems] - found.profits,
            np.minimum(fixed - found.ceilings, prices.thresholds),
            found.finished,
            found.work,
        )


def by_item(given: Any, what: str) -> Mapping[Any, Any]:
    """A user's table. The items of a list are its places."""
    if isinstance(given, Mapping):
        return given
    is_table = hasattr(given, "__len__") and getattr(given, "ndim", 1) == 1
    if isinstance(given, (str, set, frozenset)) or not is_table:
        raise InputError(f"{what} must be a list, or a dictionary by item, not {given!r:.60}")
    # A pandas Series is no Mapping, and yet has its own labels.
    return dict(given.items()) if hasattr(given, "items") else dict(enumerate(given))


def checked_costs(given: Any, items: Sequence[Any], what: str = "the cost of") -> Floats:
    """The costs of these items, from a user's table. Without a table they are 0."""
    table = dict.fromkeys(items, 0) if given is None else by_item(given, "the costs")
    costs = [table.get(item) for item in items]
    for item, cost in zip(items, costs, strict=True):
        is_real = type(cost) is int or isinstance(cost, numbers.Real)
        if not (is_real and abs(cost) <= tolerances.LARGEST_COST):  # type: ignore[arg-type]
            stated = f"is {cost!r}" if item in table else "is missing"
            raise InputError(f"{what} {item!r} {stated}, and must be a number from -10^15 to 10^15")
    return np.array(costs, dtype=np.float64)


def checked_pairs(
    pairs: Iterable[Any], places: dict[Any, int], what: str, may_add: bool = False
) -> Indices:
    """A user's pairs of items, by their numbers. With `may_add`, new items join `places`."""
    numbered = []
    if is_graph(pairs):
        pairs = pairs.edges()  # type: ignore[attr-defined]
    # A dictionary of neighbours would pass for its keys. NetworkX's view of edges is also a set.
    is_dictionary = isinstance(pairs, Mapping) and not isinstance(pairs, Set)
    if is_dictionary or isinstance(pairs, str) or not isinstance(pairs, Iterable):
        raise InputError(f"the {what}s must be a list of pairs or a NetworkX graph")
    for pair in pairs:
        if isinstance(pair, str) or not isinstance(pair, Collection) or len(pair) != 2:
            raise InputError(f"the {what} {pair!r:.60} is not a pair")
        for item in pair:
            if not isinstance(item, Hashable) or (item not in places and not may_add):
                raise InputError(f"the {what} {pair!r} names {item!r}, which is unknown")
            numbered.append(places.setdefault(item, len(places)))
    return np.array(numbered, dtype=np.int64).reshape(-1, 2)


def is_graph(given: Any) -> bool:
    return hasattr(given, "nodes") and hasattr(given, "edges")


def warm_up(algorithm: Algorithm) -> None:
    """Compile its kernels, on its one subproblem of two items."""
    budget, pairs = Budget(), np.zeros((0, 2), dtype=np.int64)
    charges = Items((), 0, ()).charges({})
    task = Selecting(np.ones((1, 2)), np.ones((1, 2), np.int64), np.zeros(1), pairs, pairs, charges)
    for exact in (False, True):
        algorithm.best(task, 2, exact, budget)
    algorithm.every(task, budget)
    algorithm.item_ceilings(task, budget)
    algorithm.shares(budget.rng)


def _plain(values: Floats) -> list[Any]:
    """As ints if all are whole, which is how a user would have written them."""
    whole = (values == np.floor(values)).all() and np.abs(values).max(initial=0) < 2**53
    return list((values.astype(np.int64) if whole else values).tolist())
