"""Choosing which exact pricer to call."""

from collections.abc import Iterator, Sequence

from pricing import Pricer

_FIRST_WORK = 3_000_000
_UNLIMITED = 2**62


class ExactScheduler:
    """Chooses among exact pricers by the work that they count, so that runs stay reproducible.

    The pricer that was cheapest lately is tried first. If it needs more than twice the work of the
    next one, it is stopped and that one is tried. The recorded work of unused pricers shrinks
    slowly, so that each gets another try now and then.
    """

    def __init__(self, pricers: Sequence[Pricer]) -> None:
        self._pricers = pricers
        self._work = [float(_FIRST_WORK)] * len(pricers)

    def turns(self) -> Iterator[tuple[Pricer, int]]:
        """Each next pricer with its allowance; `record` its answer before asking for another."""
        self._running = list(range(len(self._pricers)))
        while self._running:
            self._turn, *rivals = sorted(self._running, key=self._work.__getitem__)
            allowance = max(_FIRST_WORK, 2 * self._work[rivals[0]]) if rivals else _UNLIMITED
            self._allowance = int(min(allowance, _UNLIMITED))
            yield self._pricers[self._turn], self._allowance

    def record(self, work: int, finished: bool) -> None:
        turn = self._turn
        if finished:
            spent = work or min(self._allowance, 2 * self._work[turn])
            self._work = [0.98 * record for record in self._work]
            self._work[turn] += 0.3 * (spent - self._work[turn])
        elif work >= self._allowance:
            self._work[turn] = 1.5 * work
        else:
            # It gave up for a reason of its own, such as memory: more work would not help.
            self._work[turn] = max(2 * self._work[turn], 4.0 * work)
            self._running.remove(turn)
