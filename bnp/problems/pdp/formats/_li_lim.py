"""The text files of Li and Lim (2001): a header of three numbers, then nine for each node."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from bnp import InputError
from bnp.problems.pdp._instance import MAX_PLACES, MAX_TASKS, MAX_VALUE, Instance, Place, Task

_HEADER = ("number of vehicles", "capacity", "speed")
_NODE = (
    "node number", "x", "y", "load", "earliest time", "latest time", "service time",
    "pickup's number", "delivery's number",
)  # fmt: skip
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_CONTENT = re.compile(r"^[^\S\n]*+([^#\s][^#\n]*)", re.M)
_FIGURE = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
_LONGEST_LINE = 1000
_MOST_TITLES = 20
_MOST_LINES = 10 * MAX_PLACES


class _Node(NamedTuple):
    line: int
    number: int
    x: float
    y: float
    load: float
    earliest: float
    latest: float
    service: float
    pickup: int
    delivery: int

    def error(self, cause: str) -> InputError:
        return InputError(f"node {self.number} {cause}", line=self.line)


def recognises(text: str) -> bool:
    """A short header and a node's row. Of the first three, one will do: others may be faulty."""
    try:
        rows = [fields for _, fields in islice(_rows(text[:20_000]), 4)]
    except InputError:
        return False
    nodes = [row for row in rows[1:] if len(row) == len(_NODE) and all(map(_FIGURE.fullmatch, row))]
    if not nodes or sum(bool(_FIGURE.fullmatch(field)) for field in rows[0]) < 2:
        return False
    # A table of trips can start like a file without its header, but it has no negative load.
    without_header = len(rows[0]) == len(_NODE) and rows[0][0] == "0" and rows[1][0] == "1"
    unloads = without_header and re.search(r"[\s,;]-\d", text[:20_000])
    # Cordeau's files have four numbers in the header, and rows of nine too, but no node 0 below it.
    miscounted = len(rows[0]) in (2, 4) and rows[1] is nodes[0] and rows[1][0] == "0"
    return len(rows[0]) == 3 or miscounted or bool(unloads and rows[0][-3:] == ["0"] * 3)


