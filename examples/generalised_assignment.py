"""Generalised assignment (Savelsbergh, 1997): each job goes to one machine, at the least cost."""

from collections.abc import Sequence
from typing import NamedTuple

import bnp
from bnp.parts import Knapsack, SubproblemBranching, knapsack_pricer, read_numbers


class Instance(NamedTuple):
    costs: list[list[int]]  # by machine and job
    sizes: list[list[int]]
    capacities: list[int]


def parse(text: str) -> Instance:
    """OR-Library's format: machines and jobs, the costs, the sizes, and the capacities."""
    with read_numbers(text) as numbers:
        machines, jobs = numbers.take(2, "the counts of machines and jobs", least=1)
        costs = [numbers.take(jobs, "the costs", least=None) for _ in range(machines)]
        sizes = [numbers.take(jobs, "the sizes") for _ in range(machines)]
        return Instance(costs, sizes, numbers.take(machines, "the capacities"))


def formulate(instance: Instance) -> bnp.Problem:
    jobs = range(len(instance.costs[0]))
    machines = {
        machine: Knapsack(instance.sizes[machine], capacity, costs=instance.costs[machine])
        for machine, capacity in enumerate(instance.capacities)
    }

    def to_plan(columns: Sequence[bnp.Column], variables: Sequence[float]) -> list[int]:
        machine_of = {job: column.subproblem for column in columns for job in column.entries}
        return [machine_of[job] for job in jobs]

    return bnp.Problem(
        instance=instance,
        rows=[bnp.Row(job, lower=1, upper=1) for job in jobs],
        subproblems=[bnp.Subproblem(machine, max_use=1) for machine in machines],
        pricers=[knapsack_pricer(machines)],
        branching=[SubproblemBranching(jobs)],
        step=1,
        to_plan=to_plan,
    )


def check(instance: Instance, plan: list[int]) -> int:
    """A plan names each job's machine."""
    machines = range(len(instance.capacities))
    if len(plan) != len(instance.costs[0]) or any(machine not in machines for machine in plan):
        raise bnp.InvalidPlan("the plan must name a machine for each job")
    for machine, sizes in enumerate(instance.sizes):
        load = sum(size for size, own in zip(sizes, plan, strict=True) if own == machine)
        if load > instance.capacities[machine]:
            raise bnp.InvalidPlan(f"machine {machine} is over its capacity, with {load}")
    return sum(instance.costs[machine][job] for job, machine in enumerate(plan))


# For the command line: bnp solve FILE --problem generalised_assignment.py:FAMILY
FAMILY = bnp.Family(name="generalised-assignment", parse=parse, formulate=formulate, check=check)

if __name__ == "__main__":
    costs = [[9, 14, 5, 11, 8, 15], [12, 7, 10, 13, 5, 12], [7, 12, 11, 6, 14, 9]]
    sizes = [[5, 7, 3, 6, 4, 8], [6, 4, 5, 7, 3, 6], [4, 6, 6, 3, 7, 5]]
    result = bnp.solve(Instance(costs, sizes, [10, 9, 9]), problem=FAMILY)
    print(f"{result.status}: a cost of {result.objective}, with the machines {result.solution}")
