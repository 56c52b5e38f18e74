"""Time the exact pricers side by side on the same pricing problems.

    python benchmarks/pricers.py > pricers.csv

Each problem is recorded from a solve of a generated instance. It is the last one at the root, on
which a pricer has to prove that no column improves. Times are CPU time, and are left empty
where the pricer gave up.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import bnp
from bnp.snmp import ServiceSubproblem
from pricing import Stop
from pricing.snmp import price_by_ilp, price_by_labelling, price_by_state_graph, price_by_stop_sets

Price = Callable[[ServiceSubproblem, bnp.Budget], bnp.Priced]

PRICERS: dict[str, Price] = {
    "labelling/exact": price_by_labelling,
    "labelling/graph": price_by_state_graph,
    "stop-sets": price_by_stop_sets,
    "ilp": price_by_ilp,
    "ilp-defaults": partial(price_by_ilp, tuned=False),
}
DRAWS = [
    *(("line", 50, stations, 0, capacity) for capacity in (2, 5, 8) for stations in (12, 33)),
    *((recipe, 33, 10, laps, None) for recipe in "NU" for laps in (0, 1, 2)),
]
SECONDS = 20
WORK = 10**9


def last_at_the_root(instance: object) -> ServiceSubproblem:
    seen: list[ServiceSubproblem] = []

    @bnp.pricer(obeys=[object])
    def record(subproblem: ServiceSubproblem, budget: bnp.Budget) -> list[object]:
        seen.append(subproblem)
        return []

    pricers = ["local-search", record, "labelling/exact", "labelling/graph", "stop-sets"]
    bnp.bound(instance, method="set-covering-stations", pricers=pricers)
    return seen[-1]


def milliseconds(price: Price, subproblem: ServiceSubproblem) -> str:
    """Empty if the pricer gave up. The copy has none of an earlier call's cached arrays."""
    budget = bnp.Budget(threshold=-1e-9, work=WORK, _stop=Stop(SECONDS))
    started = time.process_time()
    answer = price(replace(subproblem), budget)
    spent = time.process_time() - started
    if answer.bound is not None and answer.bound < -1e-4:
        raise SystemExit(f"the pricers disagree: one has the bound {answer.bound}, not 0")
    return "" if answer.bound is None else f"{1000 * spent:.2f}"


def main() -> None:
    print("recipe,stations,waiting_laps,capacity,pricer,milliseconds")
    for recipe, requests, stations, laps, capacity in DRAWS:
        sizes: dict[str, Any] = {"requests": requests, "stations": stations, "waiting_laps": laps}
        instance = bnp.generate(seed=7, recipe=recipe, capacity=capacity, **sizes)
        subproblem = last_at_the_root(instance)
        for name, price in PRICERS.items():
            spent = milliseconds(price, subproblem)
            print(recipe, stations, laps, instance.capacity, name, spent, sep=",", flush=True)


if __name__ == "__main__":
    main()
