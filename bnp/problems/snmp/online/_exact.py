"""The compact ILP for a fleet under way: its vehicles differ, and have loads and stops already."""

import math
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from bnp.problems.snmp.heuristics._seating import Riders, Seating
from pricing._scip import interrupt

Place = tuple[int, int]
"""A vehicle and a position."""


def best_places(
    riders: Riders, seating: Seating, start: np.ndarray, nodes: int
) -> tuple[np.ndarray, float]:
    """The best places found, and a lower bound on what the riders add to `seating`.

    The places are those of `start` unless others are better. Its vehicle -1 stands for none.
    """
    model = Model()
    try:
        model.hideOutput()
        takes, stops = _build(model, riders, seating)
        if not all(takes):
            return start, math.inf
        known = _cost(riders, seating, start)
        if known < math.inf:
            given = model.createSol()
            for own, (vehicle, board), length in zip(
                takes, start.tolist(), riders.length.tolist(), strict=True
            ):
                used = own[vehicle, board], *(stops.get((vehicle, board + n)) for n in (0, length))
                for variable in used:
                    if variable is not None:
                        given[variable] = 1
            model.addSol(given)
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setParam("branching/pscost/priority", 1_000_000)
        # A limit in nodes, not seconds, keeps a seeded run reproducible.
        model.setParams({"limits/totalnodes": nodes, "misc/usesymmetry": 0})
        _optimize(model)
        if not model.getNSols():
            return start, 0.0
        best = model.getBestSol()
        found = np.array([max(own, key=lambda place: best[own[place]]) for own in takes])
        better = _cost(riders, seating, found) < known - 1e-9
        return found if better else start, max(0.0, model.getDualbound())
    finally:
        model.free()


def _build(
    model: Model, riders: Riders, seating: Seating
) -> tuple[list[dict[Place, Any]], dict[Place, Any]]:
    """Each rider's variables by place, and those of the stops that are not yet paid for."""
    takes: list[dict[Place, Any]] = [{} for _ in riders.load]
    stops: dict[Place, Any] = {}
    rides: dict[int, list[tuple[int, int, int, Any]]] = defaultdict(list)
    for rider, (length, load) in enumerate(np.column_stack([riders.length, riders.load]).tolist()):
        windows = np.column_stack([riders.first[rider], riders.last[rider]]).tolist()
        for vehicle, (first, last) in enumerate(windows):
            for board in range(first, last + 1, riders.stations):
                if seating.load[vehicle, board : board + length].max() > riders.capacity - load:
                    continue
                waiting = riders.waiting_cost[rider] * board / riders.stations
                takes[rider][vehicle, board] = take = model.addVar(vtype="B", obj=waiting)
                rides[vehicle].append((board, board + length, load, take))
                for end in ((vehicle, board), (vehicle, board + length)):
                    if not seating.stops[end]:
                        if end not in stops:
                            stops[end] = model.addVar(vtype="B", obj=riders.stop_cost[end[1]])
                            model.chgVarBranchPriority(stops[end], 1)
                        model.addCons(take <= stops[end])
        if takes[rider]:
            model.addCons(quicksum(takes[rider].values()) == 1)
    for vehicle, own in rides.items():
        # The load rises only where someone boards, be it a rider here or one who stays put.
        rising = np.flatnonzero(np.diff(seating.load[vehicle], prepend=0) > 0).tolist()
        for position in sorted({*rising, *(ride[0] for ride in own)}):
            crossing = [(load, take) for a, b, load, take in own if a <= position < b]
            room = riders.capacity - int(seating.load[vehicle, position])
            if sum(load for load, _ in crossing) > room:
                model.addCons(quicksum(load * take for load, take in crossing) <= room)
    return takes, stops


def _cost(riders: Riders, seating: Seating, places: np.ndarray) -> float:
    """The cost of the places. It is infinite if a rider has none, or a vehicle is overfilled."""
    if (places[:, 0] < 0).any():
        return math.inf
    load, ends = seating.load.astype(np.int64), set()
    for rider, (vehicle, board) in enumerate(places.tolist()):
        leave = board + int(riders.length[rider])
        load[vehicle, board:leave] += riders.load[rider]
        ends |= {(vehicle, board), (vehicle, leave)}
    if load.max() > riders.capacity:
        return math.inf
    stopping = sum(riders.stop_cost[end[1]] for end in ends if not seating.stops[end])
    return float(stopping + riders.waiting_cost @ places[:, 1] / riders.stations)


def _optimize(model: Model) -> None:
    """Solve on another thread, so that Ctrl-C raises `KeyboardInterrupt` in this one."""
    model.setParam("misc/catchctrlc", False)
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(model.optimizeNogil)
        try:
            solving.result()
        finally:
            while not wait([solving], timeout=0.02).done:
                interrupt(model)
