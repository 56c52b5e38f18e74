"""The stations' order round the loop: given by the user, by the file or by their numbers."""

import csv
import difflib
import io
import re
import shlex
from collections.abc import Mapping, Sequence

from bnp import InputError
from bnp.problems.snmp.formats.trips._cells import Spellings, key_of, listed

_HIGHEST_POSITION = 999
"""A larger number is a stop's code, and the numbers below it are not all stations."""
_LONGEST_HINT = 600


def loop_of(
    used: Mapping[str, int], given: Sequence[str] | int | None
) -> tuple[list[str], dict[str, int | None]]:
    """The names in their order, and the place of each name in `used`: None for an unknown one.

    `used` has a line for each name. Raises `InputError` if nothing gives the order.
    """
    numbers = {name: _number(name) for name in used}
    known = {number for number in numbers.values() if number is not None}
    if given is None:
        if None in numbers.values():
            raise _question(used)
        low, high = min(known, default=0), max(known, default=1)
        in_turn = low <= 1 and high <= _HIGHEST_POSITION
        given = [str(number) for number in (range(low, high + 1) if in_turn else sorted(known))]
    size = given if isinstance(given, int) else len(given)
    first = int(size in known and 0 not in known)
    in_order = [str(number) for number in range(first, first + size)]
    names = in_order if isinstance(given, int) else list(given)
    by_number = None not in numbers.values() and all(_number(name) is None for name in names)
    spellings = Spellings(in_order if by_number else names)
    return names, {name: spellings.find(name) for name in used}


def unknown_station(end: str, name: str, names: Sequence[str]) -> str:
    near = difflib.get_close_matches(name, names, n=1, cutoff=0.75) if _number(name) is None else []
    hint = f"; did you mean {near[0]!r}?" if near else "."
    return (
        f"the {end} {name!r} is not among the stations {listed(names)}{hint} With a list of "
        "--stations, --only-stations leaves such trips out"
    )


def _number(name: str) -> int | None:
    key = key_of(name)
    return int(key) if re.fullmatch("[0-9]{1,18}", key) else None


def _question(used: Mapping[str, int]) -> InputError:
    names = list({key_of(name): name for name in reversed(list(used))}.values())
    words = [name for name in names if _number(name) is None]
    if 2 * len(words) < len(names):
        return InputError(
            f"the stations go by number, except {listed(words)}: correct that, or give their order "
            "round the loop with --stations A,B,C",
            line=min(used[word] for word in words),
        )
    names.sort(key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(names)
    flag = shlex.quote(line.getvalue())
    if "'" in line.getvalue() and not re.search(r'["$`\\!]', line.getvalue()):
        flag = f'"{line.getvalue()}"'
    flag = flag if len(flag) <= _LONGEST_HINT else f"A,B,C (there are {listed(names)})"
    return InputError(
        "the names do not tell the order of the stations round the loop. Give it, with these "
        f"names rearranged: --stations {flag}"
    )
