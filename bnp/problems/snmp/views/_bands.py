"""One vehicle as a band in which its rides are stacked, so that the stack's height is the load."""

from collections import Counter
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp._itinerary import Itinerary
from bnp.problems.snmp.views import _style
from bnp.problems.snmp.views._style import ORANGE, SKY

_THINNEST_RIDE, _THINNEST_NAMED, _DWELL = 0.025, 0.085, 0.035
"""In inches."""
_MOST_PIECES = 50_000
_NAME_SIZE = 7

Piece = tuple[int, int, int]
"""A part of a block: the positions of two stops, and the load below it between them."""


class Block(NamedTuple):
    """A ride, or several that board and leave together."""

    board: int
    leave: int
    load: int
    colour: str
    name: str


class Scale(NamedTuple):
    unit: float
    """The height of a load of 1, on the axis."""
    unit_inches: float
    position_inches: float


def blocks_of(instance: Instance, fleet: list[Itinerary], scale: Scale) -> list[list[Block]]:
    """Each vehicle's rides, merged if too thin to tell apart. Empty if they are even then."""
    single = [
        [
            Block(
                ride.board,
                ride.leave,
                ride.load,
                ORANGE if ride.lap > instance.requests[ride.request].first_lap else SKY,
                instance.request_name(ride.request),
            )
            for ride in vehicle.rides
        ]
        for vehicle in fleet
    ]
    for blocks in (single, [*map(_merged, single)]):
        pieces = sum(len(v.stops) * len(own) for v, own in zip(fleet, blocks, strict=True))
        typical = median(block.load for own in blocks for block in own)
        if pieces <= _MOST_PIECES and typical * scale.unit_inches >= _THINNEST_RIDE:
            return blocks
    return []


def draw_rides(axes: Axes, blocks: list[Block], floor: float, scale: Scale) -> None:
    """A stop takes a little room, in which those who stay on board move to their new place."""
    dwell = min(0.12, _DWELL / scale.position_inches)
    outlines = []
    for block, pieces in zip(blocks, _stacked(blocks), strict=True):
        lower = [
            (x, floor + scale.unit * below)
            for start, end, below in pieces
            for x in (start + dwell, end - dwell)
        ]
        outlines.append(lower + [(x, y + scale.unit * block.load) for x, y in reversed(lower)])
        _name(axes, block, pieces, floor, scale)
    edge = min(0.5, 8 * median(block.load for block in blocks) * scale.unit_inches)
    colours = [block.colour for block in blocks]
    axes.add_collection(PolyCollection(outlines, facecolors=colours, edgecolors="#33566b", lw=edge))


def draw_load(axes: Axes, vehicle: Itinerary, floor: float, scale: Scale) -> None:
    positions = [stop.position for stop in vehicle.stops]
    loads = [floor + scale.unit * stop.load for stop in vehicle.stops]
    axes.fill_between(positions, floor, loads, step="post", color=SKY, linewidth=0)


def _name(axes: Axes, block: Block, pieces: list[Piece], floor: float, scale: Scale) -> None:
    """In each piece that has room, so that a ride can be followed when it moves."""
    name = _style.label(block.name, 18)
    if not name or block.load * scale.unit_inches < _THINNEST_NAMED:
        return
    for start, end, below in pieces:
        if _style.inches(name, _NAME_SIZE) + 2 * _DWELL <= (end - start) * scale.position_inches:
            middle = (start + end) / 2, floor + scale.unit * (below + block.load / 2)
            text = axes.text(*middle, name, size=_NAME_SIZE, ha="center", va="center_baseline")
            text.set_in_layout(False)


def _merged(blocks: list[Block]) -> list[Block]:
    loads: Counter[tuple[int, int, str]] = Counter()
    for block in blocks:
        loads[block.board, block.leave, block.colour] += block.load
    return [Block(board, leave, load, colour, "") for (board, leave, colour), load in loads.items()]


def _stacked(blocks: list[Block]) -> list[list[Piece]]:
    """Who stays longest lies lowest, so that nobody moves when another leaves."""
    pieces: list[list[Piece]] = [[] for _ in blocks]
    order = sorted(range(len(blocks)), key=lambda n: (-blocks[n].leave, blocks[n].board))
    for here, following in pairwise(sorted({p for b in blocks for p in (b.board, b.leave)})):
        below = 0
        for number in order:
            if blocks[number].board <= here < blocks[number].leave:
                own = pieces[number]
                start = own.pop()[0] if own and own[-1][2] == below else here
                own.append((start, following, below))
                below += blocks[number].load
    return pieces
