"""A pricer and its answer."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from pricing._budget import Budget


@dataclass(frozen=True)
class Priced:
    """What a pricer found, and what it proved."""

    candidates: Sequence[Any] = ()
    """Columns, or whatever the problem turns into columns."""
    bound: float | None = None
    """Proved: no column has a reduced cost below both this and `budget.threshold`. A search that
    was cut short, by the clock or by a beam, has proved nothing and leaves it at None."""
    work: int = 0
    """Elementary steps taken (think nanoseconds), counted and never timed. See `Budget.work`."""
    reduced_costs: Sequence[float] | None = None
    """The pricer's own figure for each candidate. Debug mode compares it with the true one."""


PriceFunction = Callable[[Any, Budget], Priced | Iterable[Any]]


@dataclass(frozen=True)
class Pricer:
    """A pricing function, with what the engine must know to call it at the right moment.

    The function returns `Priced`, or just the candidates. From an `exact` pricer, bare candidates
    are a claim: a best column is among them, or else no column lies below `budget.threshold`.
    """

    price: PriceFunction
    name: str
    """`labelling/20` is a stage of `labelling`, and chosen with it."""
    exact: bool = False
    """Exact pricers run after all others, and only when a proof would raise the node's bound."""
    obeys: tuple[type, ...] = ()
    """The classes of the branching decisions that it respects."""
    default: bool = True
    """Whether it runs when the user names no pricers."""
    prepare: Callable[[], None] | None = None
    """Compiles its kernels, off the clock, in the runs that use it."""

    def __call__(self, subproblem: Any, budget: Budget) -> Priced | Iterable[Any]:
        return self.price(subproblem, budget)


def pricer(
    *, exact: bool = False, obeys: Iterable[type] = (), name: str | None = None
) -> Callable[[PriceFunction], Pricer]:
    """Decorate a pricing function: `@bnp.pricer(exact=True, obeys=[bnp.Together, bnp.Apart])`."""

    def declare(price: PriceFunction) -> Pricer:
        own_name = getattr(price, "__name__", type(price).__name__)
        return Pricer(price, name or own_name, exact, tuple(obeys))

    return declare
