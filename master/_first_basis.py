"""A basis near the optimum of a large LP whose columns are all known.

The simplex needs many thousands of dear iterations to get there. So a smoothed dual picks out the
columns that matter, and an interior point method with crossover solves the LP of those. The result
is only a start: the master solves its own LP from there, and nothing here is taken as proved.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from master._arrays import Floats, Indices
from master._rows import RowSet
from master._solution import AT_LOWER, AT_UPPER, BASIC, Basis

_WIDTHS = 1 / 3, 1 / 12, 1 / 48, 1 / 192, 1 / 768
"""Of the smoothing in each stage, as shares of a typical cost."""
_WIDE, _STEPS = 1 / 50, 100
"""A stage that is wider than this looks at all columns. Each takes so many steps."""
_SMOOTHED_PER_ROW, _SOLVED_PER_ROW, _SIFTINGS = 10, 3, 6
_PENALTY, _NOISE, _ZERO = 100.0, 1e-5, 1e-11
"""In typical costs. With noise on the costs, only what is basic has a reduced cost of zero."""


class FirstBasis:
    """For the pool columns with these `numbers` and `costs`, in rows without plain variables."""

    def __init__(
        self, rows: RowSet, numbers: Indices, costs: Floats, seconds_left: Callable[[], float]
    ) -> None:
        self._rows, self._numbers, self._seconds_left = rows, numbers, seconds_left
        self._matrix = rows.matrix(numbers)
        self._unit = float(np.abs(costs).mean()) or 1.0
        self._costs = costs / self._unit + _NOISE * np.random.default_rng(0).random(len(costs))

    def smoothed_duals(self) -> Floats:
        """Good row duals, from the LP with an entropy term that shrinks stage by stage."""
        duals = np.zeros(len(self._rows))
        for width in _WIDTHS:
            if self._seconds_left():
                count = len(self._costs) if width > _WIDE else _SMOOTHED_PER_ROW * len(duals)
                duals = self._smoothed(duals, self._best(duals, count), width)
        return self._unit * duals

    def basis(self, row_duals: Floats) -> Basis | None:
        """Sift, from the best columns at these duals. None if the LP solver gives no basis."""
        chosen = self._best(row_duals / self._unit, _SOLVED_PER_ROW * len(row_duals))
        basis = None
        for _ in range(_SIFTINGS):
            if not self._seconds_left() or (solved := self._solved(chosen)) is None:
                break
            basis, reduced = solved[0] or basis, self._costs - self._matrix @ solved[1]
            reduced[chosen] = 0
            improving = np.argsort(reduced, kind="stable")[: len(row_duals)]
            if not len(improving := improving[reduced[improving] < -_NOISE]):
                break
            chosen = np.append(chosen, improving)
        return basis

    def _best(self, duals: Floats, count: int) -> Indices:
        return np.sort(np.argsort(self._costs - self._matrix @ duals, kind="stable")[:count])

    def _smoothed(self, duals: Floats, chosen: Indices, width: float) -> Floats:
        """A column is used exp(-reduced cost / width) times. Beyond 1 that goes on as a line."""
        from scipy.optimize import Bounds, minimize  # It is slow to load, and seldom needed.

        rows, matrix, costs = self._rows, self._matrix[chosen], self._costs[chosen]
        # An inequality has a dual for each of its sides. An equation has one, of either sign.
        is_equation = rows.lower == rows.upper
        low = np.flatnonzero(np.isfinite(rows.lower))
        high = np.flatnonzero(np.isfinite(rows.upper) & ~is_equation)
        own, sides = np.append(low, high), np.append(rows.lower[low], rows.upper[high])
        least = np.append(np.where(is_equation[low], -_PENALTY, 0), np.full(len(high), -_PENALTY))
        most = np.append(np.full(len(low), _PENALTY), np.zeros(len(high)))

        def loss(point: Floats) -> tuple[float, Floats]:
            gains = (matrix @ np.bincount(own, width * point, len(rows)) - costs) / width
            below, above = np.exp(np.clip(gains, -50, 0)), np.maximum(gains, 0)
            value = (below + above + above * above / 2).sum() - sides @ point
            return value, ((below + above) @ matrix)[own] - sides

        start, bounds = np.clip(duals[own], least, most), Bounds(least / width, most / width)
        options = {"maxiter": _STEPS, "ftol": 0}
        found = minimize(loss, start / width, jac=True, bounds=bounds, options=options).x
        return np.bincount(own, width * found, len(rows)).astype(np.float64)

    def _solved(self, chosen: Indices) -> tuple[Basis | None, Floats] | None:
        """The basis and the duals. The LP has the columns, the artificials and the rows' totals."""
        from scipy.optimize import linprog

        rows, count = self._rows, len(chosen)
        signs = np.where(rows.lower > 0, 1.0, np.where(rows.upper < 0, -1.0, 0.0))
        needy, identity = np.flatnonzero(signs), sparse.eye_array(len(rows), format="csc")
        matrix = sparse.hstack([self._matrix[chosen].T, (identity * signs).tocsc()[:, needy]])
        costs = np.append(self._costs[chosen], _PENALTY + _NOISE * np.sqrt(needy + 1))
        bounds = np.vstack([np.tile([0, np.inf], (len(costs), 1)), np.c_[rows.lower, rows.upper]])
        lp = np.append(costs, np.zeros(len(rows))), None, None, sparse.hstack([matrix, -identity])
        options = {"presolve": False, "time_limit": self._seconds_left()}
        result = linprog(*lp, np.zeros(len(rows)), bounds, "highs-ipm", options=options)
        if not result.success:
            return None
        duals = result.eqlin.marginals
        is_basic, is_slack = result.lower.marginals[: len(costs)] == 0, np.abs(duals) < _ZERO
        if is_basic.sum() + is_slack.sum() != len(rows):
            return None, duals
        totals = result.x[len(costs) :]
        sides = np.where(totals - rows.lower <= rows.upper - totals, AT_LOWER, AT_UPPER)
        columns = np.where(is_basic[:count], BASIC, AT_LOWER).astype(np.uint8)
        by_row = np.where(is_slack, BASIC, sides).astype(np.uint8)
        parts = columns, np.zeros(0, np.uint8), by_row, needy[is_basic[count:]]
        return Basis(self._numbers[chosen], *parts), duals
