"""Using the gap to the incumbent: fixing items, listing columns, and solving among those."""

from collections.abc import Sequence
from dataclasses import replace

from bnp._engine.colgen.rounds.by_arrays import ArrayRounds
from bnp._engine.state import work
from bnp._engine.state.run import Run
from bnp._engine.state.tree_node import Listing
from bnp._engine.tree.active_node import ActiveNode
from bnp._engine.tree.enumeration import can_list, listed
from bnp._engine.tree.integer_finish import RETRY_SHARE, IntegerFinish
from bnp._engine.tree.item_fixing import hopeless_items
from bnp._engine.tree.primal import Primal
from bnp.parts._ready.restrictions import Eliminated
from master import Column, Floats, WarmStart

_FEW_COLUMNS = 3000
"""So many columns may be listed at once. More may be as the search spends work."""
_LISTING_SHARE = 0.1
"""The most of the effort that goes into listings that fail."""
_RELIST_SHARE = 0.4
"""A listing is replaced once no more than this share of it is within the gap."""


class Narrowing:
    def __init__(self, run: Run, primal: Primal) -> None:
        self._run, self._tuning, self._primal = run, run.settings.tuning, primal
        self._finish = IntegerFinish(run, primal)
        self._wasted = 0

    def before_cuts(self, node: ActiveNode) -> bool:
        """Like the next two: True if the node has changed, so that its LP must be solved again."""
        return self._narrow(node, has_its_cuts=False)

    def before_diving(self, node: ActiveNode) -> bool:
        """Where subgradient steps have made the LP cheap, a dive costs more than SCIP does."""
        return node.lp.climber is not None and self._narrow(node, has_its_cuts=True)

    def before_branching(self, node: ActiveNode) -> bool:
        return self._narrow(node, has_its_cuts=True)

    def _narrow(self, node: ActiveNode, has_its_cuts: bool) -> bool:
        rounds = node.lp.pricing
        fixes = isinstance(rounds, ArrayRounds) and self._tuning.item_fixing
        if not node.is_promising or not (fixes or can_list(node)):
            return False
        self._primal.find_quick_plans(node)
        # Early termination leaves duals that prove up to a whole step less than the LP's.
        if node.aim_near_lp_optimum():
            return True
        if not node.is_promising or not node.lp.best_proof or node.worker.pricers.tools.off_step:
            return False
        duals, bound = node.lp.best_proof
        if can_list(node):
            self._finish.try_on(node, duals, bound, has_its_cuts)
        if not node.node.depth:
            self._primal.find_first_plan(node, once=True)
        gap = self._run.scale.gap_above(bound, self._run.objective)
        if not (node.is_promising and gap < RETRY_SHARE * node.narrowed_gap):
            return False
        if not (has_its_cuts or node.node.depth or node.lp.climber):
            return False  # The root's dive will narrow the gap first.
        node.narrowed_gap = gap
        if isinstance(rounds, ArrayRounds) and fixes and self._fix(node, rounds, duals, gap):
            return True
        return can_list(node) and self._list(node, duals, gap)

    def _fix(self, node: ActiveNode, rounds: ArrayRounds, duals: Floats, gap: float) -> bool:
        """True if the fixing cuts off the solution. Otherwise only the children will gain by it."""
        table, pricer = hopeless_items(node, rounds, duals, gap), rounds.pricer
        if table is None or not table.any() or node.worker.budget.expired():
            return False
        others = [d for d in node.node.decisions if not isinstance(d, Eliminated)]
        for earlier in (d for d in node.node.decisions if isinstance(d, Eliminated)):
            table |= earlier.table
        fixed = Eliminated(pricer.subproblems, pricer.keys[: pricer.item_count], table)
        node.node = replace(node.node, decisions=(*others, fixed))
        assert node.solution is not None
        if node.lp.master.pool.allowed([fixed], node.solution.numbers).all():
            rounds.search = pricer.under(node.node.decisions)
            return False
        node.restart_as(replace(node.inherited(), origin=node.node.origin))
        return True

    def _list(self, node: ActiveNode, duals: Floats, gap: float) -> bool:
        counted, before = node.worker.work, node.worker.work.total
        if self._wasted > _LISTING_SHARE * before:
            return False
        most = min(self._tuning.listed_columns, _FEW_COLUMNS + before // (4 * work.COLUMN))
        if node.node.listing:
            most = int(_RELIST_SHARE * len(node.node.listing.columns))
        if most < _FEW_COLUMNS // 10 and node.node.listing:
            return False
        if (found := listed(node, duals, gap, most)) is None:
            self._wasted += counted.total - before
            return False
        self._run.statistics.listings += 1
        self._run.statistics.columns_listed += found.size
        _restart_among(node, found.columns())
        return True


def _restart_among(node: ActiveNode, columns: Sequence[Column]) -> None:
    """Of the present LP only the columns in use are carried over, as others lie outside the gap."""
    assert node.solution is not None
    in_use = tuple(map(node.lp.master.pool.columns.__getitem__, node.solution.numbers.tolist()))
    among = replace(node.inherited(), listing=Listing(columns), start=WarmStart(in_use))
    node.restart_as(replace(among, origin=node.node.origin), same_master=False)
