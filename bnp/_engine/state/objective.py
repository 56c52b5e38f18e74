"""Objective values inside the engine: always minimised, and rounded to the problem's step."""

import math
from fractions import Fraction

from bnp._model.errors import SolveError
from bnp._model.plans import is_multiple
from master import tolerances


class Scale:
    """`sign` is -1 if the problem maximises. Without a `step`, nothing is rounded.

    Tolerances follow the step, or else the objective and the least cost seen. So a problem gets
    the same answer whether its costs are in dollars or in billions of dollars.
    """

    def __init__(self, maximise: bool, step: float | Fraction | None) -> None:
        self.sign = -1.0 if maximise else 1.0
        self.step = None if step is None else Fraction(str(step))
        self._step = float(step or 0)
        self._least_cost = math.inf

    def note_cost(self, cost: float) -> None:
        if 0 < abs(cost) < self._least_cost:
            self._least_cost = abs(cost)

    @property
    def least_cost(self) -> float:
        return self._least_cost if self._least_cost < math.inf else tolerances.UNKNOWN_COST

    def unit(self, value: float) -> float:
        """What absolute tolerances are multiplied by, near this value. It is usually 1."""
        if self._step:
            return max(
                self._step, min(1.0, self._step * tolerances.STEP_SHARE / tolerances.OBJECTIVE)
            )
        return min(1.0, max(abs(value), self.least_cost))

    def allowance(self, value: float) -> float:
        """How far a bound of this size may be off. Without a step: the gap that is closed."""
        cap = min(tolerances.OBJECTIVE_CAP, (self._step or math.inf) / 4)
        grown = min(tolerances.OBJECTIVE_RELATIVE * abs(value), cap)
        floor = tolerances.OBJECTIVE_FLOOR * abs(value)
        if not self._step and abs(value) < self.least_cost:  # Large costs have cancelled.
            floor = tolerances.OBJECTIVE_RELATIVE * self.least_cost
        return tolerances.OBJECTIVE * self.unit(value) + max(grown, floor)

    def noise(self, value: float) -> float:
        """The floating-point error that a value of this size may have."""
        size = max(abs(value), self.least_cost)
        return tolerances.OBJECTIVE * self.unit(value) + tolerances.OBJECTIVE_RELATIVE * size

    def round_up(self, bound: float) -> float:
        """The least objective that a plan can have, given a bound computed in floating point."""
        if self.step is None or math.isinf(bound):
            return bound
        return self._multiple(math.ceil((bound - self.allowance(bound)) / self._step))

    def closes(self, bound: float, objective: float) -> bool:
        """Whether a rounded bound leaves no room for a plan better than `objective`."""
        if self.step is not None or math.isinf(objective):
            return bound >= objective
        return bound >= objective - self.allowance(objective)

    def lies_above(self, high: float, low: float) -> bool:
        """Whether `high` is so far above `low` that no rounding error explains it."""
        size = self.unit(low) + max(abs(low), self.least_cost)
        return high > low + tolerances.CONTRADICTION * size if low > -math.inf else high > low

    def needed_for(self, bound: float) -> float:
        """A value, as low as is safe, that rounds up to `bound`."""
        if self.step is None:
            return bound
        margin = max(tolerances.TARGET_MARGIN * self._step, 4 * self.allowance(bound))
        return min(bound, bound - self._step + margin)

    def cutoff(self, objective: float) -> float:
        """A value above every better objective, and below this one."""
        if math.isinf(objective):
            return objective
        return objective - (self._step / 2 or self.allowance(objective))

    def gap_above(self, bound: float, objective: float) -> float:
        """A plan that beats the `objective` lies less than this above the unrounded `bound`."""
        return objective - self._step - bound + 4 * self.noise(bound)

    def inward(self, objective: float | Fraction) -> float:
        """A plan's objective as the engine minimises it."""
        value = self.sign * float(objective)
        if self.step is None:
            return value
        if not is_multiple(value, self._step):
            raise SolveError(
                f"a plan has the objective {float(objective)}, which is no multiple of the "
                f"problem's step {self.step}: bounds rounded to that step would be false"
            )
        return self._multiple(round(value / self._step))

    def outward(self, value: float) -> float | None:
        """A value as users see it: in their sense, an int if whole, None if infinite."""
        if math.isinf(value):
            return None
        value = float(self.sign * value)
        return int(value) if value.is_integer() else value

    def _multiple(self, count: int) -> float:
        assert self.step is not None
        return count * self.step.numerator / self.step.denominator
