"""A beam search over the joint states of a few vehicles, which is exact if the beam holds all."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing.agv._joint_tick import (
    FIELD,
    LAST_TICK,
    PLACE_SHIFT,
    STAGE_SHIFT,
    Fleet,
    Layer,
    Scratch,
    advance,
)
from pricing.agv._remainders import remainders
from pricing.agv._subproblem import FINISHED, FOREVER, START, Roads, Stages

_NOISE = 1e-6
_ROOM = 6
"""A layer is made up to this many times as wide as the beam, and then cut."""


class Member(NamedTuple):
    start: int
    ticks: Ints
    stages: Stages
    alone: Floats
    """By stage and place: the ticks to the completion when alone."""

    @classmethod
    def of(cls, start: int, ticks: Ints, stages: Stages) -> Member:
        rest = remainders(stages, 1.0, np.zeros(len(stages.area)))[0]
        alone = np.full((len(stages.first) - 1, 2 * len(ticks)), math.inf)
        alone[:START] = 0
        drive = np.where(stages.drive < FOREVER, stages.drive, math.inf)
        owner = np.repeat(np.arange(len(alone)), np.diff(stages.first))
        for job, stage in enumerate(owner):
            np.minimum(alone[stage], drive[stages.target[job]] + rest[job], out=alone[stage])
        return cls(start, ticks, stages, alone)


class Prices(NamedTuple):
    """Lagrangean multipliers, and the members' tables under them, one after the other."""

    paid: Floats
    prizes: Floats
    table: Floats


class Sweep(NamedTuple):
    steps: list[Ints] | None
    """For each member, as in `Found`. Its last move may not end at a standstill yet."""
    bound: float
    """Proved, in ticks: no plan has a lower sum of completion times."""
    states: int


