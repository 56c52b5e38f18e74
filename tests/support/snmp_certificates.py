"""Making certificates, and taking them apart."""

import gzip
import json
import random
from dataclasses import replace
from pathlib import Path

import bnp
from bnp.snmp import Costs, Instance
from tests.support.snmp_instances import crowded_instance, with_costs


def branching_instance(rng: random.Random) -> Instance:
    laps = rng.choice([0, 0, 1])
    instance = crowded_instance(rng, 9 - 2 * laps, laps)
    instance = replace(instance, vehicles=rng.choice([None, None, 2, 3, 4]))
    return with_costs(rng, instance) if rng.random() < 0.4 else instance


def odd_instance(rng: random.Random) -> Instance:
    """Two threes that share a station each, on vehicles for two: the LP saves half a pair twice."""
    trips = [(origin, rng.randint(2, 5)) for origin in (0, 0, 0, 1, 1, 1)]
    trips.append(tuple(rng.sample(range(6), 2)))
    laps, vehicles = rng.choice([(0, None), (0, None), (0, 4), (1, None), (1, 2)])
    stop = [rng.randint(5, 9), rng.randint(5, 9), *rng.choices([1, 1, 2], k=4)] * (laps + 2)
    if rng.random() < 0.4:
        stop = [cost + position // 6 for position, cost in enumerate(stop)]
    costs = Costs(stop, vehicle=rng.choice([0, 0, 0, 7]), last_lap=rng.choice([0, 0, 0, 1]))
    return Instance(6, trips, 2, laps, vehicles, costs)


def lines_of(path: Path) -> list[dict]:
    return [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def verify_lines(instance: Instance, lines: list, path: Path) -> dict:
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return bnp.verify(instance, path)
