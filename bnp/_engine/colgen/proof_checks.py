"""Testing a pricer's proof before it counts. These checks run in every solve.

A pricer that computes wrong reduced costs searches well and proves nonsense. An error is raised
only where a pricer contradicts itself or ignores a number. A mere suspicion becomes a warning.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bnp._engine.colgen.faults import (
    figure,
    likely_cause,
    offers_in_vain,
    reads_use,
    terms_of,
    unread_keys,
)
from bnp._engine.colgen.pricer_call import PricerCall, without_use
from bnp._engine.state.events import Answer
from bnp._model.descriptions import describe
from bnp._model.errors import SolveError
from master import Column, Duals, Key, Tally, Use, tolerances
from pricing import Budget

_NONE_FOUND = "found no improving column, but it never read"
_MOST_REMEMBERED = 100_000
_PROBE = 1e-4
"""The share of a column's terms by which a threshold is moved, to see if the pricer follows."""
_HOPELESS = 1e9
"""A threshold that is this many times a column's terms lower leaves no column to find."""


@dataclass
class _Habits:
    """What one pricer's earlier proofs have shown of it."""

    unread: dict[Any, set[Key]] = field(default_factory=lambda: defaultdict(set))
    """For each subproblem, the keys that it has put in a column without reading their duals."""
    returned: set[int] = field(default_factory=set)
    """The fingerprints of its columns."""
    proofs: Counter[bool] = field(default_factory=Counter)
    """Its proofs with columns that do not improve, and those with no columns."""

    def is_due(self, answer: Answer) -> bool:
        """Extra calls are made at its first, second, fourth, eighth... proof of each kind."""
        self.proofs[kind := bool(answer.columns)] += 1
        return self.proofs[kind].bit_count() == 1

    def note(self, answer: Answer) -> None:
        if answer.columns and answer.reads.keys:
            for column in (answer.columns[0], answer.columns[-1]):
                self.unread[answer.task.subproblem] |= answer.reads.keys.unread(column.entries)
            if answer.bound in (None, math.inf) and len(self.returned) < _MOST_REMEMBERED:
                self.returned.update(map(_fingerprint, answer.columns))


class ProofChecks:
    """Raises `SolveError` for a proof that cannot be right."""

    def __init__(self, count_call: Callable[[str], None], warnings: dict[str, str]) -> None:
        self._count_call, self._warnings = count_call, warnings
        self._habits: dict[str, _Habits] = defaultdict(_Habits)

    def note_unfinished(self, answer: Answer) -> None:
        """The columns of a call that the engine has cut short may refute a later proof."""
        if answer.pricer.exact:
            self._habits[answer.pricer.name].note(answer)

    def checked(self, call: PricerCall, answer: Answer, budget: Budget) -> Answer:
        """The answer, with no more of its bound than can be believed."""
        if answer.bound is None:
            return answer
        improves = any(_improves(answer, column) for column in answer.columns)
        if answer.reads.threshold and reads_use(answer):
            if not improves:
                return self._counting_use_once(call, answer, budget)
            use = answer.task.duals[Use(answer.task.subproblem)]
            answer = replace(answer, bound=answer.bound + min(0.0, use))
        habits = self._habits[answer.pricer.name]
        habits.note(answer)
        if fault := _unread_number(answer) or _unread_key(answer, habits):
            if improves:
                return replace(answer, bound=None)
            raise SolveError(f"pricer {answer.pricer.name!r} {fault}")
        if answer.bound == math.inf and not improves and not reads_use(answer):
            if answer.columns and not answer.reads.threshold:
                _require_best(answer, answer.columns, habits)
            elif answer.reads.threshold and answer.task.columns and habits.is_due(answer):
                self._test_figures(call, answer, budget, habits)
        return answer

    def _counting_use_once(self, call: PricerCall, first: Answer, budget: Budget) -> Answer:
        """The threshold holds the dual of `Use`, and the pricer has read both.

        It may have counted that dual twice. So it is asked again with the dual only in the
        threshold, and the weaker of its two claims counts.
        """
        assert first.bound is not None
        call = PricerCall(call.problem, without_use(call.task))
        self._count_call(first.pricer.name)
        second = self.checked(call, call.ask(first.pricer, budget), budget)
        duals, use = first.task.duals, first.task.duals[Use(first.task.subproblem)]
        bound = None if second.bound is None else min(second.bound, first.bound + max(0.0, use))
        better = [c for c in first.columns if duals.reduced_cost(c) < first.threshold]
        return replace(second, task=first.task, columns=[*second.columns, *better], bound=bound)

    def _test_figures(
        self, call: PricerCall, answer: Answer, budget: Budget, habits: _Habits
    ) -> None:
        """Raise the threshold above a column that the master uses. The pricer must find as good."""
        name, duals = answer.pricer.name, answer.task.duals
        known = min(answer.task.columns, key=duals.reduced_cost)
        terms, margin = terms_of(known, duals), _margin(known, duals)
        threshold = duals.reduced_cost(known) + margin
        if answer.columns:
            _require_best(answer, self._ask(call, answer, budget, threshold, None), habits)
            self._warn_of_a_filter(call, answer, budget)
        elif terms and not self._ask(call, answer, budget, threshold):
            for column in self._ask(call, answer, budget, threshold + terms, budget.columns):
                if duals.reduced_cost(column) < threshold - margin / 2:
                    raise SolveError(
                        f"pricer {name!r} overestimates reduced costs. It does not return "
                        f"{describe(column)} under the threshold {threshold:.6g}, although its "
                        f"reduced cost is {figure(duals.reduced_cost(column))}. It may count a "
                        f"dual twice. {likely_cause(answer, column)}"
                    )

    def _warn_of_a_filter(self, call: PricerCall, answer: Answer, budget: Budget) -> None:
        """A pricer that filters by the threshold, and yet offers a column that does not improve,
        has figures that are too low. But one that only prunes by the threshold looks the same."""
        best = min(answer.columns, key=answer.task.duals.reduced_cost)
        margin, name = _margin(best, answer.task.duals), answer.pricer.name
        if not margin or not self._ask(call, answer, budget, answer.threshold - margin):
            return
        lowest = answer.threshold - _HOPELESS * margin
        if not self._ask(call, answer, budget, lowest) and not budget.expired():
            self._warnings.setdefault(
                name,
                f"pricer {name!r} {offers_in_vain(answer, best)}. If it takes that column for an "
                "improving one, its reduced costs are wrong and its proofs are void. Return only "
                "columns below budget.threshold",
            )

    def _ask(
        self,
        call: PricerCall,
        answer: Answer,
        budget: Budget,
        threshold: float,
        most: int | None = 1,
    ) -> Sequence[Column]:
        self._count_call(answer.pricer.name)
        return call.ask(answer.pricer, replace(budget, threshold=threshold), most).columns


