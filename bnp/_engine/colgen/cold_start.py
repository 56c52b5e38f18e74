"""Good duals and columns before the first LP, from a pricer on arrays.

A call of such a pricer costs far less than a solve of the master. So the volume algorithm (Barahona
and Anbil, 2000) first climbs the Lagrangean function. Nothing is proved here.
"""

from collections import deque

import numpy as np

from bnp._engine.colgen.rounds.by_arrays import ArrayRounds
from bnp._model.array_pricing import Offers
from master import Floats, Indices, RestrictedMaster
from pricing import Budget

_MOST_STEPS, _STEPS_KEPT = 1000, 60
_NEW_SHARE = 0.1
"""The weight of the latest subgradient in the direction."""
_GROWTH, _SHRINKAGE, _PATIENCE = 1.3, 0.6, 6
"""The step grows after each success, and shrinks after so many failures in a row."""
_SETTLED = 1e-4
"""The climb ends when the step is this share of the duals' norm."""


def first_duals(rounds: ArrayRounds, master: RestrictedMaster, budget: Budget) -> Floats:
    """The pricer's own guess, on the rows that count one key."""
    rows = master.rows.own_rows(rounds.key_numbers)
    duals = np.zeros(len(master.rows))
    duals[rows[rows >= 0]] = rounds.pricer.first_duals(master.pool.sign, budget.rng)[rows >= 0]
    return master.rows.signed(duals)


def climbed(
    rounds: ArrayRounds, master: RestrictedMaster, centre: Floats, budget: Budget
) -> tuple[Floats, Indices]:
    """Better duals, and the pool numbers of the columns that the last steps gave.

    The Lagrangean function is finite only if every subproblem's use is limited.
    """
    rows, convexity = master.rows, rounds.convexity
    if np.isinf(convexity.upper).any() or len(rows.variable_costs) or rows.tally_keys():
        return centre, np.zeros(0, dtype=np.int64)
    best, average, offers = _relaxed(rounds, master, centre)
    step, failures = 0.1 * float(np.linalg.norm(centre)) or 1.0, 0
    kept = deque([offers], _STEPS_KEPT)
    for _ in range(_MOST_STEPS):
        direction = convexity.subgradient(centre, average, own_rows=False)
        length = float(np.linalg.norm(direction))
        if not length or budget.expired() or step < _SETTLED * np.linalg.norm(centre):
            break
        point = rows.signed(centre + step / length * direction)
        value, totals, offers = _relaxed(rounds, master, point)
        kept.append(offers)
        average += _NEW_SHARE * (totals - average)
        if value > best:
            centre, best, step, failures = point, value, _GROWTH * step, 0
        elif (failures := failures + 1) % _PATIENCE == 0:
            step *= _SHRINKAGE
    return centre, np.unique(np.concatenate([rounds.to_pool(offers) for offers in kept]))


def _relaxed(
    rounds: ArrayRounds, master: RestrictedMaster, duals: Floats
) -> tuple[float, Floats, Offers]:
    """The Lagrangean relaxation at these duals: its value, the rows' totals and its columns."""
    convexity = rounds.convexity
    ceilings = np.where(convexity.lower > 0, float(np.finfo(np.float32).max), 0.0)
    prices, worth = rounds.prices(duals, 1.0, ceilings)
    offers = rounds.ask(prices, 1, exact=False)
    owners = offers.subproblems
    reduced = offers.reduced_costs - worth[owners]
    uses = np.where(reduced < 0, convexity.upper[owners], convexity.lower[owners])
    counts = offers.counts * np.repeat(uses, offers.starts[1:] - offers.starts[:-1])
    totals = np.bincount(rounds.key_numbers[offers.keys], counts, len(master.pool.keys))
    totals = totals.astype(np.float64)
    totals[convexity.use_keys[owners]] += uses
    return master.rows.dual_value(duals) + reduced @ uses, master.rows.totals(totals), offers
