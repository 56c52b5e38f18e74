"""The residual problem: what is left of the rows once some columns are taken."""

import numpy as np

from bnp._engine.colgen.round import NodePricing
from master import Floats, Indices, RestrictedMaster, RowSet, tolerances
from pricing import Budget

_LEAST_SHARE = 0.01
"""An open row is worth at least this share of what the average one is."""
_BOOST, _MOST_BOOSTS = 4, 8
_BARRIER = 100
"""A full row costs this many times the worth of all open rows."""


def item_limits(rows: RowSet, key_numbers: Indices, taken: Floats, surplus: bool = False) -> Floats:
    """How many more of each key its own row has room for. Without `surplus`, how many it needs."""
    room = rows.upper - taken
    if not surplus:
        room = np.where(np.isinf(room) & (rows.lower > 0), np.ceil(rows.lower - taken), room)
    limits = np.maximum(np.floor(room + tolerances.INTEGRALITY), 0)
    return np.append(limits, np.inf)[rows.own_rows(key_numbers)]


def filled_greedily(
    master: RestrictedMaster,
    pricing: NodePricing,
    row_duals: Floats,
    taken: dict[int, int],
    budget: Budget,
) -> dict[int, int] | None:
    """Add columns to those `taken` until every row has its lower side. None if that fails.

    Each step prices the residual problem: rows that are met are worth nothing, and rows that are
    full are barred. The best column is then taken as often as it is of use.
    """
    rows, taken = master.rows, dict(taken)
    totals = _coefficients(rows, np.array(list(taken), np.int64)).T @ np.array([*taken.values()])
    worth, boosts = np.maximum(row_duals, 0), 0
    worth += _LEAST_SHARE * (worth.mean() or min(master.least_cost, 1.0))
    while (short := rows.lower - totals > tolerances.INTEGRALITY).any():
        if budget.expired() or boosts > _MOST_BOOSTS:
            return None
        duals = np.where(short, worth * _BOOST**boosts, np.minimum(row_duals, 0))
        duals[rows.upper - totals < tolerances.INTEGRALITY] = -_BARRIER * duals[short].sum()
        numbers = pricing.propose(duals, totals)
        table = _coefficients(rows, numbers)
        copies = _useful_copies(table, rows.lower - totals, rows.upper - totals)
        if not copies.any():
            boosts += 1
            continue
        best = np.where(copies > 0, master.pool.costs[numbers] - table @ duals, np.inf).argmin()
        taken[int(numbers[best])] = taken.get(int(numbers[best]), 0) + int(copies[best])
        totals += copies[best] * table[best]
    return taken


def _coefficients(rows: RowSet, numbers: Indices) -> Floats:
    block, table = rows.column_block(numbers), np.zeros((len(numbers), len(rows)))
    table[block.column, block.row] = block.value
    return table


def _useful_copies(table: Floats, needed: Floats, room: Floats) -> Floats:
    """For each column: 0 if it does not help or fit, or else how often it does so without waste."""
    helps = (table > 0) & (needed > tolerances.INTEGRALITY)
    divisor = np.where(table > 0, table, 1)
    fitting = np.where(table > 0, room / divisor, np.inf).min(axis=1, initial=np.inf)
    wanted = np.maximum(np.where(helps, needed / divisor, np.inf).min(axis=1, initial=np.inf), 1)
    copies = np.floor(np.minimum(fitting, wanted) + tolerances.INTEGRALITY)
    return np.where(helps.any(axis=1), np.maximum(copies, 0), 0)
