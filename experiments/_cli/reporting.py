"""`status` and `report`."""

import gc
from collections import Counter

import click

import bnp
from experiments._campaign.plan import Campaign
from experiments._report.document import Document
from experiments._report.findings import Findings
from experiments._report.formats import as_terminal
from experiments._report.rows import collect
from experiments._report.table import COUNT, SECONDS, VALUE, Column, Table, one_line

_TERMINAL_ROWS = 60


def show_status(campaign: Campaign) -> int:
    gc.disable()  # Stored runs hold no cycles, and searching them takes longer than reading them.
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
    gc.disable()  # As for `status`.
    findings = Findings.of(campaign)
    if not findings.rows:
        cause = "no run of this config is stored here: start with `bnp-launch run`"
        raise bnp.InputError(cause, campaign.store.output)
    from experiments._report import files  # Matplotlib is slow to import.

    document, output = Document.of(findings), campaign.store.output
    files.write(findings, document)
    by_instance = [t for t in document.details if t.name.startswith(("bounds", "instances"))]
    shown = [*by_instance, *document.overview]
    if paper := campaign.config.report.paper:
        shown = [t for t in shown if t.name in (*paper, "contradictions", "failures")]
    for table in shown:
        if len(table.rows) <= _TERMINAL_ROWS:
            as_terminal.show(table)
        else:
            where = output / "tables" / f"{table.name}.md"
            click.echo(one_line(f"{table.title}: {len(table.rows)} rows, in {where}") + "\n")
    _list([f"warning: {warning}" for warning in document.warnings], err=True)
    click.echo(f"Wrote {output / 'report.html'}, with results.csv, tables/ and figures/.", err=True)
    if count := len(findings.verdicts.contradictions):
        click.echo(f"bnp-launch: {count} results contradict the reference or a run.", err=True)
    return 1 if count else 0


def _list(lines: list[str], err: bool = False) -> None:
    for line in lines[:_TERMINAL_ROWS]:
        click.echo(one_line(line), err=err)
    if len(lines) > _TERMINAL_ROWS:
        click.echo(f"... and {len(lines) - _TERMINAL_ROWS} more", err=err)
