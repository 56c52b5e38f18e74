"""A run's pricers, as one thread uses them."""

from __future__ import annotations

import numpy as np

from bnp._engine.colgen.pricing_tools import PricingTools
from bnp._engine.colgen.rounds.by_arrays import ArrayRounds
from bnp._engine.colgen.rounds.by_calls import Callers, CallRounds
from bnp._engine.colgen.rounds.by_listing import ListedRounds
from bnp._engine.state.run import Run
from bnp._engine.state.tree_node import TreeNode
from bnp._engine.state.work import Work
from master import RestrictedMaster


class Pricers:
    def __init__(self, run: Run, rng: np.random.Generator, work: Work) -> None:
        self.tools = PricingTools(run, rng, work)
        self._run, self._callers = run, Callers(self.tools)

    def at(
        self, master: RestrictedMaster, node: TreeNode
    ) -> ArrayRounds | CallRounds | ListedRounds:
        """The fastest way to price at this node.

        Debug mode audits each call, and a prover needs the duals as the master had them. So with
        either, a ready pricer is called like any other.
        """
        run = self._run
        if node.listing:
            return ListedRounds(self.tools, master, node.decisions)
        if run.plugins.array_pricer and not (run.strict or run.prover):
            return ArrayRounds(self.tools, run.plugins.array_pricer, master, node.decisions)
        return CallRounds(self.tools, self._callers, master, node.decisions)
