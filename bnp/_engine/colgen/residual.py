"""The residual problem: what is left of the rows once some columns are taken."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from bnp._engine.colgen.round import NodePricing
from master import Block, Floats, Indices, RestrictedMaster, RowSet, tolerances
from pricing import Budget

_LEAST_SHARE = 0.01
"""An open row is worth at least this share of what the average one is."""
_BOOST, _MOST_BOOSTS = 4, 8
"""Where no column helps, the open rows become this much dearer, up to so many times."""
_GROWTH, _CORRECTION = 1.05, 0.1
"""After a failed pass all rows gain this factor, and the short ones this share of the average."""
_BARRIER = 100
"""A full row costs this many times the worth of all open rows."""


def item_limits(rows: RowSet, own_rows: Indices, taken: Floats, surplus: bool = False) -> Floats:
    """The room that these rows have left, or without `surplus` their need. Row -1 has no limit."""
    room = rows.upper - taken
    if not surplus:
        room = np.where(np.isinf(room) & (rows.lower > 0), np.ceil(rows.lower - taken), room)
    limits = np.maximum(np.floor(room + tolerances.INTEGRALITY), 0)
    return np.append(limits, np.inf)[own_rows]


def filled_greedily(
    master: RestrictedMaster,
    pricing: NodePricing,
    row_duals: Floats,
    taken: Mapping[int, int],
    passes: Iterable[int],
    budget: Budget,
) -> dict[int, int] | None:
    """Add columns to those `taken` until every row has its lower side. None if that fails.

    After a pass that fails, the rows that were left short are worth more in the next one.
    """
    worth = np.maximum(row_duals, 0)
    typical = float(worth.mean()) or min(master.least_cost, 1.0)
    worth += _LEAST_SHARE * typical
    for _ in passes:
        uses, short = _one_pass(master, pricing, row_duals, worth, dict(taken), budget)
        if not short.any():
            return uses
        worth = _GROWTH * worth + _CORRECTION * typical * short
    return None


def _one_pass(
    master: RestrictedMaster,
    pricing: NodePricing,
    row_duals: Floats,
    worth: Floats,
    taken: dict[int, int],
    budget: Budget,
) -> tuple[dict[int, int], NDArray[np.bool_]]:
    """The uses of each column, and the rows that are still short.

    Each step prices the residual problem: rows that are met are worth nothing, and rows that are
    full are barred. The best column is then taken as often as it is of use.
    """
    rows, boosts = master.rows, 0
    block = rows.column_block(np.array(list(taken), np.int64))
    parts = block.value * np.array(list(taken.values()))[block.column]
    totals = np.bincount(block.row, parts, len(rows)).astype(np.float64)
    while (short := rows.lower - totals > tolerances.INTEGRALITY).any():
        if budget.expired() or boosts > _MOST_BOOSTS:
            break
        duals = np.where(short, worth * _BOOST**boosts, np.minimum(row_duals, 0))
        duals[rows.upper - totals < tolerances.INTEGRALITY] = -_BARRIER * duals[short].sum()
        block = rows.column_block(numbers := pricing.propose(duals, totals))
        copies = _useful_copies(block, rows.lower - totals, rows.upper - totals)
        if not copies.any():
            boosts += 1
            continue
        gains = np.bincount(block.column, block.value * duals[block.row], block.width)
        best = np.where(copies > 0, master.pool.costs[numbers] - gains, np.inf).argmin()
        taken[int(numbers[best])] = taken.get(int(numbers[best]), 0) + int(copies[best])
        own = block.column == best
        totals[block.row[own]] += copies[best] * block.value[own]
    return taken, short


def _useful_copies(block: Block, needed: Floats, room: Floats) -> Floats:
    """For each column: 0 if it does not help or fit, or else how often it does so without waste."""
    adds = block.value > 0
    column, row, value = block.column[adds], block.row[adds], block.value[adds]
    fitting, wanted = np.full((2, block.width), np.inf)
    np.minimum.at(fitting, column, room[row] / value)
    helps = needed[row] > tolerances.INTEGRALITY
    np.minimum.at(wanted, column[helps], (needed[row] / value)[helps])
    copies = np.floor(np.minimum(fitting, np.maximum(wanted, 1)) + tolerances.INTEGRALITY)
    return np.where(np.isfinite(wanted), np.maximum(copies, 0), 0)
