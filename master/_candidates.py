"""Which of the pool's columns may enter one master."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from master._arrays import Floats, Indices, Mask, written
from master._pool import Pool
from master._screen import Screen

_UNKNOWN, _ALLOWED, _FORBIDDEN = 0, 1, 2


class Candidates:
    """Asks the decisions about each column once at most, and only when the answer is needed."""

    def __init__(self, pool: Pool, decisions: Sequence[Any], closed: Sequence[int] = ()) -> None:
        self.decisions, self.closed = tuple(decisions), tuple(closed)
        self._pool, self._screen = pool, Screen(pool, decisions)
        self._verdicts = np.zeros(len(pool), dtype=np.int8)
        self._verdicts[list(closed)] = _FORBIDDEN

    def under(self, decisions: Sequence[Any], closed: Sequence[int]) -> "Candidates":
        """Under other decisions and closed columns. If they only add, refusals are kept."""
        own, decisions, closed = self.decisions, tuple(decisions), tuple(closed)
        if (decisions, closed) == (own, self.closed):
            return self
        others = Candidates(self._pool, decisions, closed)
        if decisions[: len(own)] == own and closed[: len(self.closed)] == self.closed:
            others._verdicts[np.flatnonzero(self._verdicts == _FORBIDDEN)] = _FORBIDDEN
        return others

    def allowed(self, numbers: Indices) -> Mask:
        """For each of these pool columns, whether it may be used."""
        self._follow_pool()
        if len(unknown := numbers[self._verdicts[numbers] == _UNKNOWN]):
            self._verdicts[unknown] = np.where(self._screen(unknown), _ALLOWED, _FORBIDDEN)
        allowed: Mask = self._verdicts[numbers] == _ALLOWED
        return allowed

    def may_enter(self, numbers: Indices, present: Indices) -> Mask:
        """For each of these columns, whether it is allowed and not `present`."""
        is_present = np.zeros(len(self._pool), dtype=np.bool_)
        is_present[present] = True
        return self.allowed(numbers) & ~is_present[numbers]

    def best(self, numbers: Indices, reduced: Floats, present: Indices, limit: int) -> Indices:
        """Up to `limit` allowed ones of these distinct columns that are not `present`.

        They come in the order of their `reduced` costs.
        """
        self._follow_pool()
        excluded = self._verdicts == _FORBIDDEN
        excluded[present] = True
        fresh = ~excluded[numbers]
        ranked = numbers[fresh][np.argsort(reduced[fresh], kind="stable")]
        if not (self.decisions and len(ranked)):
            return ranked[:limit]
        asked = max(1, limit)
        while (allowed := self.allowed(ranked[:asked])).sum() < limit and asked < len(ranked):
            asked *= 3
        return ranked[:asked][allowed][:limit]

    def _follow_pool(self) -> None:
        if len(self._verdicts) < len(self._pool):
            self._verdicts = written(self._verdicts, len(self._pool) - 1, [_UNKNOWN])
