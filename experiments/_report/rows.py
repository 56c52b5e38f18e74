"""Collecting: one row for each stored run, holding only what it proves about its instance."""

import math
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from experiments._campaign.globs import natural_order
from experiments._campaign.plan import Campaign, Run
from experiments._campaign.variants import Variant, as_text
from experiments._staleness import CodeState, CurrentCode
from experiments._store import Point, Record

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")

_PROVED = ("optimal", "infeasible", "converged")


@dataclass(frozen=True, eq=False)
class Row:
    run: Run
    group: str
    options: str
    status: str
    """A result's status; `converged` or `unconverged` for a bound; or the kind of its failure."""
    objective: float | None
    bound: float | None
    """Proved for the instance: a lower bound, or an upper one if `maximise`."""
    own_status: str
    own_bound: float | None
    """As the method gave them. Those of a restriction say nothing about the instance."""
    maximise: bool
    seconds: float
    stopped_by: str | None
    cause: str | None
    """Why it failed."""
    nodes: int | None
    memory: float | None
    statistics: dict[str, Any] = field(repr=False)
    trace: list[Point] = field(repr=False)
    provenance: dict[str, Any] = field(repr=False)
    code: CodeState = field(default_factory=CodeState)
    code_digest: str | None = None

    @property
    def instance(self) -> str:
        return self.run.instance.name

    @property
    def variant(self) -> Variant:
        return self.run.variant

    @property
    def case(self) -> tuple[str, str]:
        """The instance under its options. Only rows of one case may be compared."""
        return self.run.instance.checksum, self.options

    @property
    def title(self) -> str:
        """The case, for people."""
        return f"{self.instance} ({self.options})" if self.options else self.instance

    @property
    def failed(self) -> bool:
        return self.cause is not None

    @property
    def stale(self) -> bool | None:
        """Whether code that it used has changed since. None if that is unknown."""
        return True if self.code.changed else False if self.code.known else None

    @property
    def closed(self) -> bool:
        """Whether the method finished its proof, be it for a restriction."""
        return self.own_status in _PROVED

    @property
    def cut_short(self) -> bool:
        return self.failed or self.stopped_by == "time"

    @property
    def charged_seconds(self) -> float:
        """The time that means use: a time-out or a failure counts as the time limit."""
        limit = self.variant.time_limit
        return limit if self.cut_short and math.isfinite(limit) else self.seconds

    @property
    def columns_by_pricer(self) -> Counter[str]:
        """The stages of a pricer count as one."""
        columns: Counter[str] = Counter()
        for name, counts in self.statistics.get("pricers", {}).items():
            columns[name.partition("/")[0]] += counts["columns"]
        return columns


def collect(campaign: Campaign, state_of: Callable[[Record], CodeState] | None = None) -> list[Row]:
    """The rows of the runs that are both in the config and stored, in the config's order.

    By default, a run's code is compared with the files on this machine.
    """
    pattern = campaign.config.report.group
    groups = {instance.name: _group(pattern, instance.name) for instance in campaign.instances}
    stored = ((run, campaign.store.load(run.id)) for run in campaign.runs)
    state_of = state_of or CurrentCode(campaign.source.folder).state_of
    return [
        row_of(run, record, groups[run.instance.name], state_of(record))
        for run, record in stored
        if record
    ]


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """In the order in which the keys first appear."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def by_group_and_method(rows: Iterable[Row]) -> list[list[Row]]:
    groups = grouped(rows, lambda row: (row.group, row.variant)).values()
    return sorted(groups, key=lambda own: natural_order(own[0].group))


def row_of(run: Run, record: Record, group: str = "all", code: CodeState | None = None) -> Row:
    result, failure = record["result"] or {}, record["failure"] or {}
    maximise = "upper_bound" in result or bool(record["maximise"])
    if result:
        objective = result.get("objective")
        bound = result.get("upper_bound" if maximise else "lower_bound")
    else:
        _, objective, bound = record["trace"][-1] if record["trace"] else (0, None, None)
    status = own_status = failure.get("kind") or _status(result)
    if run.variant.restriction and not failure:
        status = "unknown" if objective is None else "feasible"
    statistics = result.get("statistics", {})
    return Row(
        run=run,
        group=group,
        options=as_text(run.variant.options),
        status=status,
        objective=objective,
        bound=None if run.variant.restriction else bound,
        own_status=own_status,
        own_bound=bound,
        maximise=maximise,
        seconds=(result or record)["seconds"],
        stopped_by=result.get("stopped_by"),
        cause=failure.get("cause"),
        nodes=statistics.get("nodes", record["nodes"]),
        memory=record["peak_memory_mb"],
        statistics=statistics,
        trace=record["trace"],
        provenance=record["provenance"],
        code=code or CodeState(),
        code_digest=record["code"].get("digest") if isinstance(record.get("code"), dict) else None,
    )


def _status(result: dict[str, Any]) -> str:
    if "status" in result:
        return str(result["status"])
    if result["infeasible"]:
        return "infeasible"
    return "converged" if result["converged"] else "unconverged"


def _group(pattern: str | None, name: str) -> str:
    """What the pattern captures: `Q=5` for `(?P<Q>...)`; all that it matches if it has no group."""
    if pattern is None:
        return "all"
    found = re.search(pattern, name)
    if found is None:
        return "other"
    names = {number: f"{key}=" for key, number in found.re.groupindex.items()}
    parts = enumerate(found.groups(), 1)
    return " ".join(names.get(n, "") + part for n, part in parts if part) or found[0] or "other"
