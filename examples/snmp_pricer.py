"""A new pricer for the stop number problem: a greedy one, ahead of the built-in exact labelling.

From a shell: bnp solve FILE --pricers snmp_pricer.py:greedy,labelling
"""

from collections.abc import Iterator

import numpy as np

import bnp
from bnp import snmp


@bnp.pricer(obeys=[snmp.RidesTogether, snmp.RidesApart, snmp.Once])
def greedy(subproblem: snmp.ServiceSubproblem, budget: bnp.Budget) -> Iterator[list[int]]:
    """Start from each profitable ride, and add every further one that lowers the reduced cost.

    A service is a list of ride numbers. `allows` holds the capacity and the branching decisions.
    """
    by_profit = np.argsort(-subproblem.profit, kind="stable").tolist()
    rides = [ride for ride in by_profit if subproblem.profit[ride] > 0]
    for first in rides[: budget.columns]:
        if budget.expired():
            return
        service, reduced = [first], subproblem.reduced_cost([first])
        for ride in rides:
            longer = [*service, ride]
            value = subproblem.reduced_cost(longer)
            if value < reduced and subproblem.allows(longer):
                service, reduced = longer, value
        if reduced < budget.threshold and subproblem.allows(service):
            yield service


if __name__ == "__main__":
    instance = bnp.generate("snmp", requests=20, seed=1)
    result = bnp.solve(instance, pricers=[greedy, "labelling"])
    print(f"{result.status}: {result.objective} stops")
    for name, counts in result.statistics["pricers"].items():
        print(f"{name}: {counts['columns']} columns in {counts['calls']} calls")
