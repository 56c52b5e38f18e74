"""Cutting stock (Gilmore and Gomory, 1961): a row for each width, and a knapsack for a roll."""

from collections import Counter

import bnp
from bnp.parts import Knapsack, PatternBranching, knapsack_pricer


def formulate(roll: int, demands: dict[int, int]) -> bnp.Problem:
    """`demands` has the number of pieces of each width."""
    pattern = Knapsack({width: width for width in demands}, roll, fixed_cost=1, most=demands)
    return bnp.Problem(
        instance=(roll, demands),
        rows=[bnp.Row(width, lower=demand) for width, demand in demands.items()],
        pricers=[knapsack_pricer(pattern)],
        branching=[PatternBranching(demands)],
        step=1,
        to_plan=bnp.without_surplus(demands),
    )


if __name__ == "__main__":
    result = bnp.solve(formulate(roll=100, demands={47: 18, 38: 25, 29: 31, 22: 17, 13: 22}))
    print(f"{result.status}: {result.objective} rolls")
    for widths, count in Counter(tuple(sorted(cut)) for cut in result.solution).most_common():
        print(f"{count:3} x {widths}")
