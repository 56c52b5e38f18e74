"""SCIP's LP behind scaled rows and costs. Everything goes in and comes out in the user's units."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from master import _tolerances as tolerances
from master._pool import Floats
from master._rows import Block
from master._scaling import HIGH, power_of_two

_SLICE_CELLS = 1_000_000
"""`LP.solve` holds the GIL, so it runs in slices of this many iterations times rows."""


class ScaledLp:
    def __init__(self, lower: Floats, upper: Floats, row_scales: Floats) -> None:
        self.row_scales, self.cost_scale = row_scales, 1.0
        self.use_dual = True
        """Whether the next solve starts with the dual simplex, as suits new rows and bounds."""
        self._lower, self._upper = lower, upper
        self._scales = np.zeros(0)
        """What one unit of each of the LP's columns stands for."""
        self._lp = lp = LP()
        self._infinity = lp.infinity()
        self._slice = max(50, _SLICE_CELLS // max(1, len(lower)))
        lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        lp.setIntParam(SCIP_LPPARAM.SCALING, 0)
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, self._slice)
        lp.addRows(
            [[]] * len(lower), self._finite(lower * row_scales), self._finite(upper * row_scales)
        )
        self.basis, self.set_basis = lp.getBase, lp.setBase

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
        largest = np.full(block.width, HIGH)
        np.maximum.at(largest, block.column, np.abs(block.value) * self.row_scales[block.row])
        scales = power_of_two(HIGH / largest)
        entries = block._replace(value=block.value * scales[block.column]).entries(self.row_scales)
        ubs = None if uppers is None else self._finite(uppers / scales)
        self._lp.addCols(entries, (self.cost_scale * scales * costs).tolist(), ubs=ubs)
        self._scales = np.concatenate([self._scales, scales])

    def set_costs(self, costs: Floats) -> None:
        for place, cost in enumerate((self.cost_scale * self._scales * costs).tolist()):
            self._lp.chgObj(place, cost)

    def set_bounds(self, place: int, lower: float, upper: float) -> None:
        scale = float(self._scales[place])
        self._lp.chgBound(place, lower / scale, min(upper / scale, self._infinity))
        self.use_dual = True

    def optimise(self, stopped: Callable[[], bool]) -> tuple[bool, int]:
        """Whether the optimum was found, and the iterations that were made."""
        lp, iterations = self._lp, 0
        while not stopped():
            try:
                lp.solve(dual=self.use_dual)
            except Exception:  # PySCIPOpt raises a bare Exception for numerical trouble.
                break
            iterations += (done := lp.getNIterations())
            if lp.isOptimal():
                self.use_dual = False
                return True, iterations
            if done < self._slice:
                break
        return False, iterations

    def value(self) -> float:
        return float(self._lp.getObjVal() / self.cost_scale)

    def amounts(self) -> Floats:
        return np.array(self._lp.getPrimal()) * self._scales

    def duals(self) -> Floats:
        return np.array(self._lp.getDual()) * self.row_scales / self.cost_scale

    def reduced_costs(self) -> Floats:
        return np.array(self._lp.getRedcost()) / self._scales / self.cost_scale

    def ray(self) -> Floats | None:
        """After a failed solve: a direction in which the value falls without end, if any."""
        ray = self._lp.getPrimalRay()
        return None if ray is None else np.array(ray) * self._scales

    @contextmanager
    def restricted(
        self,
        sides: Sequence[tuple[int, float, float]],
        new_rows: Sequence[tuple[Floats, float, float]],
        closed: Sequence[int],
    ) -> Iterator[None]:
        """A block with other sides, further rows, and some columns held at zero."""
        lp, basis, count = self._lp, self.basis(), len(self._lower)
        for row, lower, upper in sides:
            lp.chgSide(row, *self._finite(np.array([lower, upper]) * self.row_scales[row]))
        for coefficients, lower, upper in new_rows:
            values = coefficients * self._scales
            places, largest = np.flatnonzero(values), np.abs(values).max(initial=0)
            scale = 1 / largest if largest and not tolerances.SMALL < largest < 1e6 else 1.0
            entries = list(zip(places.tolist(), (scale * values[places]).tolist(), strict=True))
            lp.addRow(entries, *self._finite(scale * np.array([lower, upper])))
        for place in closed:
            self.set_bounds(place, 0.0, 0.0)
        self.use_dual = True
        yield
        for place in closed:
            lp.chgBound(place, 0.0, self._infinity)
        for row, _, _ in sides:
            own = np.array([self._lower[row], self._upper[row]])
            lp.chgSide(row, *self._finite(own * self.row_scales[row]))
        if new_rows:
            lp.delRows(count, lp.nrows() - 1)
        self.set_basis(*basis)

    def _finite(self, values: Floats) -> list[float]:
        return list(np.clip(values, -self._infinity, self._infinity).tolist())