class JointSearch:
    """With `shared` tasks, each of them is taken by exactly one of the members."""

    def __init__(
        self,
        roads: Roads,
        members: Sequence[Member],
        deadlines: Sequence[int] | None = None,
        prices: Prices | None = None,
        shared: int = 0,
    ) -> None:
        self._roads, self._members = roads, members
        alone = np.concatenate([member.alone for member in members])
        if max(alone.shape) > FIELD or shared > 62:
            raise ValueError("too many areas, stages or tasks for a joint search")
        base = np.cumsum([0, *(len(member.alone) for member in members)])[:-1]
        jobs, counts = [], []
        for offset, (_, _, stages, _) in zip(base, members, strict=True):
            taken = np.where((stages.loads == 1) & (shared > 0), stages.task, -1)
            jobs.append(np.column_stack([stages.area, stages.ticks, stages.after + offset, taken]))
            counts.append(np.diff(stages.first))
        prices = prices or Prices(
            np.zeros((1, alone.shape[1] // 2)),
            np.zeros(shared),
            alone.reshape(1, len(alone), -1),
        )
        self._fleet = Fleet(
            np.stack([member.ticks for member in members]),
            np.array(deadlines or [FOREVER] * len(members), dtype=np.int64),
            base,
            np.cumsum(np.concatenate([[0], *counts])),
            np.concatenate(jobs),
            alone, prices.table, prices.paid, prices.prizes, 2**shared - 1,
        )  # fmt: skip
        # A vehicle makes one choice in a tick, after any jobs that take no time.
        depth = sum(len(member.alone) for member in members)
        choices = 1 + 2 * np.diff(roads.first).max() + np.concatenate(counts).max()
        self._stack = self._layer(int(depth * choices))
        self._trail, self._now = np.zeros((depth, 3), dtype=np.int64), self._layer(1)

    def sweep(self, most: int, width: int, stop_flag: Any) -> Sweep:
        """Look for the best plan whose sum of completion times is `most` ticks or less."""
        first = layer = self._first_layer(most)
        children = self._layer(_ROOM * width + 1000)
        cells = np.zeros(2 ** (2 * len(children.states)).bit_length(), dtype=np.int64)
        scratch = Scratch(self._stack, self._trail, cells)
        history: list[tuple[float, Any]] = []
        best, bound, states = None, most + 1.0, 0
        while len(layer.states):
            tick, limit = len(history), most + _NOISE
            cells.fill(0)
            size, expanded, ended = advance(
                self._roads, self._fleet, layer, children, self._now, scratch,
                tick, limit, -1, stop_flag,
            )  # fmt: skip
            states += size
            bound = min(bound, layer.bounds[expanded:].max(axis=1).min(initial=math.inf))
            values = children.bounds[:size].max(axis=1)
            if ended:
                stages = children.states[:size, :-1] >> STAGE_SHIFT & FIELD
                done = (stages - self._fleet.base < START).all(axis=1)
                row = int(np.where(done, children.bounds[:size, 0], math.inf).argmin())
                best = tick, limit, children.origins[row].copy()
                most = round(children.bounds[row, 0]) - 1
                bound = min(bound, most + 1)
            order = np.argsort(values + 1e-9 * children.bounds[:size, 1], kind="stable")
            order = order[values[order] <= most + _NOISE]
            kept = 0 if stop_flag[0] or tick > LAST_TICK else width
            bound = min(bound, values[order[kept:]].min(initial=math.inf))
            layer = children.rows(order[:kept])
            history.append((limit, layer.origins.astype(np.int32)))
        steps = None if best is None else self._replay(first, history, *best)
        return Sweep(steps, math.ceil(bound - 10 * _NOISE), states)

    def _layer(self, size: int) -> Layer:
        states = np.empty((size, len(self._members) + 1), dtype=np.int64)
        return Layer(states, np.empty((size, 2)), np.empty((size, 2), dtype=np.int64))

    def _first_layer(self, most: int) -> Layer:
        """One state for each choice of the vehicles that stay idle."""
        fleet = self._fleet
        options = [[START, FINISHED][: 1 + member.stages.may_idle] for member in self._members]
        stages = np.array(list(product(*options))) + fleet.base
        places = 2 * np.array([member.start for member in self._members])
        alone = fleet.alone[stages, places]
        priced = fleet.table[0, stages, places].sum(axis=1)
        priced += fleet.prizes.sum() - fleet.paid[-1].sum()
        bounds = np.column_stack([alone.sum(axis=1), priced])
        states = np.pad(stages << STAGE_SHIFT | places << PLACE_SHIFT, ((0, 0), (0, 1)))
        fit = (bounds.max(axis=1) <= most + _NOISE) & (alone <= fleet.deadline).all(axis=1)
        return Layer(states[fit], bounds[fit], np.zeros((fit.sum(), 2), dtype=np.int64))

    def _replay(
        self, first: Layer, history: list[tuple[float, Any]], last: int, limit: float, origin: Ints
    ) -> list[Ints]:
        """Only each state's origin is kept, so its choices are found by making them again."""
        parent, way = origin[0], [(limit, origin[1])]
        for earlier, origins in reversed(history[:last]):
            parent, child = origins[parent]
            way.append((earlier, child))
        state = first.rows([parent])
        scratch = Scratch(self._stack, self._trail, np.zeros(1, dtype=np.int64))
        steps: list[list[tuple[int, int, int]]] = [[] for _ in self._members]
        for tick, (limit, child) in enumerate(reversed(way)):
            advance(
                self._roads, self._fleet, state, self._layer(1), self._now, scratch,
                tick, limit, int(child), np.zeros(1, dtype=np.uint8),
            )  # fmt: skip
            for vehicle, area, kind in self._trail[: self._now.origins[0, 0]].tolist():
                if kind >= 0:
                    steps[vehicle].append((tick, area, kind))
            state = self._now.rows([0])
        return [np.array(own, dtype=np.int64).reshape(-1, 3) for own in steps]
