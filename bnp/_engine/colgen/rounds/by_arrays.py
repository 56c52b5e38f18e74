"""A round of pricing in which one call prices all subproblems, on arrays."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bnp._engine.colgen.dual_point import Convexity, farley_factor
from bnp._engine.colgen.offers import only, undominated
from bnp._engine.colgen.pricing_tools import PricingTools
from bnp._engine.colgen.residual import item_limits
from bnp._engine.colgen.round import Effort, Round
from bnp._engine.colgen.rounds.conclusion import Conclusion, Found
from bnp._engine.state import work
from bnp._engine.state.statistics import timed
from bnp._model.array_pricing import ArrayPricer, Offers, Prices
from bnp._model.constraints import Decision
from master import Floats, Indices, LpSolution, RestrictedMaster, tolerances

_GUESSES, _PROPOSALS = 6, 3
_EVEN_WORK = work.SECOND // 100


class ArrayRounds:
    """The duals of the subproblems' own rows are left out, and chosen afterwards.

    So each round gives the best bound that the other duals allow.
    """

    def __init__(
        self,
        tools: PricingTools,
        pricer: ArrayPricer,
        master: RestrictedMaster,
        decisions: Sequence[Decision],
    ) -> None:
        run = tools.run
        self.pricer, self.search = pricer, pricer.under(decisions)
        self.convexity = Convexity(run.problem, master)
        self.key_numbers = master.pool.key_numbers(pricer.keys)
        self.tools, self._master, self._name = tools, master, run.plugins.pricers[-1].name
        self.item_rows = master.rows.own_rows(self.key_numbers[: pricer.item_count])
        self._use_rows = master.rows.own_rows(self.convexity.use_keys)
        self._tallies = master.rows.tally_keys()
        self._tally_numbers = master.pool.key_numbers(self._tallies)
        self._wanted = -(-tools.columns_per_round // len(pricer.subproblems))

    def stages(self, effort: Effort) -> Sequence[Effort]:
        return [Effort.HEURISTIC, effort] if effort is Effort.EXACT else [effort]

    def price(self, solution: LpSolution, row_duals: Floats, stage: Effort) -> Round:
        tools, master, convexity = self.tools, self._master, self.convexity
        free, own = convexity.without(row_duals), convexity.duals(row_duals)
        # A subproblem that must be used needs its best column, even if that does not improve.
        ceilings = np.maximum(own, 0) + solution.size * (convexity.lower > 0)
        ceilings -= tools.tolerance(solution)
        prices, worth = self.prices(free, solution.cost_weight, ceilings, master.fixed_totals())
        offers = self.ask(prices, self._wanted, stage is Effort.EXACT)
        numbers = self.to_pool(offers)
        reduced = master.rows.reduced_costs(numbers, free, solution.cost_weight)
        found = Found(numbers, offers.subproblems, reduced)
        added = master.add_improving(numbers, solution, tools.columns_per_round)
        tools.count(self._name, added, proved=offers.finished)
        least = np.where(np.isinf(prices.thresholds), ceilings, offers.bounds - worth)
        least = found.least(least)
        conclusion = Conclusion(master, convexity, solution, free, found, tools.least_cost)
        bound, duals = conclusion.bound(least, row_duals is solution.row_duals and not added)
        weakest = min(0.0, float((least - own).min()))
        settled = added > 0 or weakest >= -solution.weak_proof
        estimate = conclusion.estimate(ceilings) if tools.stabilises else None
        bound = -math.inf if tools.off_step else bound
        return Round(added, bound, duals, settled, weakest, self._name, estimate)

    def propose(self, row_duals: Floats, totals: Floats) -> Indices:
        ceilings = np.full(len(self.pricer.subproblems), np.finfo(np.float32).max, np.float64)
        prices, worth = self.prices(self.convexity.without(row_duals), 1.0, ceilings, totals)
        offers = self.ask(prices, 1, exact=False)
        if len(offers.costs) > _PROPOSALS:
            reduced = offers.reduced_costs - worth[offers.subproblems]
            reduced[offers.starts[1:] == offers.starts[:-1]] = np.inf
            offers = only(offers, reduced <= np.sort(reduced)[_PROPOSALS - 1])
        return self.to_pool(offers)

    def prices(
        self, row_duals: Floats, cost_weight: float, ceilings: Floats, taken: Floats | None = None
    ) -> tuple[Prices, Floats]:
        """For columns whose reduced cost is below `ceilings`, and the worth of each `Use`.

        If some of the rows' totals are `taken`, only columns that fit the rest are asked for.
        """
        rows, convexity = self._master.rows, self.convexity
        key_duals = rows.key_duals(row_duals)
        worth = key_duals[convexity.use_keys]
        charged = zip(self._tallies, key_duals[self._tally_numbers].tolist(), strict=True)
        is_open, most = convexity.upper > 0, None
        if taken is not None:
            is_open &= item_limits(rows, self._use_rows, taken, surplus=True) > 0
            most = item_limits(rows, self.item_rows, taken)
        prices = Prices(
            key_duals[self.key_numbers],
            {tally: dual for tally, dual in charged if dual},
            cost_weight * self._master.pool.sign,
            np.where(is_open, worth + ceilings, -np.inf),
            most,
        )
        return prices, worth

    def ask(self, prices: Prices, wanted: int, exact: bool) -> Offers:
        tools = self.tools
        counts = tools.run.statistics.pricers[self._name]
        with timed(counts):
            offers = self.search.price(prices, wanted, exact, tools.budget)
        counts.calls += 1
        counts.work += offers.work
        tools.work.total += work.CALL + offers.work
        return offers

    def nearest(self, row_duals: Floats, most: int, gap: float) -> Indices:
        """The pool numbers of the best columns, `most` at most. `gap` is a first guess."""
        budget = replace(self.tools.budget, columns=most, work=most * work.COLUMN // 4)
        taken, best, fitting, too_wide = self._master.fixed_totals(), None, 0.0, math.inf
        for _ in range(_GUESSES):
            prices, _ = self.prices(
                row_duals, 1.0, np.full(len(self.pricer.subproblems), gap), taken
            )
            offers = self.search.list_all(prices, budget)
            self.tools.work.total += work.CALL + offers.work
            if offers.finished:
                best, fitting = offers, gap
            else:
                too_wide = gap
            if best is not None and 2 * len(best.costs) > most:
                break
            gap = min(2 * gap, (fitting + too_wide) / 2)
        return np.zeros(0, dtype=np.int64) if best is None else self.to_pool(best)

    @cached_property
    def free_keys(self) -> NDArray[np.bool_]:
        return self._master.rows.are_free(self.key_numbers)

    def undominated(self, offers: Offers) -> Offers:
        """For an integer solve. Further branches could need the columns that are left out."""
        counts = self._tally_counts(offers) if self._tallies else np.zeros((len(offers.costs), 0))
        return undominated(offers, self.free_keys, counts, self._master.pool.sign)

    def totals(self, offers: Offers, uses: Floats) -> Floats:
        """What the rows come to, if each of these columns is used so often."""
        counts = offers.counts * uses.repeat(offers.starts[1:] - offers.starts[:-1])
        totals = np.zeros(len(self._master.pool.keys))
        totals[self.key_numbers] = np.bincount(offers.keys, counts, len(self.key_numbers))
        totals[self.convexity.use_keys] = np.bincount(
            offers.subproblems, uses, len(self.pricer.subproblems)
        )
        if self._tallies:
            totals[self._tally_numbers] = uses @ self._tally_counts(offers)
        return self._master.rows.totals(totals)

    @cached_property
    def _tally_counts(self) -> Callable[[Offers], Floats]:
        return self.pricer.counter(self._tallies)

    def first_duals(self) -> Floats:
        """The pricer's own guess, on the rows that count one key."""
        rows, sign = self._master.rows, self._master.pool.sign
        own, duals = rows.own_rows(self.key_numbers), np.zeros(len(rows))
        duals[own[own >= 0]] = self.pricer.first_duals(sign, self.tools.budget.rng)[own >= 0]
        guess, even = rows.signed(duals), self._even_duals()
        is_better = rows.dual_value(even) >= (1 - tolerances.LP) * rows.dual_value(guess) > 0
        return even if is_better else guess

    def _even_duals(self) -> Floats:
        """The same dual for each item, as high as lets no column improve. Or else all 0.

        In colouring they prove the count of vertices divided by the largest stable set. They also
        leave far fewer columns with a reduced cost of 0 than a clique does.
        """
        tools, duals = self.tools, np.zeros(len(self._master.rows))
        if not tools.least_cost > 0:
            return duals
        duals[self.item_rows[self.item_rows >= 0]] = tools.least_cost
        duals = self._master.rows.signed(duals)
        prices, _ = self.prices(duals, 1.0, np.zeros(len(self.pricer.subproblems)))
        offers = self.search.price(prices, 1, True, replace(tools.budget, work=_EVEN_WORK))
        least = offers.reduced_costs.min(initial=0)
        return duals * farley_factor(tools.least_cost, least) * offers.finished

    def to_pool(self, offers: Offers) -> Indices:
        if not len(offers.costs):
            return np.zeros(0, dtype=np.int64)
        columns, keys = self.pricer.columns(offers), self.key_numbers[offers.keys]
        self.tools.work.total += work.COLUMN * len(columns)
        self.tools.test_step(columns, offers.costs)
        return self._master.pool.add_arrays(columns, offers.starts, keys, offers.counts)