def parse(text: str) -> Instance:
    """Fewest vehicles comes first. The header's speed is unused, as in all published results."""
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"the file has more than the limit of {_MOST_LINES:,} lines", line=1)
    rows = list(_rows(text))
    if rows and rows[-1][1] == ["-1"]:
        rows.pop()
    if not rows:
        raise InputError("the file is neither JSON nor rows of numbers", line=1)
    line = rows[0][0]
    vehicles, capacity, _ = _numbers(*rows[0], _HEADER, "the first row")
    if vehicles < 0 or not vehicles.is_integer() or capacity < 0:
        cause = "the number of vehicles must be whole, and it and the capacity 0 or more"
        raise InputError(cause, line=line)
    if not 1 < len(rows) <= 1 + MAX_PLACES:
        cause = f"there must be a depot and at most {MAX_TASKS:,} tasks of two nodes each"
        raise InputError(cause, line=rows[-1][0])
    nodes = _in_order([_node(*row) for row in rows[1:]])
    depot = nodes[0]
    if depot.load or depot.service or depot.pickup or depot.delivery:
        raise depot.error("is the depot, and must have no load, service time or partner")
    for node in nodes[1:]:
        _require_paired(node, nodes)
    return Instance(
        places=[Place(None, node.x, node.y) for node in nodes],
        tasks=[_task(node, nodes[node.delivery]) for node in nodes if node.delivery],
        capacity=capacity,
        vehicles=int(vehicles),
        depot_window=(depot.earliest, depot.latest),
        objective="vehicles",
    )


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Lines without any number may stand above the header and above the first node."""
    line, at, titles, rows = 1, 0, 0, 0
    for match in _CONTENT.finditer(text):
        line, at = line + text.count("\n", at, match.start()), match.start()
        content = match[1].strip()
        if len(content) > _LONGEST_LINE:
            raise InputError(f"the line is longer than {_LONGEST_LINE:,} characters", line=line)
        fields = _fields(content)
        numeric = [_NUMBER.fullmatch(field.replace(",", ".")) is not None for field in fields]
        title = not any(numeric) or (
            rows == 0 and not numeric[0] and 2 * sum(numeric) <= len(fields)
        )
        if fields and title and rows < 2 and titles < _MOST_TITLES:
            titles += 1
        elif fields:
            rows += 1
            yield line, fields


def _fields(content: str) -> list[str]:
    """Commas separate where nothing else does. Otherwise they are decimal."""
    content = content.replace('"', "").replace("\u2212", "-").strip(",; \t")
    if ";" in content:
        return [field.strip() for field in content.split(";")]
    if re.search(r"[^,\s]\s+[^,\s]", content) or "," not in content:
        return content.split()
    return [field.strip() for field in content.split(",")]


def _numbers(line: int, fields: list[str], names: tuple[str, ...], what: str) -> list[float]:
    if len(fields) != len(names):
        cause = f"{what} needs {len(names)} numbers ({', '.join(names)}), and has {len(fields)}"
        raise InputError(cause, line=line)
    values = []
    for name, field in zip(names, fields, strict=True):
        if _GROUPED.fullmatch(field):
            cause = f"the comma in the {name} {field} could be decimal or mark thousands"
            raise InputError(f"{cause}: write a point, or nothing", line=line)
        plain = field.replace(",", ".")
        if not _NUMBER.fullmatch(plain):
            raise InputError(f"the {name} must be a number, not {field[:40]!r}", line=line)
        if abs(float(plain)) > MAX_VALUE:
            raise InputError(f"the {name} is beyond the limit of {MAX_VALUE:g}", line=line)
        values.append(float(plain))
    return values


def _node(line: int, fields: list[str]) -> _Node:
    values = _numbers(line, fields, _NODE, "a node")
    number, x, y, load, earliest, latest, service, pickup, delivery = values
    for index in (0, 4, 5, 6, 7, 8):
        whole = index in (0, 7, 8)
        if values[index] < 0 or (whole and not values[index].is_integer()):
            wanted = "a whole number of 0 or more" if whole else "0 or more"
            raise InputError(
                f"the {_NODE[index]} must be {wanted}, not {values[index]:g}", line=line
            )
    node = _Node(
        line, int(number), x, y, load, earliest, latest, service, int(pickup), int(delivery)
    )
    if latest < earliest:
        raise node.error(f"closes at {latest:g}, before it opens at {earliest:g}")
    return node


def _in_order(nodes: list[_Node]) -> list[_Node]:
    ordered = sorted(nodes, key=lambda node: node.number)
    for expected, node in enumerate(ordered):
        if node.number < expected:
            raise node.error(f"is also on line {ordered[expected - 1].line}")
        if node.number > expected:
            raise InputError(f"node {expected} is missing: nodes count from 0", line=node.line)
    return ordered


def _require_paired(node: _Node, nodes: list[_Node]) -> None:
    if bool(node.pickup) == bool(node.delivery):
        raise node.error("must name either its pickup or its delivery")
    role, number = ("delivery", node.delivery) if node.delivery else ("pickup", node.pickup)
    if number >= len(nodes):
        raise node.error(f"names the {role} {number}, and the nodes end at {len(nodes) - 1}")
    partner = nodes[number]
    if (partner.pickup if node.delivery else partner.delivery) != node.number:
        raise node.error(f"names the {role} {number}, which does not name it in turn")
    if node.delivery and node.load < 0:
        raise node.error(f"is a pickup, and its load must be 0 or more, not {node.load:g}")
    if partner.load != -node.load:
        raise node.error(
            f"has the load {node.load:g}, and its {role} {number} has {partner.load:g}"
        )


def _task(pickup: _Node, delivery: _Node) -> Task:
    return Task(
        pickup.number,
        delivery.number,
        pickup.load,
        pickup.service,
        delivery.service,
        (pickup.earliest, pickup.latest),
        (delivery.earliest, delivery.latest),
    )
