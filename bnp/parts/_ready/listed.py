"""The ready pricer for columns that are few enough to list."""

import threading
from collections.abc import Iterable

import numpy as np

from bnp._model.errors import InputError
from bnp._model.problem import PricingProblem
from master import Column, Floats, Indices, Pool, Tally, Use, counts_of
from pricing import Budget, Priced, Pricer


def listed_pricer(columns: Iterable[Column], *, name: str = "listed") -> Pricer:
    """An exact pricer that chooses among given columns, by one matrix product.

    It obeys every decision and charges every tally.

    Args:
        columns: All the columns of the problem, each with the name of its subproblem, if any.
        name: What settings and statistics call the pricer.

    Raises:
        InputError: If one of them is no `Column`, or has a number that is unfit.
    """
    price = ListedPricer(columns)
    return Pricer(price, name, True, (object,), charges=(Tally,), list_all=price.list_all)


class ListedPricer:
    """Where it is a problem's only pricer, the engine takes its `columns` as the root's listing."""

    def __init__(self, columns: Iterable[Column]) -> None:
        self.columns = tuple(columns) if isinstance(columns, Iterable) else (columns,)
        for column in self.columns:
            if not isinstance(column, Column):
                raise InputError(f"listed_pricer takes bnp.Column objects, and {column!r} is none")
        self._of_thread = threading.local()
        try:
            self._pool()
        except (TypeError, ValueError) as error:
            raise InputError(f"among the columns of listed_pricer: {error}") from None

    def __call__(self, task: PricingProblem, budget: Budget) -> Priced:
        pool, (numbers, reduced) = self._pool(), self._below(task, budget.threshold)
        best = [pool.columns[number] for number in numbers[: budget.columns].tolist()]
        return Priced(best, float(reduced.min(initial=budget.threshold)), 2 * pool.size)

    def list_all(self, task: PricingProblem, budget: Budget) -> list[Column] | None:
        columns, (numbers, _) = self._pool().columns, self._below(task, budget.threshold)
        return [columns[n] for n in numbers.tolist()] if len(numbers) <= budget.columns else None

    def _below(self, task: PricingProblem, threshold: float) -> tuple[Indices, Floats]:
        """The pool numbers and reduced costs of the allowed columns below it, the best first."""
        if not isinstance(task, PricingProblem):
            raise InputError("a ready pricer does not work in a problem with to_subproblem")
        pool, duals = self._pool(), task.duals
        use = pool.keys[Use(task.subproblem)]
        numbers = np.flatnonzero(pool.uses(np.arange(len(pool))) == use)
        numbers = numbers[pool.allowed(task.decisions, numbers)]
        keys = list(pool.keys)
        listed = [place for place, key in enumerate(keys) if place != use]
        worth = np.zeros(len(keys))
        worth[listed] = duals.array([keys[place] for place in listed])
        reduced = (duals.cost_weight * pool.costs - pool.matrix() @ worth)[numbers]
        if tallies := duals.tallies:
            columns = [pool.columns[number] for number in numbers.tolist()]
            reduced -= counts_of(list(tallies), columns) @ np.array(list(tallies.values()))
        below = np.flatnonzero(reduced < threshold)
        below = below[np.argsort(reduced[below], kind="stable")]
        return numbers[below], reduced[below]

    def __reduce__(self) -> tuple[type, tuple[tuple[Column, ...]]]:
        return ListedPricer, (self.columns,)

    def _pool(self) -> Pool:
        if not hasattr(self._of_thread, "pool"):
            self._of_thread.pool = Pool()
            self._of_thread.pool.add(self.columns)
        pool: Pool = self._of_thread.pool
        return pool
