"""Figures as plain data: step curves in panels. Each function leads from findings to figures."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from experiments._campaign.variants import Variant
from experiments._report.findings import Findings
from experiments._report.rows import Row, grouped

RESOLUTION = 0.01
"""Times below this many seconds are noise, and count as equal."""
_MOST_PANELS = 6


@dataclass(frozen=True)
class Curve:
    variant: Variant | str
    """The method, or else a label."""
    points: Sequence[tuple[float, float]]
    dotted: bool = False


@dataclass(frozen=True)
class Panel:
    curves: Sequence[Curve]
    title: str = ""
    sampled: bool = False
    """Whether points are marked and joined. Otherwise each value holds until the next point."""
    logarithmic: bool = True


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    note: str
    x_label: str
    y_label: str
    panels: Sequence[Panel]
    percent: bool = False


def performance_profiles(findings: Findings) -> Iterator[Figure]:
    """As in Dolan and Moré (2002). An instance's time is the median over the seeds."""
    for suffix, words, rows in _comparisons(findings):
        times = {
            key: statistics.median(map(_proof_seconds, own))
            for key, own in grouped(rows, lambda row: (row.instance, row.variant)).items()
        }
        fastest: dict[str, float] = {}
        for (instance, _), seconds in times.items():
            fastest[instance] = min(seconds, fastest.get(instance, math.inf))
        ratios: dict[Variant, list[float]] = {}
        for (instance, variant), seconds in times.items():
            ratio = seconds / fastest[instance] if math.isfinite(seconds) else math.inf
            ratios.setdefault(variant, []).append(ratio)
        if len(ratios) > 1:
            yield Figure(
                f"profile{suffix}",
                f"Performance profile{words}",
                "The share of instances that a method solves within a factor of the fastest "
                "method's time, by the median over the seeds." + _restrictions(rows),
                "Time over the fastest method's time",
                "Instances solved (%)",
                [_shares(ratios, 1.0)],
                percent=True,
            )


def solved_over_time(findings: Findings) -> Iterator[Figure]:
    for suffix, words, rows in _comparisons(findings):
        by_variant = grouped(rows, lambda row: row.variant)
        times = {variant: list(map(_proof_seconds, own)) for variant, own in by_variant.items()}
        yield Figure(
            f"solved{suffix}",
            f"Solved over time{words}",
            "The share of a method's runs that have ended with a proof." + _restrictions(rows),
            "Time (s)",
            "Runs solved (%)",
            [_shares(times, RESOLUTION, max(row.seconds for row in rows))],
            percent=True,
        )


def bounds_over_time(findings: Findings) -> Iterator[Figure]:
    """For the instances that took longest, with each method's first seed."""
    for bounding, name in ((False, "progress"), (True, "convergence")):
        rows = (r for r in findings.rows if r.variant.bounding == bounding and r.trace)
        first = (row for row in rows if row.run.seed == row.variant.seeds[0])
        cases = list(grouped(first, lambda row: row.title).values())
        cases.sort(key=lambda together: -sum(row.seconds for row in together))
        panels = [
            Panel([curve for row in together for curve in _traces(row)], together[0].title)
            for together in cases[:_MOST_PANELS]
        ]
        if panels:
            which = f"The {len(panels)} instances that took longest" if cases[len(panels) :] else ""
            yield Figure(
                name,
                "Convergence of the bounds" if bounding else "Plans and bounds over time",
                f"{which or 'All instances'}, with each method's first seed."
                + " Solid: the proved bound. Dotted: the best plan." * (not bounding),
                "Time (s)",
                "Bound" if bounding else "Objective",
                panels,
            )


def _traces(row: Row) -> Iterator[Curve]:
    for index in (1,) if row.variant.restriction else (1, 2):
        points = [(max(p[0], RESOLUTION / 10), p[index]) for p in row.trace if p[index] is not None]
        if points:
            end = max(row.seconds, points[-1][0]), points[-1][1]
            yield Curve(row.variant, [*points, end], dotted=index == 1)


def _comparisons(findings: Findings) -> Iterator[tuple[str, str, list[Row]]]:
    """The solves under each set of options, with a suffix for the file and one for the title."""
    solves = (row for row in findings.comparable if not row.variant.bounding)
    sets = grouped(solves, lambda row: row.options).items()
    for number, (options, rows) in enumerate(sets, 1):
        if any(row.closed for row in rows):
            yield f"-{number}" * (number > 1), f" ({options})" * bool(options), rows


def _proof_seconds(row: Row) -> float:
    return max(row.seconds, RESOLUTION) if row.closed else math.inf


def _shares(values: dict[Variant, list[float]], start: float, end: float = 0.0) -> Panel:
    """For each method, the share of its values up to x."""
    finite = {v: sorted(filter(math.isfinite, own)) for v, own in values.items()}
    end = 1.1 * max(end, 2 * start, *(own[-1] for own in finite.values() if own))
    curves = []
    for variant, own in finite.items():
        points = [(x, 100 * count / len(values[variant])) for count, x in enumerate([start, *own])]
        curves.append(Curve(variant, [*points, (end, points[-1][1])]))
    return Panel(curves)


def _restrictions(rows: list[Row]) -> str:
    restricted = any(row.variant.restriction for row in rows)
    return " A restriction solves its own model, and not the instance." * restricted
