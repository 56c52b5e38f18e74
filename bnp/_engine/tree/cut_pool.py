"""Cuts that hold at every node, kept for the nodes that violate them again."""

from collections.abc import Iterable, Sequence

from bnp._model.node import Node, Separator
from bnp._model.totals import count_tallies
from master import Row

_KEPT = 300
"""For each separator. The cut that was added longest ago goes first."""
_LEAST_VIOLATION = 0.05
"""For cuts that a plan cannot break. A weaker one is not worth a round."""
_PER_ROUND = 20


class CutPool:
    """One worker's cuts from the separators that are `globally_valid`."""

    def __init__(self) -> None:
        self._cuts: dict[int, dict[Row, None]] = {}

    def identities(self) -> set[int]:
        """Of the rows that it holds. A branch may have made an equal row, and that is no cut."""
        return {id(cut) for own in self._cuts.values() for cut in own}

    def keep(self, separator: Separator, cuts: Iterable[object]) -> None:
        if getattr(separator, "globally_valid", False):
            own = self._cuts.setdefault(id(separator), {})
            for cut in cuts:
                if isinstance(cut, Row):
                    own[cut] = own.pop(cut, None)
            for cut in list(own)[:-_KEPT]:
                del own[cut]

    def violated(self, separator: Separator, node: Node) -> tuple[Sequence[Row], int | None]:
        """The separator's most violated cuts, and the `room` that it has declared, if any."""
        if not (own := self._cuts.get(id(separator))):
            return [], None
        room = separator.room(node) if hasattr(separator, "room") else None
        if room == 0:
            return [], 0
        present = set(map(id, node.rows))
        absent = [cut for cut in own if id(cut) not in present]
        count_tallies(absent, node.totals)
        least = 0 if getattr(separator, "lazy", True) else _LEAST_VIOLATION
        ranked = sorted((-node.violation(cut), place) for place, cut in enumerate(absent))
        best = ranked[: _PER_ROUND if room is None else room]
        return [absent[place] for excess, place in best if -excess > least], room
