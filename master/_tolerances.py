"""Every tolerance of the master and the engine, and the range of numbers that they are fit for.

The absolute ones are for numbers near 1. Rows are scaled to that, and with small costs the
tolerances on costs shrink too. A master that they prove too coarse for is *sharpened*.
"""

LP, SHARP_LP = 1e-9, 1e-10
"""Feasibility asked of the LP solver. Pricers look for reduced costs below minus `LP`."""

LP_RELATIVE = 1e-14
"""Dual feasibility for each unit of the dearest cost, where that comes to more than `LP`."""

REDUCED_COST = 1e-7
"""A column improves the master if its reduced cost is below minus this."""

RESOLUTION = 1e-13
"""The least share of a column's terms that its reduced cost is trusted to."""

ROUNDING = 2.0**-52
"""A bound is lowered by this share of the terms that it is the sum of."""

INTEGRALITY, SHARP_INTEGRALITY = 1e-6, 1e-9
"""A value this close to a whole number is whole; a row this close to its side holds."""

PLAN, PLAN_CONTINUOUS = 1e-12, 1e-8
"""A plan meets a row within the first share of its terms, and the second of the continuous ones."""

OBJECTIVE = 1e-6
"""A bound is lowered by this before it is rounded up. Without a step: the gap that is closed."""

OBJECTIVE_RELATIVE = 1e-9
"""Added to `OBJECTIVE` for each unit of the objective, since rounding errors grow with it."""

OBJECTIVE_CAP, OBJECTIVE_FLOOR = 1e-4, 1e-12
"""For bounds, that addition stops at the cap, or at a quarter of a step. A large fixed cost would
otherwise swallow all that depends on the plan. It is never less than the floor for each unit."""

STEP_SHARE = 0.01
"""With a small step, `OBJECTIVE` shrinks to this share of it."""

INFEASIBILITY, SHARP_INFEASIBILITY = 1e-5, 1e-10
"""A phase-one bound above this proves that a node holds no plan."""

TARGET_MARGIN = 1e-3
"""Scaled duals aim this fraction of a step above the value that they need to prove."""

CONTRADICTION = 1e-5
"""A claimed bound that lies this far (relatively) above a known value is a fault, not noise."""

SMALL = 1 / 64
"""Costs below this are scaled up."""

UNKNOWN_COST = 1e-12
"""Until a cost other than 0 has been seen, the engine reckons with costs as small as this."""

LARGEST_COST = 1e15
"""Beyond this, floating point cannot tell whole numbers apart."""

WIDEST_ROW = 1e10
"""The most that a row's largest coefficient may be, as a multiple of its smallest."""

PLAIN_NUMBERS = 100, 10**4, 2 * 10**5
"""SCIP's integer solve proves a bound only up to these sizes: of coefficients, of sides, and of
costs and the objective in steps. Its tolerance of 10^-6 then stays well below one unit."""

MOST_USES = 10**7
"""The most columns that a plan may have."""


class OutOfRange(ValueError):
    """A number lies outside the range that the tolerances are fit for."""
