"""Why an instance has no plan: the customers that no route can serve, or the fleet."""

from typing import Any

from bnp.problems.vrptw._instance import Instance
from bnp.problems.vrptw._network import Network

_MOST_NAMED = 5
_SEARCH_STEPS = 20_000


def remark(instance: Instance, result: Any) -> str | None:
    """`result` is that of `solve` or of `bound`."""
    status = getattr(result, "status", None)
    if status == "unknown" and result.method in ("heuristic", "grasp", "brkga"):
        return f"{result.method} found no plan. There may be one: branch-and-price decides it"
    if status != "infeasible" and not getattr(result, "infeasible", False):
        return None
    network = Network(instance)
    if reasons := _unserved(network):
        more = len(reasons) - _MOST_NAMED
        return "; ".join(reasons[:_MOST_NAMED] + [f"and so for {more} more"] * (more > 0))
    if network.least_vehicles > network.fleet:
        return f"the fleet of {network.fleet} is below the least need of {network.least_vehicles}"
    if network.fleet < network.size - 1:
        return f"no plan makes do with the fleet of {network.fleet}: --vehicles allows more"
    return "some customers can be served only by way of others, and no plan does so for all at once"


def _unserved(network: Network) -> list[str]:
    instance, reasons = network.instance, []
    earliest, (outward, home) = network.earliest_starts, network.shortest_ways
    unreachable, steps = set(network.unreachable()), [_SEARCH_STEPS]
    for vertex, place in enumerate(instance.places[1:], 1):
        start = int(earliest[vertex]) + network.departure
        if place.demand > instance.capacity:
            why = f"its demand of {place.demand} is above the capacity of {instance.capacity}"
        elif (length := network.units(outward[vertex] + home[vertex])) > instance.max_length:
            why = (
                f"the shortest route with it takes {length} for travel and service, "
                f"above the limit of {instance.max_length}"
            )
        elif place.due < network.units(start):
            why = (
                f"its window closes at {place.due}, and no vehicle can be there "
                f"before {network.units(start)}"
            )
        elif earliest[vertex] + home[vertex] > network.horizon:
            why = (
                f"its vehicle would be back at {network.units(start + int(home[vertex]))} at the "
                f"earliest, and the depot closes at {instance.places[0].due}"
            )
        elif vertex in unreachable or _no_route(network, vertex, steps):
            why = "the direct trip is too slow, and no detour by way of other customers is feasible"
        else:
            continue
        reasons.append(f"no route can serve customer {place.number}: {why}")
    return reasons


def _no_route(network: Network, customer: int, steps: list[int]) -> bool:
    """Whether a search of all routes, within the steps that are left, finds none with it."""
    _, latest, possible = network.windows(network.horizon)
    paths: list[tuple[tuple[int, ...], Any, Any, Any]] = [((0,), 0, 0, 0)]
    while paths and steps[0] > 0:
        path, time, load, length = paths.pop()
        tail = path[-1]
        heads = [h for h in possible[tail].nonzero()[0].tolist() if h == 0 or h not in path]
        steps[0] -= 1 + len(heads) // 50
        for head in sorted(heads, key=lambda head: head == customer):
            start = max(time + network.leg.item(tail, head), network.opens.item(head))
            carried = load + network.demand.item(head)
            longer = length + network.leg.item(tail, head)
            if start > latest[head] or carried > network.capacity or longer > network.max_length:
                continue
            if head == 0 and customer in path:
                return False
            if head and (customer in path or start <= latest[customer]):
                paths.append(((*path, head), start, carried, longer))
    return not paths and steps[0] > 0
