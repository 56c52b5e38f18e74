"""A pricer's faults in words, for the checks of every run and for debug mode."""

import math

from bnp._engine.state.events import Answer
from bnp._model.descriptions import describe
from master import Column, Duals, Key, Use, tolerances


def wrong_figure(answer: Answer, column: Column) -> str | None:
    """How the column refutes the reduced cost or the bound that its own pricer gave."""
    if reads_use(answer):  # Its figures may include that dual, or not.
        return None
    if not answer.stated and answer.bound in (None, math.inf):
        return None
    value, slack = answer.task.duals.reduced_cost(column), slack_of(column, answer.task.duals)
    if not abs((stated := answer.stated.get(column, value)) - value) <= slack:
        return (
            f"gives {describe(column)} the reduced cost {stated:.6g}, but it is {value:.6g}. "
            + likely_cause(answer, column)
        )
    bound = answer.bound
    if bound is not None and bound < math.inf and value < min(bound, answer.threshold) - slack:
        return (
            f"claims the bound {bound:.6g}, but its own answer, {describe(column)}, has the "
            f"reduced cost {value:.6g}. {likely_cause(answer, column)}"
        )
    return None


def offers_in_vain(answer: Answer, column: Column) -> str:
    same = ((c.cost, c.entries) == (column.cost, column.entries) for c in answer.task.columns)
    state = "is already in the master" if any(same) else "does not improve"
    return (
        f"offers {describe(column)}, which {state}: its reduced cost "
        f"{figure(answer.task.duals.reduced_cost(column))} is not below the threshold "
        f"{figure(answer.threshold)}. {likely_cause(answer, column)}"
    )


def likely_cause(answer: Answer, column: Column) -> str:
    if unread := unread_keys(answer, column):
        return f"The pricer never read the dual of {unread[0]!r}, which this column counts"
    duals = answer.task.duals
    return (
        f"A reduced cost is duals.cost_weight ({duals.cost_weight + 0:g}) times the cost, less "
        f"each entry times its dual, once: {duals_of(column, duals)}"
    )


def unread_keys(answer: Answer, column: Column) -> list[Key]:
    """The column's keys whose dual matters, and which the pricer never looked up."""
    duals, read = answer.task.duals, answer.reads.keys
    keys = [key for key in column.entries if read and key not in read]
    noise = tolerances.OBJECTIVE * terms_of(column, duals) if keys else 0
    return [key for key in keys if abs(duals[key] * column.entries[key]) > noise]


def terms_of(column: Column, duals: Duals) -> float:
    """The size of the numbers that make up the column's reduced cost."""
    worth = sum(abs(duals[key] * count) for key, count in column.entries.items())
    return float(abs(duals.cost_weight * column.cost) + worth + abs(duals[Use(column.subproblem)]))


def slack_of(column: Column, duals: Duals) -> float:
    """A reduced cost that is off by more than this is wrong, and not just rounded."""
    terms = terms_of(column, duals)
    return tolerances.CONTRADICTION * min(1.0, terms) + tolerances.REDUCED_COST * terms


def duals_of(column: Column, duals: Duals) -> dict[Key, float]:
    return {key: float(f"{duals[key]:.6g}") for key in column.entries if duals[key]}


def figure(value: float) -> str:
    return f"{value + 0:.6g}"


def reads_use(answer: Answer) -> bool:
    use = Use(answer.task.subproblem)
    return answer.task.duals[use] != 0 and use in answer.reads.keys


def missed(column: Column, claimed: float, duals: Duals) -> str:
    return (
        f"missed an improving column. It claimed that none has a reduced cost below "
        f"{figure(claimed)}, but {describe(column)} has {duals.reduced_cost(column):.6g}, with "
        f"duals.cost_weight {duals.cost_weight + 0:g} and the duals {duals_of(column, duals)}. "
        "A pricer that may miss the best column is not exact. If it stops early, return "
        "bnp.Priced(columns); otherwise suspect its reduced costs"
    )
