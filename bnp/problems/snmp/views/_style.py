"""What the stop-number pictures share. Colours are Okabe and Ito's, safe for the colour-blind."""

import math
import unicodedata
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from bnp.problems.snmp._instance import Instance

BLUE, SKY, ORANGE, GREY, INK = "#0072B2", "#9CD0EE", "#F3C46B", "#9a9a9a", "#1c1c1c"
WIDTH = 7.0
"""In inches: a page's text width, at which the type has its stated size."""
TICK_SIZE = 8
LINE_INCHES = 0.14
"""What a line of tick labels needs."""


def label(name: str, longest: int = 26) -> str:
    """A name on one short line. Names often differ only at their ends, so the middle goes."""
    text = " ".join("".join(" " if unicodedata.category(c) == "Cc" else c for c in name).split())
    if len(text) <= longest:
        return text
    return text[: longest - longest // 3 - 1] + "…" + text[-(longest // 3) :]


def inches(text: str, size: float = TICK_SIZE) -> float:
    """About how wide a text is."""
    return size / 72 * sum(1.0 if unicodedata.east_asian_width(c) in "WF" else 0.62 for c in text)


def name_positions(axes: Axes, instance: Instance, positions: range, width: float) -> float:
    """Write stations under an axis this wide, as many as fit. Returns the height that takes."""
    names = [label(instance.station_name(s)) for s in range(instance.stations)]
    widest, room = max(map(inches, names)), width / len(positions)
    upright = widest + 0.04 <= room or instance.station_names is None
    shown = _thinned(
        positions, instance.stations, (widest + 0.04 if upright else LINE_INCHES) / room
    )
    slanted = not upright and room >= 1.5 * LINE_INCHES
    look: dict[str, Any] = {"fontsize": TICK_SIZE}
    if not upright:
        look |= {"rotation": 45, "va": "top"} if slanted else {"rotation": 90, "va": "center"}
        look |= {"ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(shown, [names[position % instance.stations] for position in shown], **look)
    if len(shown) < len(positions) and room >= 0.04:
        axes.set_xticks(positions, minor=True)
    return LINE_INCHES if upright else widest * (0.75 if slanted else 1)


def _thinned(positions: range, stations: int, needed: float) -> Sequence[int]:
    """Positions at least `needed` apart, which name the same stations in every lap."""
    step = math.ceil(needed)
    if step > stations:
        period = stations * math.ceil(step / stations)
        return [p for p in positions if p % period == 0]
    chosen = range(0, stations - step + 1, step)
    return [p for p in positions if p % stations in chosen]
