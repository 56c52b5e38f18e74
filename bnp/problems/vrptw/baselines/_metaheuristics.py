"""GRASP and BRKGA. Martínez Vera (2017) names both and gives neither, so these are ours."""

import numpy as np

from bnp import Session
from bnp.parts import random_state
from bnp.problems.vrptw._network import Network
from bnp.problems.vrptw.baselines._greedy import construct, decode, descend
from bnp.problems.vrptw.heuristics._method import Incumbent
from bnp.problems.vrptw.heuristics._tours import Prices, new_map, new_tours, routes_of


def grasp(session: Session) -> None:
    """GRASP (Feo and Resende, 1995): randomised cheapest insertion, then moves of one customer.

    Under the objective `vehicles`, the moves then pull the last return forward while they can.
    """
    if (incumbent := Incumbent.of(session)) is None:
        return
    network, budget, parameters = incumbent.network, session.budget, session.parameters
    area, state, flag = new_map(network), random_state(budget.rng), budget.stop_flag
    building, moving = _prices(network, True), _prices(network, network.by_vehicles)
    with session.compiling():
        tours, halt = new_tours(area, network.fleet), np.ones(1, dtype=np.uint8)
        construct(area, tours, building, 0.0, state, halt)
        descend(area, tours, moving, state, halt)
    for _ in range(parameters.replications):
        if budget.expired() or not construct(area, tours, building, parameters.alpha, state, flag):
            return
        tightened = area
        while descend(tightened, tours, moving, state, flag):
            routes = routes_of(tours.stops, tours.size)
            incumbent.offer(routes)
            latest = max(map(network.back, routes))
            if not network.by_vehicles or len(routes) > len(incumbent.routes or ()) or not latest:
                break
            tightened = new_map(network, latest - 1)


def brkga(session: Session) -> None:
    """BRKGA (Gonçalves and Resende, 2011). A chromosome orders the customers for insertion."""
    if (incumbent := Incumbent.of(session)) is None:
        return
    network, budget, parameters = incumbent.network, session.budget, session.parameters
    area, rng, prices = new_map(network), budget.rng, _prices(network, network.by_vehicles)
    state, levels = random_state(rng), [2, 1, 0] if network.by_vehicles else [3, 0]

    def decoded(keys: np.ndarray, flag: np.ndarray = budget.stop_flag) -> np.ndarray:
        figures = np.full((len(keys), 4), 2**62)
        decode(area, tours, prices, 1 + np.argsort(keys), figures, state, flag)
        return figures

    size, genes = parameters.population, network.size - 1
    with session.compiling():
        tours = new_tours(area, network.fleet)
        decoded(np.zeros((0, genes)))
    elite = max(1, int(parameters.elite_share * size))
    mutants = int(parameters.mutant_share * size)
    keys = rng.random((size, genes))
    figures = decoded(keys)
    for _ in range(parameters.generations):
        ranks = np.lexsort(figures.T[levels])
        keys, figures = keys[ranks], figures[ranks]
        if decoded(keys[:1], np.zeros(1, dtype=np.uint8))[0, 0] == 0:
            incumbent.offer(routes_of(tours.stops, tours.size))
        if budget.expired():
            return
        children = size - elite - mutants
        strong, weak = rng.integers(elite, size=children), rng.integers(elite, size, size=children)
        inherits = rng.random((children, genes)) < parameters.inheritance
        born = np.where(inherits, keys[strong], keys[weak])
        keys[elite:] = np.concatenate([born, rng.random((mutants, genes))])
        figures[elite:] = decoded(keys[elite:])


def _prices(network: Network, sparing: bool) -> Prices:
    """Any fault is dearer than a vehicle, and, if `sparing`, a vehicle than any detour."""
    vehicle = 10.0 * (1 + float(network.distance.max()))
    return Prices(10 * vehicle, 10 * vehicle, vehicle if sparing else 0.0)
