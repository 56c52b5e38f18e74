"""Tables 1 to 6 and Figures 4 and 5 of Pimenta et al. (2016)."""

from collections.abc import Sequence
from typing import Any

from experiments._report.curves import Curve, Figure, Panel
from experiments._report.papers.cases import REDRAWN, SIZES, TENTHS, UNPROVED, Case, mean
from experiments._report.table import COUNT, SECONDS, Cell, Column, Table

_LOADS = {False: "unrestricted", True: "unit"}
_BOUND = [Column("z*", COUNT), Column("LB", COUNT), Column("GAP (%)", TENTHS)]


def compact_model(name: str, cases: Sequence[Case], unit: bool) -> Table:
    rows = []
    for case in cases:
        if case.unit_loads == unit and (solves := case.runs("compact")):
            bound = case.rounded_bound(case.runs("compact-lp"))
            fleet = [case.optimum("vehicles"), _vehicles(case)]
            values = [case.optimum(), bound, case.gap(bound), case.seconds(solves)]
            rows.append([*case.sizes, *fleet, *values])
    return Table(
        name,
        f"Table {1 + unit} of Pimenta et al.: the compact model, {_LOADS[unit]} loads",
        [*SIZES, Column("Kmin", COUNT), Column("K*", COUNT), *_BOUND, Column("CPU", SECONDS)],
        rows,
        "Kmin: the fewest vehicles. K*: those of the best plan. LB: the compact LP, rounded up. "
        f"CPU: the compact model's time. {UNPROVED} {REDRAWN}",
    )


def stops_by_lap(name: str, cases: Sequence[Case]) -> Table:
    found = [
        (case, figures.stops_by_lap)
        for case in cases
        if case.unit_loads and case.instance.waiting_laps in (2, 4)
        if (figures := case.service(case.best()))
    ]
    laps = max((len(stops) for _, stops in found), default=0)
    titles = ("K*", "z*", *(f"Stop({lap + 1})" for lap in range(laps)))
    return Table(
        name,
        "Table 3 of Pimenta et al.: the stops in each lap",
        [*SIZES, *(Column(title, COUNT) for title in titles)],
        [
            [*case.sizes, _vehicles(case), case.optimum(), *stops, *[None] * (laps - len(stops))]
            for case, stops in found
        ],
        f"Unit loads, and laps counted from 1. Other optimal plans differ. {UNPROVED}",
    )


def mean_times(name: str, cases: Sequence[Case], by_laps: bool) -> Figure:
    curves = []
    for unit, loads in _LOADS.items():
        times: dict[int, list[Cell]] = {}
        for case in cases:
            if case.unit_loads == unit and (solves := case.runs("compact")):
                times.setdefault(case.sizes[3 if by_laps else 2], []).append(case.seconds(solves))
        points: list[Any] = [(x, mean(cells).value) for x, cells in sorted(times.items())]
        curves += [Curve(f"{loads.capitalize()} loads", points)] * bool(points)
    what = "waiting laps" if by_laps else "requests"
    return Figure(
        name,
        f"Figure {4 + by_laps} of Pimenta et al.: the compact model's time by {what}",
        f"A time-out counts as the time limit. {REDRAWN}",
        what.capitalize(),
        "Mean time (s)",
        [Panel(curves, sampled=True, logarithmic=False)],
    )


def column_generation(name: str, cases: Sequence[Case], unit: bool) -> Table:
    rows = []
    for case in cases:
        if case.unit_loads == unit and (runs := case.runs("set-covering", ["grasp", "ilp"])[:1]):
            bound = case.rounded_bound([*runs, *case.runs("set-covering", [])])
            columns = runs[0].columns_by_pricer
            effort = [columns["grasp"], columns["ilp"], case.seconds(runs)]
            rows.append([*case.sizes, case.optimum(), bound, case.gap(bound), *effort])
    return Table(
        name,
        f"Table {4 + unit} of Pimenta et al.: column generation, {_LOADS[unit]} loads",
        [*SIZES, *_BOUND, Column("COL_H", COUNT), Column("COL_E", COUNT), Column("CPU", SECONDS)],
        rows,
        "LB: the set-covering LP, rounded up; from bnp's own pricers if only those converged. "
        f"COL_H and COL_E: the columns from the GRASP and from the ILP. {UNPROVED} {REDRAWN}",
    )


def pricing_times(name: str, cases: Sequence[Case]) -> Table:
    pricers = {"ILP (s)": "ilp", "DP (s)": "dynamic-program", "Labelling (s)": "labelling"}
    rows = []
    for case in cases:
        runs = [case.runs("set-covering", [pricer]) for pricer in pricers.values()]
        if any(runs):
            times = [
                case.seconds(own) if all(r.closed or r.cut_short for r in own) else "gave up"
                for own in runs
            ]
            rows.append([_LOADS[case.unit_loads], *case.sizes[1:3], case.instance.capacity, *times])
    return Table(
        name,
        "Table 6 of Pimenta et al.: column generation with each exact pricer alone",
        [
            Column("Loads"),
            *(Column(t, COUNT) for t in "nmQ"),
            *(Column(t, SECONDS) for t in pricers),
        ],
        rows,
        f"Labelling is bnp's own, and not in the paper. {UNPROVED} {REDRAWN}",
    )


def _vehicles(case: Case) -> int | None:
    figures = case.service(case.best())
    return None if figures is None else figures.vehicles
