"""Reading a text of whole numbers, as most benchmark formats are."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from bnp._model.errors import InputError

_WHOLE = re.compile(r"[+-]?[0-9]{1,18}(?:\.0*)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}\.000")


class _Numbers:
    def __init__(self, text: str, first_line: int) -> None:
        # Files from DOS end in Ctrl-Z.
        lines = enumerate(text.rstrip().removesuffix("\x1a").splitlines(), first_line)
        self.words = ((word, number) for number, line in lines for word in line.split())
        self._line = first_line

    def take(
        self, count: int, what: str, least: int | None = 0, most: int | None = None
    ) -> list[int]:
        values: list[int] = []
        while len(values) < count:
            word, self._line = next(self.words, ("", self._line))
            if not word:
                raise self._error(f"{what} end after {len(values)} of {count} numbers")
            if not _WHOLE.fullmatch(word):
                raise self._error(f"expected a whole number among {what}, not {word[:40]!r}")
            if _MAYBE_THOUSANDS.fullmatch(word):
                plain = f"{word[:-4]} or {word[:-4]}000"
                raise self._error(f"{word} among {what} can be read two ways: write {plain}")
            values.append(value := int(word.partition(".")[0]))
            if least is not None and value < least:
                raise self._error(f"{value} among {what} must be {least} or more")
            if most is not None and value > most:
                raise self._error(f"{value} among {what} must be {most} or less")
        return values

    def _error(self, cause: str) -> InputError:
        return InputError(cause, line=self._line)


@contextmanager
def read_numbers(text: str, first_line: int = 1) -> Iterator[_Numbers]:
    """For a family's `parse`: `with read_numbers(text) as numbers`, then `numbers.take(...)`.

    `take(count, what, least=0, most=None)` gives the next `count` whole numbers as a list. `what`
    names them in messages, and None lifts a limit. Any white space may separate the numbers.

    Args:
        text: The file's text.
        first_line: The number of the text's first line, for messages.

    Raises:
        InputError: With the line, if a number is unfit or missing, or if any is left at the end.
    """
    yield (numbers := _Numbers(text, first_line))
    for word, line in numbers.words:
        raise InputError(f"expected nothing more, but found {word[:40]!r}", line=line)
