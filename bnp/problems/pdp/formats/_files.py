"""Telling the two formats apart, and the options that shape an instance as it is read."""

from dataclasses import replace
from typing import Any

from bnp import Option
from bnp.problems.pdp._instance import Instance
from bnp.problems.pdp.formats import _json_format, _li_lim

OPTIONS = (
    Option("objective", str, "cost, vehicles or distance, in place of the file's.", metavar="NAME"),
    Option("vehicles", int, "The fleet limit, in place of the file's."),
    Option("capacity", float, "The vehicles' capacity, in place of the file's."),
)


def recognises(text: str) -> bool:
    return (_json_format if _json_format.is_json(text) else _li_lim).recognises(text)


def parse(text: str, **options: Any) -> Instance:
    instance: Instance = (_json_format if _json_format.is_json(text) else _li_lim).parse(text)
    return replace(instance, **options, options=options) if options else instance
