"""Whether optional cuts pay: tailing off, rolling back and pausing. Only counted work decides."""

from enum import Enum, auto

from bnp._engine.state.run import Run

_ROUNDS = 2
"""Progress is measured over this many rounds."""
_GUESSED_GAP = 0.02
"""The gap is taken for at most this share of the LP's value, since the incumbent may be poor."""
_CHEAP_CALL = 2_000_000
"""An exact pricing call with less work than this, some milliseconds, is never too dear."""
_LONGEST_PAUSE = 256


class Verdict(Enum):
    GO_ON = auto()
    STOP = auto()
    """The cuts have tailed off, and stay."""
    UNDO_LAST = auto()
    """The last round has made pricing too dear."""
    UNDO_ALL = auto()
    """The node's rounds have brought next to nothing."""


class CutControl:
    """What one worker has learnt of optional cuts, from node to node."""

    def __init__(self, run: Run) -> None:
        self._run, self._tuning = run, run.settings.tuning
        self._plain_call: float | None = None
        """The work of an exact pricing call before the first cut."""
        self._pause, self._next_node = 1, 0
        self._counted = 0, 0

    def is_due(self, node_number: int) -> bool:
        return node_number >= self._next_node

    def start_round(self) -> None:
        self._counted = work, calls = self._exact_work()
        if self._plain_call is None:
            self._plain_call = work / max(1, calls)

    def judge(self, values: list[float], node_number: int) -> Verdict:
        """`values` are the node's LP values before its first round, and after each."""
        verdict = Verdict.UNDO_LAST if self._is_dear() else self._progress(values)
        if verdict in (Verdict.UNDO_LAST, Verdict.UNDO_ALL):
            self._pause = min(4 * self._pause, _LONGEST_PAUSE)
            self._next_node = node_number + self._pause
        elif len(values) > _ROUNDS:
            self._pause = max(1, self._pause // 2)
        return verdict

    def _is_dear(self) -> bool:
        work, calls = (
            now - then for now, then in zip(self._exact_work(), self._counted, strict=True)
        )
        limit = max(_CHEAP_CALL, self._tuning.cut_rollback * (self._plain_call or 0))
        return self._tuning.cut_rollback > 0 and work > limit * max(1, calls)

    def _progress(self, values: list[float]) -> Verdict:
        run, share = self._run, self._tuning.tailing_off
        if not share or len(values) <= _ROUNDS:
            return Verdict.GO_ON
        before = values[-1 - _ROUNDS]
        gap = min(run.scale.cutoff(run.objective) - before, _GUESSED_GAP * abs(before))
        if values[-1] - before > _ROUNDS * share * max(0.0, gap) + run.scale.noise(before):
            return Verdict.GO_ON
        return Verdict.UNDO_ALL if len(values) == _ROUNDS + 1 else Verdict.STOP

    def _exact_work(self) -> tuple[int, int]:
        counted = self._run.statistics.pricers
        exact = (pricer.name for pricer in self._run.plugins.pricers if pricer.exact)
        own = [counted[name] for name in exact if name in counted]
        return sum(one.work for one in own), sum(one.calls for one in own)
