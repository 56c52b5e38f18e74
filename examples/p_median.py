"""Capacitated p-median (Ceselli and Righini, 2005): p sites serve all, at the least distance."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import bnp
from bnp.parts import Knapsack, SubproblemBranching, knapsack_pricer, read_numbers


class Instance(NamedTuple):
    medians: int
    capacity: int
    points: list[tuple[int, int]]  # Each customer's place may be a median.
    demands: list[int]

    def distance(self, a: int, b: int) -> int:
        return int(math.dist(self.points[a], self.points[b]))


def parse(text: str) -> Instance:
    """OR-Library's format. Its first line has the instance's number and value, and is skipped."""
    with read_numbers(text) as numbers:
        numbers.take(2, "the instance's number and value")
        customers, medians, capacity = numbers.take(3, "the customers, medians and capacity")
        points, demands = [], []
        for _ in range(customers):
            _, x, y = numbers.take(3, "a customer's number, x and y", least=None)
            points.append((x, y))
            demands += numbers.take(1, "a customer's demand")
    return Instance(medians, capacity, points, demands)


def formulate(instance: Instance) -> bnp.Problem:
    customers = sites = range(len(instance.points))
    distances = [[instance.distance(site, customer) for customer in customers] for site in sites]
    clusters = {s: Knapsack(instance.demands, instance.capacity, costs=distances[s]) for s in sites}

    def to_plan(columns: Sequence[bnp.Column], variables: Sequence[float]) -> list[int]:
        site_of = {customer: column.subproblem for column in columns for customer in column.entries}
        return [site_of[customer] for customer in customers]

    open_sites = bnp.Row({bnp.Use(site): 1 for site in sites}, upper=instance.medians)
    return bnp.Problem(
        instance=instance,
        rows=[open_sites, *(bnp.Row(customer, lower=1, upper=1) for customer in customers)],
        subproblems=[bnp.Subproblem(site, max_use=1) for site in sites],
        pricers=[knapsack_pricer(clusters)],
        branching=[SubproblemBranching(customers)],
        step=1,
        to_plan=to_plan,
    )


def check(instance: Instance, plan: list[int]) -> int:
    """A plan names each customer's site."""
    sites = range(len(instance.points))
    if len(plan) != len(sites) or any(site not in sites for site in plan):
        raise bnp.InvalidPlan("the plan must name a site for each customer")
    if len(set(plan)) > instance.medians:
        raise bnp.InvalidPlan(f"the plan has {len(set(plan))} medians")
    for site in set(plan):
        load = sum(d for d, own in zip(instance.demands, plan, strict=True) if own == site)
        if load > instance.capacity:
            raise bnp.InvalidPlan(f"site {site} is over its capacity, with {load}")
    return sum(instance.distance(site, customer) for customer, site in enumerate(plan))


# For the command line: bnp solve FILE --problem p_median.py:FAMILY
FAMILY = bnp.Family(name="p-median", parse=parse, formulate=formulate, check=check)

if __name__ == "__main__":
    points = [(0, 0), (9, 2), (4, 11), (30, 5), (36, 14), (28, 20), (12, 31), (5, 26)]
    result = bnp.solve(Instance(3, 12, points, [5, 4, 6, 3, 4, 4, 2, 5]), problem=FAMILY)
    print(f"{result.status}: a distance of {result.objective}, to the sites {result.solution}")
