"""The files of Solomon (1987), whose layout those of Gehring and Homberger share."""

import re

from bnp import InputError
from bnp.problems.vrptw._instance import Instance, Place, amount, require_size, whole
from bnp.problems.vrptw.formats._rounding import Rounding, distances
from bnp.problems.vrptw.formats._text import at_line, filled_lines, is_number, number

_FIELDS = "number, x, y, demand, ready time, due date and service time"
_HEADING = re.compile(r"^\W{0,80}(CUST\W{0,3}NO\b|NUMBER\W{1,80}CAPACITY\W{0,80}$)", re.I | re.M)
_FLEET = re.compile(r"\W*(VEHICLES?|NUMBER)\b", re.I)
_CUSTOMERS = re.compile(r"\W*CUST(OMERS?\W*$|\W*NO\b)", re.I)
_LONGEST_LINE, _MOST_HEADINGS = 1000, 100


def recognises(text: str) -> bool:
    return bool(_HEADING.search(text[:10_000]))


def parse(text: str, rounding: str | None) -> tuple[Instance, Rounding]:
    name, part, line = "", "title", 1
    fleet: list[tuple[float, int]] = []
    places: dict[int, Place] = {}
    for count, (line, content) in enumerate(filled_lines(text)):
        if count - len(places) > _MOST_HEADINGS:
            break
        if len(content) > _LONGEST_LINE:
            raise InputError(f"the line has more than {_LONGEST_LINE:,} characters", line=line)
        words = _words(content)
        if not places and _CUSTOMERS.match(content):
            part = "customers"
        elif part == "title" and not _FLEET.match(content):
            name = content
        elif part != "customers":
            part = "fleet"
            fleet += [(number(w, line), line) for w in words if any(map(str.isdigit, w))]
        elif places or any(map(is_number, words)):
            place = _place(words, line)
            if places.setdefault(place.number, place) is not place:
                raise InputError(f"the number {place.number} is given twice", line=line)
            require_size(len(places) - 1, line)
            if len(places) == 1 and (place.demand or place.number > 1):
                raise InputError("the first row must be the depot, with no demand", line=line)
    if not places:
        raise InputError(
            f"expected the heading CUSTOMER, and under it rows of {_FIELDS}", line=line
        )
    if len(fleet) != 2:
        cause = "expected two numbers under VEHICLE: the number of vehicles and their capacity"
        raise InputError(cause, line=fleet[-1][1] if fleet else 1)
    with at_line(fleet[0][1]):
        vehicles = whole("the number of vehicles", fleet[0][0], 0)
    with at_line(fleet[1][1]):
        capacity = amount("the capacity", fleet[1][0])
    listed, used = list(places.values()), Rounding(rounding or "one-decimal")
    return Instance(listed, distances(listed, used), capacity, vehicles, name=name), used


def _words(content: str) -> list[str]:
    """A spreadsheet may have put separators between them, and quotes around them."""
    words = content.replace(";", " ").replace('"', " ").split()
    if len(words) == 1 or any(word.endswith(",") for word in words):
        return " ".join(words).replace(",", " ").split()
    return words


def _place(words: list[str], line: int) -> Place:
    if len(words) != 7:
        raise InputError(f"expected 7 values ({_FIELDS}), not {len(words)}", line=line)
    own, x, y, demand, ready, due, service = (number(word, line) for word in words)
    with at_line(line):
        return Place(whole("a place's number", own, 0), ready, due, service, demand, (x, y))
