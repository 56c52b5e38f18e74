"""From each subproblem's least reduced cost to the bound of a round."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bnp._engine.colgen.dual_point import Convexity, farley_factor
from bnp._engine.colgen.lagrangean import fixed_part, is_rounding_error, lagrangean_bound
from bnp._engine.colgen.round import Estimate
from master import Floats, Indices, LpSolution, RestrictedMaster


class Found(NamedTuple):
    """Pool columns, their subproblems' places, and their reduced costs without those rows."""

    numbers: Indices
    subproblems: Indices
    reduced_costs: Floats

    def best(self, count: int) -> Indices:
        """For each of `count` subproblems, the place of its best column here, or else -1."""
        order = np.argsort(-self.reduced_costs, kind="stable")
        places = np.full(count, -1)
        places[self.subproblems[order]] = order  # The last one that is written stays.
        return places

    def least(self, ceilings: Floats) -> Floats:
        """For each subproblem, the least of its ceiling and its columns' reduced costs."""
        least = ceilings.copy()
        np.minimum.at(least, self.subproblems, self.reduced_costs)
        return least


@dataclass(frozen=True)
class Conclusion:
    """Of a pricing at `free`: row duals that are 0 on the subproblems' own rows."""

    master: RestrictedMaster
    convexity: Convexity
    solution: LpSolution
    free: Floats
    found: Found
    least_cost: float
    """No column's cost lies below this, as the master minimises it."""

    def bound(self, least: Floats, at_optimum: bool) -> tuple[float, Floats]:
        """The bound from the proved `least`, and its duals."""
        master, solution, most = self.master, self.solution, self.convexity.most_uses
        duals, rest = self.convexity.best(self.free, least)

        def is_noise(place: int) -> bool:
            numbers = self.found.numbers[self.found.subproblems == place]
            found = numbers, master.rows.reduced_costs(numbers, duals, solution.cost_weight)
            return is_rounding_error(master, solution, duals, rest[place], found, at_optimum)

        if (scaled := self._scaled(duals, rest)) is not None:
            none = np.zeros(len(rest))
            return lagrangean_bound(master, solution, scaled, none, most, bool, False), scaled
        return lagrangean_bound(master, solution, duals, rest, most, is_noise, at_optimum), duals

    def estimate(self, ceilings: Floats) -> Estimate:
        """As if the columns that were found were the best, where they lie below the `ceilings`."""
        master, convexity, found = self.master, self.convexity, self.found
        least = found.least(ceilings)
        duals, rest = convexity.best(self.free, least)
        uses = convexity.likely_uses(self.solution, least)
        scaled = self._scaled(duals, rest)
        point = duals if scaled is None else scaled
        value = master.rows.dual_value(point) + fixed_part(master, point, self.solution.cost_weight)

        def subgradient() -> Floats:
            best = found.best(len(least))
            totals = convexity.totals(found.numbers[best[best >= 0]], uses[best >= 0])
            return convexity.subgradient(point, totals, own_rows=False)

        return Estimate(point, value + (float(rest @ uses) if scaled is None else 0), subgradient)

    def _scaled(self, duals: Floats, rest: Floats) -> Floats | None:
        """Farley's duals, where a subproblem with an improving column has no row to limit it."""
        applies = self.solution.cost_weight and self.least_cost > 0 > rest.min() > -math.inf
        if not applies or self.convexity.most_uses[rest < 0].max() <= self._likely_uses:
            return None
        return duals * farley_factor(self.least_cost, float(rest.min()))

    @property
    def _likely_uses(self) -> float:
        return float(self.solution.amounts.sum())
