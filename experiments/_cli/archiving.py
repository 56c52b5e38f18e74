"""`pack` and `check`."""

import tempfile
from pathlib import Path

import click

import bnp
from experiments._archive import checking, container, packing, readme
from experiments._archive.contents import Contents, readable
from experiments._archive.manifest import CAMPAIGN, MODULES
from experiments._archive.verdict import counted
from experiments._campaign.plan import Campaign
from experiments._report.table import one_line

_MOST_NAMED = 12


def pack_campaign(campaign: Campaign, archive: Path | None, instances: str) -> int:
    path = archive or campaign.store.output / f"{campaign.source.path.stem}.zip"
    packed = packing.pack(campaign, path, instances)
    contents, listed = packed.contents, packed.contents.manifest.instances
    certificates = sum(name.endswith("/certificate.gz") for name in contents.members)
    held = f"{counted(len(contents.records), 'run')} and {counted(certificates, 'certificate')}"
    lines = [f"Wrote {path}, with {held}.", f"SHA-256: {packed.sha256}"]
    files = [n.partition("/")[2] for n in contents.members if n.startswith((CAMPAIGN, MODULES))]
    lines.append(f"Your files in it: {_named(sorted(files))}.")
    if own := [entry.file for entry in listed if entry.member and entry.file and not entry.data]:
        lines.append(f"Your instances in it: {_named(own)}. --instances generated leaves them out.")
    for included in (True, False):
        if sets := {e.data_set for e in listed if e.data_set and bool(e.member) == included}:
            how = "in it, so mind their licences" if included else "named, with their checksums"
            lines.append(f"Public data sets {how}: {_named(sorted(sets))}.")
    for line in lines:
        click.echo(one_line(line))
    faults = {
        "are missing": len(campaign.distinct_runs) - len(contents.records),
        "are stale": len(contents.manifest.changed_files),
        "contradict the reference or a run": len(contents.findings.verdicts.contradictions),
    }
    for words, count in faults.items():
        if count:
            click.echo(f"warning: {count} runs {words}, and the check will say so", err=True)
    return 0


def check_archive(path: Path, instances: list[Path], run_code: bool, rerun: int | None) -> int:
    if rerun and not run_code:
        raise bnp.InputError("--rerun executes the archive's config and plug-ins: add --run-code")
    members, digest = container.read(path)
    with tempfile.TemporaryDirectory(prefix="bnp-check-", ignore_cleanup_errors=True) as scratch:
        contents = Contents.of(path, members, Path(scratch))
        with readable(path, "a run's provenance"):
            versions = "; ".join(readme.versions(contents))
        verdict = checking.check(contents, instances, run_code, rerun)
    head = [contents.campaign.name, f"SHA-256: {digest}", f"Made with {versions}"]
    head.append(f"Packed by bnp {contents.manifest.bnp}, and checked by bnp {bnp.__version__}")
    for line in [*map(one_line, head), *verdict.lines()]:
        click.echo(line.encode(errors="backslashreplace").decode())
    return 1 if verdict.refuted else 0


def _named(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
