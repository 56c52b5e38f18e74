"""Objective values inside the engine: always minimised, and rounded to the problem's step."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from bnp._model.errors import SolveError
from master import tolerances


@dataclass(frozen=True)
class Scale:
    """`sign` is -1 if the problem maximises. Without a `step`, nothing is rounded."""

    sign: float
    step: Fraction | None

    @classmethod
    def of(cls, maximise: bool, step: float | Fraction | None) -> Scale:
        if step is not None and not 0 < step < math.inf:
            raise ValueError(f"a step must be positive, not {step}")
        return cls(-1.0 if maximise else 1.0, None if step is None else Fraction(str(step)))

    def allowance(self, value: float) -> float:
        """How far a bound of this size may be off. Without a step: the gap that is closed."""
        cap = min(tolerances.OBJECTIVE_CAP, float(self.step or math.inf) / 4)
        grown = min(tolerances.OBJECTIVE_RELATIVE * abs(value), cap)
        return tolerances.OBJECTIVE + max(grown, tolerances.OBJECTIVE_FLOOR * abs(value))

    def round_up(self, bound: float) -> float:
        """The least objective that a plan can have, given a bound computed in floating point."""
        if self.step is None or math.isinf(bound):
            return bound
        return self._multiple(math.ceil((bound - self.allowance(bound)) / float(self.step)))

    def closes(self, bound: float, objective: float) -> bool:
        """Whether a rounded bound leaves no room for a plan better than `objective`."""
        if self.step is not None or math.isinf(objective):
            return bound >= objective
        return bound >= objective - self.allowance(objective)

    def needed_for(self, bound: float) -> float:
        """A value, as low as is safe, that rounds up to `bound`."""
        if self.step is None:
            return bound
        step = float(self.step)
        margin = max(tolerances.TARGET_MARGIN * step, 4 * self.allowance(bound))
        return min(bound, bound - step + margin)

    def cutoff(self, objective: float) -> float:
        """A value above every better objective, and below this one."""
        if math.isinf(objective):
            return objective
        return objective - (float(self.step) / 2 if self.step else self.allowance(objective))

    def inward(self, objective: float | Fraction) -> float:
        """A plan's objective as the engine minimises it."""
        value = self.sign * float(objective)
        if self.step is None:
            return value
        nearest = self._multiple(round(value / float(self.step)))
        if abs(nearest - value) > noise(value):
            raise SolveError(
                f"a plan has the objective {float(objective)}, which is no multiple of the "
                f"problem's step {self.step}: bounds rounded to that step would be false"
            )
        return nearest

    def outward(self, value: float) -> float | None:
        """A value as users see it: in their sense, an int if whole, None if infinite."""
        if math.isinf(value):
            return None
        value = float(self.sign * value)
        return int(value) if value.is_integer() else value

    def _multiple(self, count: int) -> float:
        assert self.step is not None
        return count * self.step.numerator / self.step.denominator


def noise(value: float) -> float:
    """The floating-point error that a value of this size is allowed."""
    return tolerances.OBJECTIVE + tolerances.OBJECTIVE_RELATIVE * abs(value)
