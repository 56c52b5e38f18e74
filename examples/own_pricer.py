"""A pricer written out, for generalised assignment with most profit (Savelsbergh, 1997).

docs/getting-started/tutorial.md builds this step by step.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import bnp


@dataclass(frozen=True)
class Shop:
    capacity: list[int]  # by machine
    hours: list[list[int]]  # by machine and job
    profit: list[list[int]]


def schedule(shop: Shop, machine: int, jobs: list[int]) -> bnp.Column:
    """It counts its jobs, for the rows, and its (machine, job) pairs, for the branching."""
    profit = sum(shop.profit[machine][job] for job in jobs)
    entries = [*jobs, *((machine, job) for job in jobs)]
    return bnp.Column(profit, entries, data=jobs, subproblem=machine)


@bnp.pricer(exact=True)
def knapsack(task: bnp.PricingProblem, budget: bnp.Budget) -> list[bnp.Column]:
    """Dynamic programming: for each number of hours, the jobs of least reduced cost."""
    shop, machine, duals = task.instance, task.subproblem, task.duals
    best: dict[int, tuple[float, list[int]]] = {0: (0.0, [])}
    for job, hours in enumerate(shop.hours[machine]):
        price = duals.cost_weight * shop.profit[machine][job] - duals[job] - duals[machine, job]
        for used, (reduced, jobs) in list(best.items()):
            total = used + hours
            fits = total <= shop.capacity[machine]
            if fits and (total not in best or reduced + price < best[total][0]):
                best[total] = reduced + price, [*jobs, job]
    improving = [jobs for reduced, jobs in best.values() if reduced < budget.threshold]
    return [schedule(shop, machine, jobs) for jobs in improving]


def formulate(shop: Shop) -> bnp.Problem:
    machines, jobs = range(len(shop.capacity)), range(len(shop.hours[0]))

    def to_plan(columns: Sequence[bnp.Column], variables: Sequence[float]) -> list[int]:
        machine_of = {job: column.subproblem for column in columns for job in column.data}
        return [machine_of[job] for job in jobs]

    return bnp.Problem(
        instance=shop,
        maximise=True,
        rows=[bnp.Row(job, lower=1, upper=1) for job in jobs],
        subproblems=[bnp.Subproblem(machine, max_use=1) for machine in machines],
        pricers=[knapsack],
        branching=[bnp.SumBranching([(machine, job) for machine in machines for job in jobs])],
        step=1,
        to_plan=to_plan,
    )


SHOP = Shop(
    capacity=[14, 15, 13],
    hours=[[5, 7, 3, 6, 4, 8, 5, 6], [6, 4, 5, 7, 3, 6, 8, 4], [4, 6, 6, 3, 7, 5, 4, 7]],
    profit=[
        [9, 14, 5, 11, 8, 15, 9, 13],
        [12, 7, 10, 13, 5, 12, 16, 8],
        [7, 12, 11, 6, 14, 9, 8, 13],
    ],
)

if __name__ == "__main__":
    result = bnp.solve(formulate(SHOP))
    print(f"{result.status}: a profit of {result.objective}")
    print("each job's machine:", result.solution)
