"""What a run counts."""

from __future__ import annotations

import dataclasses
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

_Record = TypeVar("_Record")


@dataclass
class PricerStatistics:
    calls: int = 0
    columns: int = 0
    """Columns that entered the master."""
    proofs: int = 0
    """Calls that ended with a proved bound."""
    work: int = 0
    seconds: float = 0.0


@dataclass
class HeuristicStatistics:
    calls: int = 0
    improvements: int = 0
    seconds: float = 0.0


@dataclass
class Statistics:
    nodes: int = 0
    open_nodes: int = 0
    unresolved_nodes: int = 0
    """Nodes that could be neither pruned with a proof nor branched. They keep the gap open."""
    depth: int = 0
    rounds: int = 0
    """Solves of a restricted master, those of dives included."""
    stabilised_pricings: int = 0
    mispricings: int = 0
    columns: int = 0
    cuts: int = 0
    listings: int = 0
    """How often enumeration has listed all the columns of a node, and in all how many."""
    columns_listed: int = 0
    integer_solves: int = 0
    """Listed nodes that SCIP was asked to solve."""
    integer_seconds: float = 0.0
    lp_iterations: int = 0
    lp_seconds: float = 0.0
    branching_seconds: float = 0.0
    confirmed_bounds: int = 0
    unconfirmed_bounds: int = 0
    """Bounds that the problem's prover could not confirm. They were not used."""
    confirming_seconds: float = 0.0
    compile_seconds: float = 0.0
    resumes: int = 0
    """How often the solve went on from a checkpoint, the last time after `earlier_seconds`."""
    earlier_seconds: float = 0.0
    root_bound: float | None = None
    root_value: float | None = None
    """The root's restricted master at its end. It is an estimate, and no bound."""
    branchings: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    pricers: dict[str, PricerStatistics] = field(
        default_factory=lambda: defaultdict(PricerStatistics)
    )
    heuristics: dict[str, HeuristicStatistics] = field(
        default_factory=lambda: defaultdict(HeuristicStatistics)
    )

    def as_dict(self) -> dict[str, Any]:
        """Plain data, as results hold it. Other threads may go on counting meanwhile."""
        pricers, heuristics = dict(self.pricers), dict(self.heuristics)
        return dict(vars(self)) | {
            "branchings": dict(self.branchings),
            "pricers": {name: dataclasses.asdict(s) for name, s in pricers.items()},
            "heuristics": {name: dataclasses.asdict(s) for name, s in heuristics.items()},
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Statistics:
        counts = _filled(cls(), stored)
        counts.branchings.update({name: int(n) for name, n in stored["branchings"].items()})
        for name, record in stored["pricers"].items():
            _filled(counts.pricers[name], record)
        for name, record in stored["heuristics"].items():
            _filled(counts.heuristics[name], record)
        return counts


def _filled(record: _Record, stored: dict[str, Any]) -> _Record:
    """Take over the numbers that the record has a place for."""
    for name, usual in vars(record).items():
        if not isinstance(usual, dict) and isinstance(stored.get(name), (int, float)):
            setattr(record, name, stored[name])
    return record


@contextmanager
def timed(record: object, attribute: str = "seconds") -> Iterator[None]:
    """Add the block's wall time to an attribute of `record`."""
    started = time.perf_counter()
    try:
        yield
    finally:
        seconds = time.perf_counter() - started
        setattr(record, attribute, getattr(record, attribute) + seconds)
