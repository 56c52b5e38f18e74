"""Every tolerance of the master and the engine."""

LP = 1e-9
"""Primal and dual feasibility asked of the LP solver. Tighter than all that follow."""

LP_RELATIVE = 1e-14
"""Dual feasibility for each unit of the dearest cost, where that comes to more than `LP`."""

REDUCED_COST = 1e-7
"""A column improves the master if its reduced cost is below minus this."""

INTEGRALITY = 1e-6
"""A value this close to a whole number is whole; a row this close to its side holds."""

OBJECTIVE = 1e-6
"""A bound is lowered by this before it is rounded up. Without a step: the gap that is closed."""

OBJECTIVE_RELATIVE = 1e-9
"""Added to `OBJECTIVE` for each unit of the objective, since rounding errors grow with it."""

OBJECTIVE_CAP, OBJECTIVE_FLOOR = 1e-4, 1e-12
"""For bounds, that addition stops at the cap, or at a quarter of a step. A large fixed cost would
otherwise swallow all that depends on the plan. It is never less than the floor for each unit."""

INFEASIBILITY = 1e-5
"""A phase-one bound above this proves that a node holds no plan."""

TARGET_MARGIN = 1e-3
"""Scaled duals aim this fraction of a step above the value that they need to prove."""

CONTRADICTION = 1e-5
"""A claimed bound that lies this far (relatively) above a known value is a fault, not noise."""
