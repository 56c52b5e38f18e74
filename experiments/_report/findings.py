"""All that a table or figure is drawn from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from experiments._campaign.plan import Campaign
from experiments._campaign.reference import Known, known_values
from experiments._report.rows import Row, collect
from experiments._report.table import FLAGGED, STALE
from experiments._report.verdicts import Verdicts, judge


@dataclass(frozen=True)
class Findings:
    campaign: Campaign
    rows: list[Row]
    reference: dict[tuple[str, str], Known]
    verdicts: Verdicts

    @classmethod
    def of(cls, campaign: Campaign) -> Findings:
        reference, rows = known_values(campaign), collect(campaign)
        return cls(campaign, rows, reference, judge(rows, reference))

    @cached_property
    def comparable(self) -> list[Row]:
        """The rows of the instances that have all their runs, so that means cover the same ones."""
        each = sum(len(variant.seeds) for variant in self.campaign.variants)
        counts = Counter(row.instance for row in self.rows)
        return [row for row in self.rows if counts[row.instance] == each]

    def flagged(self, row: Row) -> bool:
        return row in self.verdicts.contradictions

    def marks(self, rows: Iterable[Row]) -> str:
        """For a cell that is drawn from these rows. Every line of a table needs such a cell."""
        rows = list(rows)
        return FLAGGED * any(map(self.flagged, rows)) + stale_mark(rows)

    def best_plan(self, row: Row) -> float | None:
        return self.verdicts.best_plan.get(row.case)

    def gap_to_best(self, row: Row, value: float | None) -> float | None:
        """How far a bound or an objective lies from the best plan, in per cent of that plan."""
        return percent(value, self.best_plan(row))


def stale_mark(rows: Iterable[Row]) -> str:
    return STALE * any(row.stale is True for row in rows)


def percent(value: float | None, plan: float | None) -> float | None:
    if value is None or plan is None or (plan == 0 and value != 0):
        return None
    return 100 * abs(plan - value) / abs(plan) if plan else 0.0
