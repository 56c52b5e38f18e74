"""Reduced-cost fixing for a pricer on arrays: which items can still go to which subproblem.

Let duals prove the bound L. A plan then costs at least L plus the reduced costs of any of its
columns. So no better plan has a column whose reduced cost reaches the gap above L.
"""

import numpy as np
from numpy.typing import NDArray

from bnp._engine.colgen.rounds.by_arrays import ArrayRounds
from bnp._engine.tree.active_node import ActiveNode
from bnp.parts._items import single_items
from master import Floats


def hopeless_items(
    node: ActiveNode, rounds: ArrayRounds, duals: Floats, gap: float
) -> NDArray[np.bool_] | None:
    """Subproblems by items: where a column with the item would use up the gap."""
    pricer, convexity = rounds.pricer, rounds.convexity
    prices, worth = rounds.prices(duals, 1.0, np.full(len(pricer.subproblems), gap))
    if (bounds := rounds.search.key_bounds(prices, node.worker.budget)) is None:
        return None
    with_item, without = (bound - worth[:, None] for bound in bounds)
    # If a plan has an item once at most, the other subproblems must do without it (Posta et al.,
    # 2012). One that is used once at most either has a column that lacks the item, or is left
    # unused, which forgoes the dual of its row.
    unused = np.where(convexity.lower > 0, np.inf, -convexity.duals(duals))
    is_once = convexity.row_uppers == 1
    loss = np.where(is_once[:, None], np.minimum(without, unused[:, None]), 0).clip(0, 2 * gap)
    single = single_items(node.run.problem)
    loss *= [item in single for item in pricer.keys[: pricer.item_count]]
    hopeless: NDArray[np.bool_] = with_item + (loss.sum(axis=0) - loss) > gap
    return hopeless & (convexity.upper > 0)[:, None] & np.isfinite(with_item)
