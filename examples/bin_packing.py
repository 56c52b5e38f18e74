"""Bin packing, exactly: a row for each item, and a knapsack that SCIP solves as the pricer."""

from pyscipopt import Model, quicksum

import bnp

Instance = tuple[int, list[int]]  # the capacity, and each item's size


def parse(text: str) -> Instance:
    """BPPLIB's format: the number of items, the capacity, and then the sizes."""
    numbers = [int(word) if word.isdecimal() else -1 for word in text.split()]
    if len(numbers) < 2 or min(numbers) < 0 or len(numbers) != numbers[0] + 2:
        raise bnp.InputError("expected the number of items, the capacity and each item's size")
    return numbers[1], numbers[2:]


@bnp.model_pricer
def knapsack(model: Model, task: bnp.PricingProblem) -> bnp.Column:
    """Say what one bin can hold. The engine adds the duals and the branching decisions."""
    capacity, sizes = task.instance
    packed = {item: model.addVar(vtype="B") for item in range(len(sizes))}
    model.addCons(quicksum(sizes[item] * packed[item] for item in packed) <= capacity)
    return bnp.Column(cost=1, entries=packed)


def formulate(instance: Instance) -> bnp.Problem:
    items = range(len(instance[1]))
    return bnp.Problem(
        instance=instance,
        rows=[bnp.Row(item, lower=1) for item in items],
        pricers=[knapsack],
        branching=[bnp.RyanFoster(items)],
        step=1,  # bins are whole, so a bound of 4.2 proves 5
        to_plan=bnp.without_surplus(items),
    )


# For the command line: bnp solve FILE --problem bin_packing.py:FAMILY
FAMILY = bnp.Family(name="bin-packing", parse=parse, formulate=formulate)

if __name__ == "__main__":
    sizes = [70, 60, 50, 45, 41, 38, 33, 33, 33, 27, 26, 22, 11, 7, 3]
    result = bnp.solve(formulate((100, sizes)))
    print(f"{result.status}: {result.objective} bins")
    for items in result.solution:
        print([sizes[item] for item in items])
