"""Items go two to a bin, by a ready pricer. For an odd number, the LP saves half a bin.

The engine's rank-1 cuts close that gap. Beyond three items, the problem has a separator of its own.
"""

import bnp
from bnp.parts import Knapsack, knapsack_pricer


def idle(node):
    return []


def formulate(sizes):
    pricer = knapsack_pricer(Knapsack(sizes, capacity=2, fixed_cost=1))
    rows = [bnp.Row(item, lower=1, upper=1) for item in range(len(sizes))]
    return bnp.Problem(rows=rows, pricers=[pricer], separators=[idle] * (len(sizes) > 3))


FAMILY = bnp.Family(name="pairs", parse=lambda text: [1] * int(text), formulate=formulate)
