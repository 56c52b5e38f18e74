"""Rank-1 cuts on up to five items (Pecin et al., 2017)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import chain, islice

from bnp._model.errors import InputError
from bnp._model.node import Node
from bnp.parts._cuts.search import CutSearch, spread_out
from bnp.parts._items import items_held, require_at_most_once
from bnp.parts._tallies import RankOneTally
from master import Key, Row, tolerances


@dataclass(frozen=True)
class RankOneCuts:
    """A separator of rank-1 cuts: subset rows on three items, and the best on four and five.

    Each cut is a row on a `RankOneTally`, so pricers must charge that class. Cuts on more than
    three items only fill the room that the subset rows leave in a round.
    """

    items: Sequence[Key]
    """Keys that columns count in whole numbers. Each needs a row such as `Row(item, 1, 1)`, which
    allows it at most once in a plan."""
    _: KW_ONLY
    most: int = 200
    """The most cuts at a node."""
    most_charged: int = 60
    """No cut is added while this many tallies have a dual. They are what slows pricing down."""
    per_round: int = 20
    """The most cuts that one call adds."""
    per_item: int = 3
    """The most cuts of one call that share an item."""
    most_items: int = 5
    """The most items in a cut: 3, 4 or 5."""
    least_violation: float = 0.05
    """A cut must be violated by more than this."""
    when: Callable[[Node], bool] | None = None
    """Says whether cuts are worth adding at a node. By default they always are."""

    name = "rank-1"
    """What settings call this separator."""
    lazy = False
    """Every plan meets these cuts, so plans are not tested against them."""
    globally_valid = True
    """The cuts hold at every node, so the engine keeps them in its pool."""
    tallies = (RankOneTally,)
    """The classes that pricers must charge."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "items", tuple(dict.fromkeys(self.items)))
        if self.most_items not in (3, 4, 5):
            raise InputError(f"a rank-1 cut has 3, 4 or 5 items at most, not {self.most_items!r}")

    def room(self, node: Node) -> int:
        """How many cuts the `node` may gain now."""
        room = room_for(RankOneTally, node, self.per_round, self.most, self.most_charged)
        return room if room and (self.when is None or self.when(node)) else 0

    def __call__(self, node: Node) -> Iterator[Row]:
        require_at_most_once("a rank-1 cut", self.items, node.problem)
        if (room := self.room(node)) and (
            search := search_at(node, self.items, self.least_violation)
        ):
            cuts = chain(search.triples(5 * self.per_item), search.larger(self.most_items))
            for cut in islice(spread_out(cuts, self.per_item), room):
                items = tuple(self.items[place] for place in cut.items)
                yield Row(RankOneTally(items, cut.numerators, cut.denominator), upper=cut.side)


def room_for(tally: type, node: Node, per_round: int, most: int, most_charged: int) -> int:
    """How many rows on this class of tallies one round may add."""
    present = sum(isinstance(key, tally) for row in node.rows for key, _ in row.terms[:1])
    return max(0, min(per_round, most - present, most_charged - len(node.duals.tallies)))


def search_at(node: Node, items: Sequence[Key], least_violation: float) -> CutSearch | None:
    """The search among the node's fractional columns, or None if it has none."""
    fractional = [pair for pair in node.solution if pair[1] < 1 - tolerances.INTEGRALITY]
    if not fractional or len(items) < 3:
        return None
    return CutSearch(*items_held(items, fractional), least_violation)