def _require_best(answer: Answer, columns: Sequence[Column], habits: _Habits) -> None:
    """A best column is said to be among these. So none that the pricer gave before is better."""
    duals = answer.task.duals
    if (best := min(columns, key=duals.reduced_cost, default=None)) is None:
        return
    limit = duals.reduced_cost(best) - 2 * _margin(best, duals)
    for rival in answer.task.columns:
        if duals.reduced_cost(rival) < limit and _fingerprint(rival) in habits.returned:
            raise SolveError(f"pricer {answer.pricer.name!r} {offers_in_vain(answer, best)}")


def _margin(column: Column, duals: Duals) -> float:
    """More than a pricer's own tolerance, unless that is as large as the column's numbers."""
    terms = terms_of(column, duals)
    return max(_PROBE * terms, min(tolerances.CONTRADICTION, terms / 10))


def _improves(answer: Answer, column: Column) -> bool:
    duals = answer.task.duals
    noise = tolerances.REDUCED_COST * terms_of(column, duals)
    return duals.reduced_cost(column) < answer.threshold - noise


def _fingerprint(column: Column) -> int:
    return hash((column.cost, column.subproblem, frozenset(column.entries.items())))


def _unread_key(answer: Answer, habits: _Habits) -> str | None:
    """A key that the pricer's columns count, and whose dual it has ignored."""
    task, read = answer.task, answer.reads.keys
    if not (suspects := habits.unread[task.subproblem]):
        return None
    keys = [key for key in read.unread(suspects) if task.duals[key]]
    known = [*answer.columns, *task.columns]
    for key in sorted(keys, key=repr) if read else ():
        counts = {column.entries.get(key, 0) for column in known}
        if answer.columns and not answer.reads.threshold and len(counts) == 1:
            continue  # It shifts all columns alike, so the best stays the best.
        if all(key not in unread_keys(answer, column) for column in known):
            continue
        if column := next((c for c in answer.columns if key in c.entries), None):
            return offers_in_vain(answer, column)
        return (
            f"{_NONE_FOUND} the dual of {key!r}, which its columns count. Cuts and branches give "
            "duals to keys that had none"
        )
    return None


def _needs(answer: Answer, tally: Tally, dual: float) -> bool:
    """To leave out a charge is safe, as long as the columns that are returned do not pay it."""
    if dual > 0 and answer.pricer.charges is None:
        return True
    rewarded = any(dual * tally.count(column) > 0 for column in answer.task.columns)
    return rewarded or any(map(tally.count, answer.columns))


def _unread_number(answer: Answer) -> str | None:
    """A pricer that read no dual at all just lists its columns, and needs none of these."""
    reads, duals = answer.reads, answer.task.duals
    if not reads.keys:
        return None
    if duals.cost_weight != 1 and not reads.cost_weight:
        when = "the problem maximises" if duals.cost_weight else "the master is infeasible"
        return (
            f"{_NONE_FOUND} duals.cost_weight, which is {duals.cost_weight + 0:g} because {when}. "
            "Multiply a column's own cost by it"
        )
    for tally, dual in duals.tallies.items():
        if tally not in reads.keys and _needs(answer, tally, dual):
            return (
                f"{_NONE_FOUND} the dual of the tally {describe(tally)}. Charge all of "
                f"task.duals.tallies, and declare that with charges=[{type(tally).__name__}]"
            )
    use = duals[Use(answer.task.subproblem)]
    heeded = reads.threshold or reads_use(answer)
    if answer.threshold > 0 and not heeded and not answer.columns and answer.bound == math.inf:
        return (
            f"{_NONE_FOUND} budget.threshold, which is {use:g} because the master needs a column "
            "of this subproblem. Compare reduced costs with that, and not with 0"
        )
    return None
