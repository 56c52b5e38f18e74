"""A search tree as SVG. It grows to the right, so that long labels and wide trees both fit."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from xml.etree.ElementTree import Element, SubElement, tostring

_WIDTH, _HEIGHT, _GAP_X, _GAP_Y, _MARGIN, _HEADER = 216, 54, 28, 10, 16, 64
_LETTERS = 30
"""As many as fit in a box. The whole label shows when the pointer rests on it."""


class Fate(Enum):
    """What became of a node, by the colour of its box."""

    BRANCHED = "#dbe9f6"
    PRUNED = "#e6e6e6"
    INFEASIBLE = "#f8d9d4"
    UNRESOLVED = "#fdeab7"
    OPEN = "#ffffff"


@dataclass(eq=False)
class Box:
    label: str
    number: int | None = None
    bound: float | None = None
    value: float | None = None
    plan: float | None = None
    """The objective of a better plan that was first known at this node."""
    fate: Fate = Fate.OPEN
    children: list[Box] = field(default_factory=list)


def draw(root: Box, caption: str) -> str:
    places = _layout(root)
    width = max(max(x for x, _ in places.values()) + _WIDTH + _MARGIN, 680)
    height = max(y for _, y in places.values()) + _HEIGHT + _MARGIN
    svg = Element("svg", {"xmlns": "http://www.w3.org/2000/svg"})
    svg.attrib |= {"width": f"{width:g}", "height": f"{height:g}", "font-size": "11"}
    svg.attrib |= {"viewBox": f"0 0 {width:g} {height:g}", "font-family": "monospace"}
    _add(svg, "rect", width="100%", height="100%", fill="white")
    _add(svg, "text", caption, x=_MARGIN, y=22)
    for place, fate in enumerate(Fate):
        left = _MARGIN + 110 * place
        _add(svg, "rect", x=left, y=32, width=14, height=14, fill=fate.value, stroke="#666")
        _add(svg, "text", fate.name.lower(), x=left + 20, y=43)
    for box, (x, y) in places.items():
        for child in box.children:
            start = f"M{x + _WIDTH} {y + _HEIGHT / 2}h{_GAP_X / 2}"
            path = f"{start}V{places[child][1] + _HEIGHT / 2}h{_GAP_X / 2}"
            _add(svg, "path", d=path, fill="none", stroke="#666")
        _add_box(_add(svg, "g", transform=f"translate({x} {y})"), box)
    return tostring(svg, encoding="unicode") + "\n"


def _layout(root: Box) -> dict[Box, tuple[float, float]]:
    """Each leaf has a line of its own. A node stands on that of its first child."""
    places: dict[Box, tuple[float, float]] = {}
    stack, line = [(root, 0)], 0
    while stack:
        box, depth = stack.pop()
        places[box] = _MARGIN + depth * (_WIDTH + _GAP_X), _HEADER + line * (_HEIGHT + _GAP_Y)
        line += not box.children
        stack += [(child, depth + 1) for child in reversed(box.children)]
    return places


def _add_box(group: Element, box: Box) -> None:
    label = box.label if len(box.label) <= _LETTERS else box.label[: _LETTERS - 1] + "…"
    figures = {"bound": box.bound, "LP": box.value}
    state = [f"#{box.number}"] * (box.number is not None) + [box.fate.name.lower()]
    _add(group, "title", box.label)
    frame = _add(group, "rect", width=_WIDTH, height=_HEIGHT, rx=5, fill=box.fate.value)
    frame.set("stroke", "#666")
    if box.plan is not None:
        state.append(f" plan {box.plan:.7g}")
        frame.attrib |= {"stroke": "#1a7f37", "stroke-width": "3"}
    _add(group, "text", label, x=8, y=16).set("font-weight", "bold")
    _add(group, "text", " ".join(state), x=8, y=31)
    known = [f"{name} {value:.7g}" for name, value in figures.items() if value is not None]
    _add(group, "text", ", ".join(known), x=8, y=46)


def _add(parent: Element, tag: str, text: str = "", **attributes: object) -> Element:
    element = SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})
    # The writer escapes markup, but XML has no way at all to hold a control character.
    element.text = "".join(c if c.isprintable() else "\N{REPLACEMENT CHARACTER}" for c in text)
    return element
