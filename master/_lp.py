"""SCIP's LP behind scaled rows and costs. Everything goes in and comes out in the user's units."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from master import _tolerances as tolerances
from master._arrays import Floats, Indices
from master._rows import Block
from master._scaling import HIGH, power_of_two
from master._solution import Statuses

_SLICE_CELLS = 1_000_000
"""`LP.solve` holds the GIL, so it runs in slices of this many iterations times rows."""
_STEEPEST_EDGE, _DEVEX = 4, 6
"""Values of `SCIP_PRICING`. After a branch or a cut, steepest edge takes half to a quarter of the
iterations. After new columns it takes as many as Devex, and each costs more."""


class ScaledLp:
    """It remembers its costs, bounds and sides, and tells the LP solver only what changes."""

    def __init__(self, lower: Floats, upper: Floats, row_scales: Floats) -> None:
        self.row_scales, self.cost_scale = row_scales, 1.0
        self.use_dual = True
        """Whether the next solve starts with the dual simplex, as suits new rows and bounds."""
        self._lower, self._upper = lower, upper
        self._scales = np.zeros(0)
        """What one unit of each of the LP's columns stands for."""
        self._scaled_costs, self._floors, self._ceilings = np.zeros(0), np.zeros(0), np.zeros(0)
        self._lp = lp = LP()
        self._infinity = lp.infinity()
        self._slice = max(50, _SLICE_CELLS // max(1, len(lower)))
        lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        lp.setIntParam(SCIP_LPPARAM.SCALING, 0)
        lp.addRows(
            [[]] * len(lower), self._finite(lower * row_scales), self._finite(upper * row_scales)
        )

    def basis(self) -> tuple[Statuses, Statuses]:
        """The status of each column, and of each row."""
        columns, rows = (np.frombuffer(bytearray(own), np.uint8) for own in self._lp.getBase())
        return columns, rows

    def set_basis(self, columns: Statuses, rows: Statuses) -> None:
        self._lp.setBase(columns.tolist(), rows.tolist())

    def set_tolerances(self, primal: float, dual: float) -> None:
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, primal)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, dual)

    def try_harder(self) -> None:
        """For a second attempt: the primal simplex, with the LP solver's own scaling as well."""
        self._lp.setIntParam(SCIP_LPPARAM.SCALING, 1)
        self.use_dual = False

    def add_columns(self, block: Block, costs: Floats, uppers: Floats | None = None) -> None:
        """A column with huge coefficients is scaled too. Otherwise an amount that is negative
        within the tolerance would make room in its rows."""
        if not block.width:
            return
        values, scales = block.value * self.row_scales[block.row], np.ones(block.width)
        if np.abs(values).max(initial=0) > HIGH:
            largest = np.full(block.width, HIGH)
            np.maximum.at(largest, block.column, np.abs(values))
            scales = power_of_two(HIGH / largest)
            values *= scales[block.column]
        ubs = None if uppers is None else self._finite(uppers / scales)
        costs = self.cost_scale * scales * costs
        self._lp.addCols(block._replace(value=values).entries(), costs.tolist(), ubs=ubs)
        uppers = np.full(block.width, np.inf) if uppers is None else uppers
        self._scales = np.concatenate([self._scales, scales])
        self._scaled_costs = np.concatenate([self._scaled_costs, costs])
        self._floors = np.concatenate([self._floors, np.zeros(block.width)])
        self._ceilings = np.concatenate([self._ceilings, uppers])

    def add_rows(self, block: Block, lower: Floats, upper: Floats, scales: Floats) -> None:
        """`block` has the LP's columns, and numbers the new rows from 0."""
        if not len(lower):
            return
        order = np.argsort(block.row, kind="stable")
        values = block.value * scales[block.row] * self._scales[block.column]
        by_row = Block(len(lower), block.row[order], block.column[order], values[order])
        self._lp.addRows(
            by_row.entries(), self._finite(lower * scales), self._finite(upper * scales)
        )
        self._lower, self._upper = np.append(self._lower, lower), np.append(self._upper, upper)
        self.row_scales, self.use_dual = np.append(self.row_scales, scales), True

    def delete(self, rows: Indices, columns: Indices) -> None:
        """The rows and columns that remain keep their order. Set a basis afterwards."""
        for first, last in _runs(rows):
            self._lp.delRows(first, last)
        for first, last in _runs(columns):
            self._lp.delCols(first, last)
        by_row = self._lower, self._upper, self.row_scales
        self._lower, self._upper, self.row_scales = (np.delete(own, rows) for own in by_row)
        by_column = self._scales, self._scaled_costs, self._floors, self._ceilings
        self._scales, self._scaled_costs, self._floors, self._ceilings = (
            np.delete(own, columns) for own in by_column
        )

    def set_costs(self, costs: Floats) -> None:
        scaled = self.cost_scale * self._scales * costs
        changed = np.flatnonzero(scaled != self._scaled_costs)
        for place, cost in zip(changed.tolist(), scaled[changed].tolist(), strict=True):
            self._lp.chgObj(place, cost)
        self._scaled_costs = scaled

    def set_bounds(self, floors: Floats, ceilings: Floats) -> None:
        changed = np.flatnonzero((floors != self._floors) | (ceilings != self._ceilings))
        self._send(self._lp.chgBound, changed, floors / self._scales, ceilings / self._scales)
        self._floors, self._ceilings = floors, ceilings

    def set_sides(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper))
        self._send(self._lp.chgSide, changed, lower * self.row_scales, upper * self.row_scales)
        self._lower, self._upper = lower, upper

    def optimise(self, stopped: Callable[[], bool], most: int | None = None) -> tuple[bool, int]:
        """Whether the optimum was found or the `most` iterations were made, and the iterations."""
        lp, iterations = self._lp, 0
        lp.setIntParam(SCIP_LPPARAM.PRICING, _STEEPEST_EDGE if self.use_dual else _DEVEX)
        while not stopped():
            allowed = self._slice if most is None else min(self._slice, most - iterations)
            lp.setIntParam(SCIP_LPPARAM.LPITLIM, allowed)
            try:
                lp.solve(dual=self.use_dual)
            except Exception:  # PySCIPOpt raises a bare Exception for numerical trouble.
                break
            iterations += (done := lp.getNIterations())
            if lp.isOptimal():
                self.use_dual = False
                return True, iterations
            if done < allowed:
                break
            if most is not None and iterations >= most:
                return True, iterations
        return False, iterations

    def value(self) -> float:
        return float(self._lp.getObjVal() / self.cost_scale)

    def unsigned_value(self, amounts: Floats) -> float:
        """The objective at these amounts, with no term cancelling another."""
        return float(np.abs(self._scaled_costs) @ np.abs(amounts / self._scales)) / self.cost_scale

    def amounts(self) -> Floats:
        return _array(self._lp.getPrimal()) * self._scales

    def duals(self) -> Floats:
        return _array(self._lp.getDual()) * self.row_scales / self.cost_scale

    def reduced_costs(self) -> Floats:
        return _array(self._lp.getRedcost()) / self._scales / self.cost_scale

    def ray(self) -> Floats | None:
        """After a failed solve: a direction in which the value falls without end, if any."""
        ray = self._lp.getPrimalRay()
        return None if ray is None else np.array(ray) * self._scales

    def add_row(self, coefficients: Floats, lower: float, upper: float) -> None:
        """A row for a trial, given with a coefficient for each column."""
        places = np.flatnonzero(coefficients)
        largest = np.abs(coefficients * self._scales).max(initial=0)
        scale = 1 / largest if largest and not tolerances.SMALL < largest < 1e6 else 1.0
        block = Block(len(coefficients), places, np.zeros_like(places), coefficients[places])
        self.add_rows(block, np.array([lower]), np.array([upper]), np.array([scale]))

    @contextmanager
    def trial(self) -> Iterator[None]:
        """A block after which the rows, their sides, the bounds and the basis are as before."""
        basis, scales = self._lp.getBase(), self.row_scales
        sides, bounds = (self._lower, self._upper), (self._floors, self._ceilings)
        yield
        if (count := len(scales)) < len(self.row_scales):
            self._lp.delRows(count, len(self.row_scales) - 1)
            self._lower, self._upper = self._lower[:count], self._upper[:count]
            self.row_scales = scales
        self.set_sides(*sides)
        self.set_bounds(*bounds)
        self._lp.setBase(*basis)

    def _send(self, change: Any, places: Indices, lower: Floats, upper: Floats) -> None:
        if len(places):
            self.use_dual = True
            ends = self._finite(lower[places]), self._finite(upper[places])
            for place, low, high in zip(places.tolist(), *ends, strict=True):
                change(place, low, high)

    def _finite(self, values: Floats) -> list[float]:
        return list(np.minimum(np.maximum(values, -self._infinity), self._infinity).tolist())


def _array(values: list[float]) -> Floats:
    return np.fromiter(values, np.float64, len(values))


def _runs(places: Indices) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive places, the highest run first."""
    runs = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1) if len(places) else []
    return [(int(run[0]), int(run[-1])) for run in runs[::-1]]
