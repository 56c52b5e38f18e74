"""A pricer and its answer."""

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
    """The steps that it counted, each worth about a nanosecond. See `Budget.work`."""
    reduced_costs: Sequence[float] | None = None
    """The pricer's own figure for each candidate. The engine compares it with the true one."""


PriceFunction = Callable[[Any, Budget], Priced | Iterable[Any]]


@dataclass(frozen=True)
class Pricer:
    """A pricing function, with what the engine must know to call it at the right moment.

    The function returns `Priced`, or just the candidates. From an `exact` pricer, bare candidates
    are a claim: a best column is among them, or else no column lies below `budget.threshold`.
    """

    price: PriceFunction
    """The function `(task, budget)`."""
    name: str
    """What settings call it. The name `beam/20` is also chosen by `beam`."""
    exact: bool = False
    """Exact pricers run after all others, and only when a proof would raise the node's bound."""
    obeys: tuple[type, ...] = ()
    """The classes of the branching decisions that it respects."""
    default: bool = True
    """Whether it runs when the user names no pricers."""
    prepare: Callable[[], None] | None = None
    """Compiles its kernels before a run that uses it. That does not count against the limit."""
    charges: Sequence[type] | None = None
    """The classes of the tallies whose duals it counts. An exact pricer is refused if a row has
    another. With None, the pricer is instead held to having read the dual of each tally."""
    list_all: Callable[[Any, Budget], Iterable[Any] | None] | None = None
    """For enumeration: `(task, budget)` to every column whose reduced cost is below
    `budget.threshold`. It returns None if it gives up, as it may beyond `budget.columns`."""

    def __call__(self, subproblem: Any, budget: Budget) -> Priced | Iterable[Any]:
        return self.price(subproblem, budget)


def pricer(
    *,
    exact: bool = False,
    obeys: Iterable[type] = (),
    name: str | None = None,
    charges: Iterable[type] | None = None,
    list_all: Callable[[Any, Budget], Iterable[Any] | None] | None = None,
) -> Callable[[PriceFunction], Pricer]:
    """Decorate a pricing function: `@bnp.pricer(exact=True, obeys=[bnp.Together, bnp.Apart])`.

    Args:
        exact: Whether it searches all columns, so that its answer is a proof.
        obeys: The classes of the decisions that it respects.
        name: What settings call it. The default is the function's name.
        charges: The classes of the tallies whose duals it counts.
        list_all: A function that lists every column below the threshold, as in `Pricer`.
    """

    def declare(price: PriceFunction) -> Pricer:
        own_name = getattr(price, "__name__", type(price).__name__)
        charged = None if charges is None else tuple(charges)
        declared = name or own_name, exact, tuple(obeys)
        return Pricer(price, *declared, charges=charged, list_all=list_all)

    return declare
