"""Writing results into `benchmarks/results/`: NAME.csv has the runs, and NAME.json their origin."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import bnp
from experiments._campaign.config_file import ConfigFile
from experiments._campaign.plan import Campaign
from experiments._campaign.variants import Variant, variants_of
from experiments._report.findings import Findings
from experiments._report.formats import as_csv
from experiments._report.papers import paper_parts
from experiments._report.rows import Row
from experiments._report.table import CUT_SHORT, Table
from experiments._running.provenance import machine_provenance

from . import stored

_LEFT_OUT = ("cause", "contradiction", "stale", "changed_files", "code_digest")
"""A failure's cause may name local paths, and the stored commit says which code ran."""
_OF_THE_PLAN = ("vehicles", "latest_return", "distance")


def store_campaign(config: Path, output: Path | None, note: str) -> Path:
    """`config` may be a copy of a shipped config, with the same file name and other settings."""
    shipped = ConfigFile.read(shipped_config(config.stem))
    campaign = Campaign.load(config, output)
    for key in ("problem", "instances", "generate", "reference"):
        if getattr(campaign.config, key) != getattr(shipped.config(), key):
            raise campaign.source.error(f"{key} must be as in {shipped.path}", key)
    findings = Findings.of(campaign)
    if missing := len(campaign.runs) - len(findings.rows):
        cause = f"{missing} of {len(campaign.runs)} runs are missing: finish the campaign first"
        raise bnp.InputError(cause, campaign.store.output)
    if count := len(findings.verdicts.contradictions):
        cause = f"{count} results contradict the reference or a run: see `bnp-launch report`"
        raise bnp.InputError(cause, campaign.store.output)
    lines = csv.DictReader(io.StringIO(as_csv.results(findings).lstrip("\ufeff")))
    runs = [
        {key: value for key, value in line.items() if key not in _LEFT_OUT} | _more(findings, row)
        for line, row in zip(lines, findings.rows, strict=True)
    ]
    about = {
        "config": shipped.path.relative_to(stored.ROOT).as_posix(),
        **_origin([row.provenance for row in findings.rows]),
        "changes": _changes(campaign, shipped),
        "failed": [f"{row.instance}, {row.variant.name}" for row in findings.rows if row.failed],
        "note": note,
    }
    for layout in paper_parts(findings)[0]:
        _write(stored.RESULTS / "layouts" / f"{layout.name}.csv", _as_printed(layout))
    return _save(config.stem, runs, about)


def store_table(source: Path, note: str, commit: str | None = None) -> Path:
    """A script's results count as made on this machine, and by default by this checkout."""
    made = machine_provenance()
    if commit:
        made = made | {"bnp_git": {"commit": commit, "dirty": False}}
    about: dict[str, Any] = {"config": None, **_origin([made]), "changes": {}, "note": note}
    return _save(source.stem, stored.texts(source), about)


def shipped_config(name: str) -> Path:
    known = {path.stem: path for path in sorted(stored.ROOT.glob("configs/**/*.toml"))}
    if name not in known:
        cause = f"configs/ has no {name}.toml, and stored results need a config that anyone can run"
        raise bnp.InputError(cause)
    return known[name]


def _more(findings: Findings, row: Row) -> dict[str, Any]:
    """What the manual needs beyond the launcher's `results.csv`."""
    record = findings.campaign.store.load(row.run.id) or {}
    plan = (record.get("result") or {}).get("solution")
    totals = plan if isinstance(plan, dict) else {}
    known = findings.reference.get((row.instance, row.options))
    found = (s for s, objective, _ in row.trace if objective == row.objective is not None)
    return {
        "time_limit": row.variant.time_limit,
        "proved": int(row.closed),
        "cut_short": int(row.cut_short),
        "charged_seconds": round(row.charged_seconds, 4),
        "plan_seconds": next(found, None if row.objective is None else round(row.seconds, 4)),
        "certificate_seconds": _rounded(row.statistics.get("certificate_seconds")),
        "verify_seconds": _rounded(row.statistics.get("verify_seconds")),
        "reference_lower": known and known.lower,
        "reference_upper": known and known.upper,
        **{key: _rounded(totals.get(key)) for key in _OF_THE_PLAN},
    }


def _rounded(value: Any) -> float | None:
    return round(value, 4) if isinstance(value, int | float) else None


def _origin(provenances: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Each value that occurs, since a campaign may be continued elsewhere. No host is named."""
    commits, machines, versions = set(), set(), dict[str, set[str]]()
    for made in provenances:
        git = made.get("bnp_git")
        commits.add(git["commit"][:7] + " with changes" * git["dirty"] if git else "unknown")
        machines.add(f"{made['cpu']}, {made.get('cores')} cores, {made.get('system')}")
        for name, version in made["versions"].items():
            versions.setdefault(name, set()).add(version)
    return {
        "commits": sorted(commits),
        "machines": sorted(machines),
        "versions": {name: " and ".join(sorted(each)) for name, each in versions.items()},
    }


def _changes(campaign: Campaign, shipped: ConfigFile) -> dict[str, Any]:
    """By method: each setting that differs from the shipped config. None if it was not run."""
    used = {variant.name: _settings(variant) for variant in campaign.variants}
    changes: dict[str, Any] = {}
    for variant in variants_of(shipped, shipped.config()):
        given, ours = _settings(variant), used.get(variant.name)
        if ours is None:
            changes[variant.name] = None
        elif ours != given:
            keys = sorted(key for key in given | ours if given.get(key) != ours.get(key))
            changes[variant.name] = {k: {"used": ours.get(k), "config": given.get(k)} for k in keys}
    return changes


def _settings(variant: Variant) -> dict[str, Any]:
    return {**variant.settings, **variant.options, "seeds": list(variant.seeds)}


def _as_printed(layout: Table) -> list[dict[str, str]]:
    return [
        {
            column.full_title: column.shown(
                cell._replace(mark=CUT_SHORT * (CUT_SHORT in cell.mark))
            )
            for column, cell in zip(layout.columns, row, strict=True)
        }
        for row in layout.rows
    ]


def _save(name: str, runs: Sequence[Mapping[str, Any]], about: Mapping[str, Any]) -> Path:
    path = stored.RESULTS / f"{name}.csv"
    _write(path, runs)
    bnp.write_text(path.with_suffix(".json"), json.dumps({"format": 1, **about}, indent=1) + "\n")
    return path


def _write(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    path.parent.mkdir(parents=True, exist_ok=True)
    bnp.write_text(path, text.getvalue())
