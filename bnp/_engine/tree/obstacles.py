"""Why a node could be neither pruned nor split, and what the user can change."""

import math

from bnp._engine.tree.active_node import ActiveNode
from bnp._model.descriptions import describe

HEURISTIC_PRICING = "heuristic pricing"

_ADVICE_ON_NUMBERS = (
    "Keep the coefficients of each row within a factor of 10^7 of each other, and likewise the "
    "costs. If all costs are multiples of one number, give it as the problem's step, and keep "
    "the objective below 10^11 steps"
)


def note_obstacle(node: ActiveNode) -> None:
    """Keep the first message of each kind. A limit is no obstacle: the result names it."""
    if not node.run.stop.requested():
        kind, message = _in_the_master(node) or _in_pricing(node) or _in_branching(node)
        node.run.obstacles.setdefault(kind, f"at node {node.number}, {message}")


def _in_the_master(node: ActiveNode) -> tuple[str, str] | None:
    if (culprit := node.lp.master.unbounded_along) is not None:
        return "unbounded", (
            f"the master is unbounded: using {describe(culprit)} ever more often improves the "
            "objective, and no row stops that. Check the signs of the costs and `maximise`, or "
            "limit it by a row, a subproblem's max_use or a variable's upper. Lazy rows and "
            "max_columns cannot do that"
        )
    if node.lp.solution is None:
        return "LP", f"the LP solver failed on the master's numbers. {_ADVICE_ON_NUMBERS}"
    return None


def _in_pricing(node: ActiveNode) -> tuple[str, str] | None:
    run, lp, last = node.run, node.lp, node.lp.last_round
    exact = " or ".join(repr(pricer.name) for pricer in run.plugins.pricers if pricer.exact)
    if lp.is_unconfirmed:
        return "prover", (
            "the problem's prover could not confirm a bound in exact arithmetic. Without the "
            "prover, the bound would count as floating point has it"
        )
    if last is None or lp.has_converged:
        return None
    if not exact:
        return HEURISTIC_PRICING, (
            "only heuristic pricers ran, and they prove nothing. Add a pricer that searches all "
            "columns, declared with @bnp.pricer(exact=True)"
        )
    if last.least == -math.inf:
        return "no proof", (
            f"the exact pricer {exact} found no improving column, but gave no proof either: it "
            "returned Priced without a bound, as a pricer does that gives up. Let it search to "
            "the end, or add another exact pricer"
        )
    if not last.settled:
        return "weak proof", (
            f"pricer {last.pricer!r} proved only that no reduced cost is below {last.least:.6g}, "
            "and gave no such column that the node's decisions allow. Let it return that column "
            "or prove more. If it ignores a decision, debug=True names it"
        )
    return _rounding()


def _in_branching(node: ActiveNode) -> tuple[str, str]:
    if not node.is_promising:
        return _rounding()
    run, view = node.run, node.view()
    column, amount = max(view.solution, key=lambda p: abs(p[1] - round(p[1])), default=(None, 0))
    if abs(amount - round(amount)) > view.tolerance:
        return "branching", (
            f"no branching rule has a candidate, although the solution uses {describe(column)} "
            f"{amount:.10g} times. Add a rule that can cut this solution off, such as RyanFoster "
            "on the items, or SumBranching on keys that tell these columns apart"
        )
    if not (run.problem.check or run.problem.to_variables) or (plan := view.plan()) is None:
        return _rounding()
    if (candidate := run.admit(plan, "the master", vouched=True)) is None:
        return _rounding()
    objective = float(candidate.objective)
    if not run.scale.lies_above(run.scale.sign * objective, run.scale.sign * view.value):
        return _rounding()
    return "objective", (
        f"the solution is whole and has the value {view.value:.10g} in the master, but "
        f"{objective:.10g} as a plan. Make the columns' costs add up to what check and "
        "to_variables give, or add a branching rule for the difference"
    )


def _rounding() -> tuple[str, str]:
    return "rounding", f"rounding errors are larger than the gap that is left. {_ADVICE_ON_NUMBERS}"
