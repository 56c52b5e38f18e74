"""Bin packing (Gilmore and Gomory, 1961), with a row for each item, or one for each size."""

from collections import Counter
from collections.abc import Iterable, Sequence

import bnp
from bnp.parts import Knapsack, PatternBranching, knapsack_pricer, read_numbers

Instance = tuple[int, list[int]]  # the capacity, and each item's size


def parse(text: str) -> Instance:
    """BPPLIB's format: the number of items, the capacity, and then the sizes."""
    with read_numbers(text) as numbers:
        count, capacity = numbers.take(2, "the number of items and the capacity")
        return capacity, numbers.take(count, "the items' sizes")


def formulate(instance: Instance, conflicts: Iterable[tuple[int, int]] = ()) -> bnp.Problem:
    """A row for each item. The two items of a conflict never share a bin."""
    capacity, sizes = instance
    items = range(len(sizes))
    return bnp.Problem(
        instance=instance,
        rows=[bnp.Row(item, lower=1) for item in items],
        pricers=[knapsack_pricer(Knapsack(sizes, capacity, fixed_cost=1), conflicts=conflicts)],
        branching=[bnp.RyanFoster(items)],
        step=1,  # bins are whole, so a bound of 4.2 proves 5
        to_plan=bnp.without_surplus(items),
    )


def formulate_by_size(instance: Instance) -> bnp.Problem:
    """Equal items share a row. That is much faster where there are many of them."""
    capacity, sizes = instance
    demands = Counter(sizes)
    one_bin = Knapsack({size: size for size in demands}, capacity, fixed_cost=1, most=demands)

    def to_plan(columns: Sequence[bnp.Column], variables: Sequence[float]) -> list[list[int]]:
        left = {size: [i for i, own in enumerate(sizes) if own == size] for size in demands}
        bins = bnp.without_surplus(demands)(columns, variables)
        return [[left[size].pop(0) for size in packed] for packed in bins]

    return bnp.Problem(
        instance=instance,
        rows=[bnp.Row(size, lower=demand) for size, demand in demands.items()],
        pricers=[knapsack_pricer(one_bin)],
        branching=[PatternBranching(demands)],
        step=1,
        to_plan=to_plan,
    )


def check(instance: Instance, plan: list[list[int]]) -> int:
    """A plan lists the items of each bin."""
    capacity, sizes = instance
    if sorted(item for items in plan for item in items) != list(range(len(sizes))):
        raise bnp.InvalidPlan("each item must be in one bin")
    for items in plan:
        if sum(sizes[item] for item in items) > capacity:
            raise bnp.InvalidPlan(f"the items {items} do not fit in a bin")
    return len(plan)


# For the command line: bnp solve FILE --problem bin_packing.py:FAMILY
FAMILY = bnp.Family(name="bin-packing", parse=parse, formulate=formulate_by_size, check=check)

if __name__ == "__main__":
    sizes = [70, 60, 50, 45, 41, 38, 33, 33, 33, 27, 26, 22, 11, 7, 3]
    result = bnp.solve((100, sizes), problem=FAMILY)
    print(f"{result.status}: {result.objective} bins")
    for items in result.solution:
        print([sizes[item] for item in items])
