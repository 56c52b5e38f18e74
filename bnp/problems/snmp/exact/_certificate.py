"""Writing a certificate. `docs/explanation/certificates.md` has the format."""

import gzip
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from bnp import Decision, Row
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp.exact._columns import VEHICLE, stop_key
from bnp.problems.snmp.exact._decisions import RidesApart, RidesTogether
from bnp.problems.snmp.exact._whole_duals import Count, WholeDuals

FORMAT = 1
_COMPRESSION = 1


def written(circuit: Circuit, steps: Iterable[Any], solution: Any, bound: float) -> bytes:
    instance, step = circuit.instance, circuit.instance._step
    tree = list(steps)
    if not tree:
        tree, bound = [_station_bound(circuit)], min(bound, float(circuit.station_bound()))
    header = {
        "certificate": FORMAT,
        "problem": "snmp",
        "options": dict(instance.options),
        "solution": solution,
        "lower_bound": None if bound == math.inf else str(round(Fraction(bound) / step) * step),
    }
    packed = io.BytesIO()
    with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=_COMPRESSION, mtime=0) as file:
        for line in [header, *tree]:
            file.write(json.dumps(line, separators=(",", ":")).encode() + b"\n")
    return packed.getvalue()


def leaf(
    duals: WholeDuals, groups: Sequence[Sequence[int]], hint: Mapping[str, Any]
) -> dict[str, Any]:
    rows = [
        {"count": c.terms, "at_least" if c.dual > 0 else "at_most": c.side, "dual": c.dual}
        for c in duals.counts
        if c.dual
    ]
    return {
        "scale": duals.scale,
        "requests": duals.requests,
        "rows": rows,
        "groups": groups,
        "pricing": hint,
    }


def branch(circuit: Circuit, children: Sequence[Sequence[Row | Decision]]) -> dict[str, Any]:
    """A child's last constraint sets it apart. Those before it single riders out, and any plan
    meets them."""
    return {"branch": [_condition(circuit, child[-1]) for child in children]}


def _condition(circuit: Circuit, constraint: Row | Decision) -> dict[str, Any]:
    if isinstance(constraint, Row):
        count = {key: int(weight) for key, weight in constraint.terms}
        if constraint.upper < math.inf:
            return {"count": count, "at_most": int(constraint.upper)}
        return {"count": count, "at_least": int(constraint.lower)}
    assert isinstance(constraint, RidesTogether | RidesApart)
    first, second = next(pair for pair in constraint.pairs if min(pair) >= 0)
    request, lap = circuit.rides.request, circuit.rides.lap
    pair = [int(request[first]), int(request[second]), int(lap[second] - lap[first])]
    return {"together" if isinstance(constraint, RidesTogether) else "apart": pair}


def _station_bound(circuit: Circuit) -> dict[str, Any]:
    """`Circuit.station_bound` as a leaf: each unavoidable cost is the dual of what forces it."""
    instance, step, fewest = circuit.instance, circuit.instance._step, circuit.least_vehicles
    if fewest > circuit.fleet:
        ray = [Count({VEHICLE: 1}, fewest, 1), Count({VEHICLE: 1}, circuit.fleet, -1)]
        return leaf(WholeDuals(0, [0] * circuit.count, ray), [], {"method": "graph", "once": []})
    stops = zip(circuit.least_stops, circuit.cheapest_stop, strict=True)
    counts = [
        Count({stop_key(s): 1}, n, int(cost / step)) for s, (n, cost) in enumerate(stops) if n
    ]
    counts.append(Count({VEHICLE: 1}, fewest, int(instance._vehicle_cost / step)))
    laps = circuit.first_lap.tolist()
    requests = [int(lap * c / step) for lap, c in zip(laps, instance._waiting_costs, strict=True)]
    latest = [laps.index(max(laps))] if laps else []
    for request in latest:
        requests[request] += int(laps[request] * instance._last_lap_cost / step)
    return leaf(WholeDuals(1, requests, counts), [], {"method": "graph", "once": latest})
