"""A user's problem that branches a lot, with classes of its own: share jobs among machines."""

import itertools
import random
from dataclasses import dataclass, replace
from typing import NamedTuple

import bnp

MACHINES = ("lathe", "mill", "drill")


class Job(NamedTuple):
    number: int


@dataclass(frozen=True)
class Load:
    machine: str
    jobs: frozenset[int]


@dataclass(frozen=True)
class Placed:
    job: int
    machine: str
    there: bool

    def allows(self, column):
        if column.data.machine == self.machine:
            return self.there or self.job not in column.data.jobs
        return not self.there or self.job not in column.data.jobs


def parse(text):
    """A seed and a number of jobs. For each machine: its hours, and each job's hours and cost."""
    seed, jobs = map(int, text.split())
    rng = random.Random(seed)
    hours = {machine: [rng.randint(3, 12) for _ in range(jobs)] for machine in MACHINES}
    return {
        machine: (sum(own) * 3 // 10, own, [16 - h + rng.randint(0, 3) for h in own])
        for machine, own in hours.items()
    }


def loads(shop, machine):
    most, hours, costs = shop[machine]
    for count in range(1, len(hours) + 1):
        for jobs in itertools.combinations(range(len(hours)), count):
            if sum(hours[job] for job in jobs) <= most:
                cost, load = sum(costs[job] for job in jobs), Load(machine, frozenset(jobs))
                yield bnp.Column(cost, map(Job, jobs), load, machine)


def place(node):
    shares = {}
    for column, amount in node.solution:
        for pair in itertools.product(sorted(column.data.jobs), [column.data.machine]):
            shares[pair] = shares.get(pair, 0) + amount
    for pair, share in shares.items():
        if 1e-4 < share < 1 - 1e-4:
            yield bnp.Branching([[Placed(*pair, True)], [Placed(*pair, False)]], key=pair)


def formulate(shop, on_call=lambda budget: None, **changes):
    """`on_call` runs at the start of each pricing call."""
    columns = {machine: list(loads(shop, machine)) for machine in MACHINES}

    @bnp.pricer(exact=True, obeys=[Placed])
    def cheapest(task, budget):
        on_call(budget)
        allowed = (c for c in columns[task.subproblem] if all(d.allows(c) for d in task.decisions))
        return sorted(allowed, key=task.duals.reduced_cost)[:2]

    problem = bnp.Problem(
        instance=shop,
        rows=[bnp.Row(Job(job), 1, 1) for job in range(len(shop["mill"][1]))],
        subproblems=[bnp.Subproblem(machine, max_use=1) for machine in MACHINES],
        pricers=[cheapest],
        branching=[place],
        step=1,
        to_plan=lambda columns, _: {c.data.machine: sorted(c.data.jobs) for c in columns},
        stored_types=[Job, Load],
    )
    return replace(problem, **changes)


def optimum(shop):
    """By enumeration. None if the jobs do not fit."""
    best = {frozenset(): 0}
    for machine in MACHINES:
        for (done, cost), load in itertools.product(list(best.items()), loads(shop, machine)):
            if done.isdisjoint(load.data.jobs):
                both = done | load.data.jobs
                best[both] = min(best.get(both, cost + load.cost), cost + load.cost)
    return best.get(frozenset(range(len(shop["mill"][1]))))


FAMILY = bnp.Family(name="assignment", parse=parse, formulate=formulate)
