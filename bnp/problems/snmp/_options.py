"""The options that shape an instance as it is read."""

from __future__ import annotations

from bnp import Option

OPTIONS = (
    Option("capacity", int, "The vehicles' capacity, in place of the file's."),
    Option("waiting_laps", int, "How many laps a request may wait, in place of the file's."),
    Option("vehicles", int, "The fleet limit, in place of the file's."),
)
