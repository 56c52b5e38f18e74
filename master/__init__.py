"""The restricted master on SCIP. Private to bnp: users get `Row`, `Column` and the rest from `bnp`.

A column counts *keys* (a request served, a stop at a station, an arc). A row bounds a weighted sum
of keys, and pricers receive one dual per key. So a new row, be it a cut or a branch, changes
numbers in the subproblem and never its structure. The exception is a row on a `Tally`.
"""

from master import _tolerances as tolerances
from master._arrays import Floats, Indices
from master._duals import ArrayDuals, Lookup
from master._first_basis import FirstBasis
from master._fitting import Fitting
from master._integer import IntegerAnswer, solve_integer
from master._model import Column, Duals, Key, Row, Tally, Use, Variable
from master._pool import Pool
from master._restricted import RestrictedMaster, SavedMaster
from master._rows import Block, RowSet
from master._screen import Closed, Limits, Pair, Screen
from master._solution import LpSolution, WarmStart
from master._tallies import counts_of

__all__ = [
    "ArrayDuals",
    "Block",
    "Closed",
    "Column",
    "Duals",
    "FirstBasis",
    "Fitting",
    "Floats",
    "Indices",
    "IntegerAnswer",
    "Key",
    "Limits",
    "Lookup",
    "LpSolution",
    "Pair",
    "Pool",
    "RestrictedMaster",
    "Row",
    "RowSet",
    "SavedMaster",
    "Screen",
    "Tally",
    "Use",
    "Variable",
    "WarmStart",
    "counts_of",
    "solve_integer",
    "tolerances",
]
