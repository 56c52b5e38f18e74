"""`status` and `report`."""

from __future__ import annotations

from collections import Counter

import click

import bnp
from experiments._campaign.plan import Campaign
from experiments._report import as_csv, as_terminal, solve_tables
from experiments._report.findings import Findings
from experiments._report.rows import collect
from experiments._report.table import COUNT, SECONDS, VALUE, Column, Table, one_line

_TERMINAL_ROWS = 60


def show_status(campaign: Campaign) -> int:
    rows = collect(campaign)
    states = {row.run: "Failed" if row.failed else "Done" for row in rows}
    running = []
    for run in campaign.runs:
        if states.get(run) != "Done" and (progress := campaign.store.progress(run.id)):
            states[run] = "Running"
            bound = None if run.variant.restriction else progress["bound"]
            running.append([str(run), progress["seconds"], progress["objective"], bound])
    counts = Counter((run.variant, states.get(run, "To do")) for run in campaign.runs)
    titles = ("Done", "Failed", "Running", "To do")
    lines = [[v.label, *(counts[v, title] for title in titles)] for v in campaign.variants]
    done = sum(state == "Done" for state in states.values())
    heading = f"{campaign.name}: {done} of {len(campaign.runs)} runs done"
    columns = [Column("Method"), *(Column(title, COUNT) for title in titles)]
    as_terminal.show(Table("status", heading, columns, lines))
    if running:
        columns = [Column("Run"), Column("Time (s)", SECONDS)]
        columns += [Column("Plan", VALUE), Column("Bound", VALUE)]
        as_terminal.show(Table("running", "Running", columns, running))
    failures = [row for row in rows if states[row.run] == "Failed"]
    _list([f"{r.run}: {r.status}: {r.cause} ({campaign.store.folder(r.run.id)})" for r in failures])
    _list([f"{path} is damaged, so its run is to do" for path in sorted(campaign.store.damaged)])
    return 0


def make_report(campaign: Campaign) -> int:
    findings = Findings.of(campaign)
    if not findings.rows:
        cause = "no run of this config is stored here: start with `bnp-launch run`"
        raise bnp.InputError(cause, campaign.store.output)
    bnp.write_text(campaign.store.output / "results.csv", as_csv.results(findings))
    for table in solve_tables.summary(findings):
        if table.rows:
            as_terminal.show(table)
    contradictions = findings.verdicts.contradictions
    _list([f"contradiction: {row.run}: {words}" for row, words in contradictions.items()], err=True)
    return 1 if contradictions else 0


def _list(lines: list[str], err: bool = False) -> None:
    for line in lines[:_TERMINAL_ROWS]:
        click.echo(one_line(line), err=err)
    if len(lines) > _TERMINAL_ROWS:
        click.echo(f"... and {len(lines) - _TERMINAL_ROWS} more", err=err)
