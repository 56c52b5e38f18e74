"""`status` and `report`."""

import gc
import json
from collections import Counter
from typing import Any

import click

import bnp
from experiments._campaign.plan import Campaign, Run
from experiments._report import stale
from experiments._report.document import Document
from experiments._report.findings import Findings
from experiments._report.formats import as_terminal
from experiments._report.rows import Row, collect
from experiments._report.table import COUNT, SECONDS, VALUE, Column, Table, one_line

_TERMINAL_ROWS = 60
_STATES = ("Done", "Failed", "Running", "To do")


def show_status(campaign: Campaign, as_json: bool) -> int:
    gc.disable()  # Stored runs hold no cycles, and searching them takes longer than reading them.
    rows = collect(campaign)
    states = {row.run: "Failed" if row.failed else "Done" for row in rows}
    running = []
    for run in campaign.runs:
        if states.get(run) != "Done" and (progress := campaign.store.progress(run.id)):
            states[run] = "Running"
            bound = None if run.variant.restriction else progress["bound"]
            running.append([str(run), progress["seconds"], progress["objective"], bound])
    if as_json:
        click.echo(json.dumps(_status_as_data(campaign, rows, states)))
        return 0
    counts = Counter((run.variant, states.get(run, "To do")) for run in campaign.runs)
    outdated = Counter(row.variant for row in rows if row.code.changed)
    lines = [
        [v.label, *(counts[v, title] for title in _STATES), outdated[v] if outdated else None]
        for v in campaign.variants
    ]
    done = sum(state == "Done" for state in states.values())
    heading = f"{campaign.name}: {done} of {len(campaign.runs)} runs done"
    heading += f", {outdated.total()} stale" * bool(outdated)
    columns = [Column("Method"), *(Column(title, COUNT) for title in (*_STATES, "Stale"))]
    as_terminal.show(Table("status", heading, columns, lines))
    if running:
        columns = [Column("Run"), Column("Time (s)", SECONDS)]
        columns += [Column("Plan", VALUE), Column("Bound", VALUE)]
        as_terminal.show(Table("running", "Running", columns, running))
    failures = [row for row in rows if states[row.run] == "Failed"]
    _list([f"{r.run}: {r.status}: {r.cause} ({campaign.store.folder(r.run.id)})" for r in failures])
    _list([f"{path} is damaged, so its run is to do" for path in sorted(campaign.store.damaged)])
    _list([f"{row.run}: stale: {row.code.reason}" for row in rows if row.code.changed])
    # Beyond a screenful of runs, the sums name the changes that the list had no room for.
    summed = outdated.total() > _TERMINAL_ROWS
    _list(stale.notices_of(row for row in rows if summed or not row.code.changed))
    return 0


def _status_as_data(campaign: Campaign, rows: list[Row], states: dict[Run, str]) -> dict[str, Any]:
    stored = {row.run: row for row in rows}
    runs = []
    for run in campaign.runs:
        row = stored.get(run)
        names = {"instance": run.instance.name, "method": run.variant.name, "seed": run.seed}
        state = {"state": states.get(run, "To do").lower(), "status": row and row.status}
        code = {"stale": row and row.stale, "changed": row.code.changed if row else []}
        runs.append({"run": run.id, **names, **state, **code})
    found = Counter(run["state"] for run in runs)
    counts = {state.lower().replace(" ", "_"): found[state.lower()] for state in _STATES}
    counts["stale"] = sum(row.stale is True for row in rows)
    counts["code_unknown"] = sum(row.stale is None for row in rows)
    return {"format": 1, "name": campaign.name, "counts": counts, "runs": runs}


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
        shown = [t for t in shown if t.name in (*paper, "contradictions", "failures", "stale")]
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
