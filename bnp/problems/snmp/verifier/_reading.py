"""A certificate's lines, and the shape of the values in them."""

import gzip
import json
import os
import zlib
from collections.abc import Iterator
from typing import Any

from bnp import InputError, InvalidProof

FORMAT = 1
MAX_LINE = 24_000_000
MAX_UNPACKED = 1_000_000_000
MAX_VALUES = 1_000_000
"""In one line, counted by its commas and opening brackets."""
MAX_NUMBER = 2**64


def lines(path: str | os.PathLike[str]) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each line's number and object. Checks between lines are the caller's."""
    number = unpacked = 0
    try:
        with open(path, "rb") as file:
            if not file.seekable():
                raise InputError("a proof is read twice, so it must be a file and no pipe", path)
            zipped = file.peek(2)[:2] == b"\x1f\x8b"
            stream = gzip.GzipFile(fileobj=file) if zipped else file
            while line := stream.readline(MAX_LINE + 1):
                number, unpacked = number + 1, unpacked + len(line)
                yield number, _parsed(line, number, unpacked)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InvalidProof(f"line {number + 1}: the file is truncated or damaged") from None
    except OSError as error:
        raise InputError(f"cannot read the file: {str(error.strerror).lower()}", path) from None


def _parsed(line: bytes, number: int, unpacked: int) -> dict[str, Any]:
    if len(line) > MAX_LINE or sum(map(line.count, b",[{")) > MAX_VALUES:
        raise InvalidProof(f"line {number}: it is above the limit on a line's size")
    if unpacked > MAX_UNPACKED:
        raise InvalidProof(f"line {number}: the proof is above {MAX_UNPACKED:,} bytes unpacked")
    try:
        value = json.loads(line)
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, dict):
        raise InvalidProof(f"line {number}: it is no JSON object")
    return value


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise InvalidProof(otherwise)


def whole(value: Any, name: str, least: int = -MAX_NUMBER, most: int = MAX_NUMBER) -> int:
    if type(value) is not int or not least <= value <= most:
        raise InvalidProof(f"{name} is no whole number in its range: {str(value)[:30]}")
    return value


def listed(value: Any, name: str, length: int | None = None) -> list[Any]:
    require(isinstance(value, list), f"{name} is no list")
    require(length in (None, len(value)), f"{name} has {len(value)} entries, not {length}")
    return list(value)


def mapping(value: Any, name: str) -> dict[str, Any]:
    require(isinstance(value, dict), f"{name} is no object")
    return dict(value)
