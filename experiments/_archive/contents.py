"""An archive's members as a campaign again. This imports nothing that the archive names."""

from __future__ import annotations

import json
import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

import bnp
from experiments._archive import container
from experiments._archive.container import MANIFEST, Members
from experiments._archive.manifest import CAMPAIGN, MODULES, Manifest, record_member
from experiments._campaign import cut_sweeps
from experiments._campaign.config_file import ConfigFile
from experiments._campaign.data_sets import Absent
from experiments._campaign.instances import Instance
from experiments._campaign.plan import Campaign, runs_of
from experiments._campaign.reference import Known
from experiments._campaign.variants import variants_of
from experiments._digests import digest_of
from experiments._report.findings import Findings
from experiments._report.formats import as_csv
from experiments._report.rows import collect
from experiments._report.verdicts import judge
from experiments._staleness import CodeState
from experiments._store import Record, Store, writing_in

_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError)


@dataclass(frozen=True)
class Contents:
    path: Path
    members: Members
    manifest: Manifest
    scratch: Path
    """A temporary folder. Nothing is written elsewhere."""
    findings: Findings
    records: dict[str, Record]
    """By the run's id."""
    results: str
    """`results.csv`, as it follows from the records."""

    @classmethod
    def of(cls, path: Path, members: Members, scratch: Path) -> Contents:
        """Raises `InputError` unless the members fit together."""
        with readable(path, MANIFEST):
            manifest = Manifest.model_validate(json.loads(members[MANIFEST]))
        for listed in manifest.instances:
            if (
                listed.member
                and container.sha256(members.get(listed.member, b"")) != listed.checksum
            ):
                container.refuse(path, f"{listed.member[:200]!r} is not the instance of its runs")
        if manifest.config not in members or not manifest.config.startswith(CAMPAIGN):
            container.refuse(path, "its config is missing")
        lay_out(scratch / manifest.config, members[manifest.config])
        with readable(path, f"{manifest.config} with {MANIFEST}"):
            campaign = campaign_of(manifest, ConfigFile.read(scratch / manifest.config), scratch)
        records = _records(path, members, campaign)
        reference = {
            (value.instance, value.options): Known(value.lower, value.upper, value.tolerance)
            for value in manifest.reference
        }
        with readable(path, "a run's record"):
            rows = collect(campaign, _CodeStates(manifest, members))
            findings = Findings(campaign, rows, reference, judge(rows, reference))
            results = as_csv.results(findings)
        return cls(path, members, manifest, scratch, findings, records, results)

    @property
    def campaign(self) -> Campaign:
        return self.findings.campaign

    def beside_config(self, name: str) -> bytes | None:
        """The file that has this path from the config's folder."""
        return self.members.get(member_beside(self.manifest.config, name))


class _CodeStates:
    """A run is stale if it was when it was packed, or if the archive's code is not its own."""

    def __init__(self, manifest: Manifest, members: Members) -> None:
        self._manifest, self._unknown = manifest, set(manifest.unknown_code)
        code = (name for name in members if name.startswith((CAMPAIGN, MODULES)))
        self._digests = {name: digest_of(members[name]) for name in code}

    def __call__(self, record: Record) -> CodeState:
        code, config = record.get("code") or {}, self._manifest.config
        known = bool(code) and record["id"] not in self._unknown
        files = code["files"] if code else record["provenance"]["plugins"]
        used = [(name, member_beside(config, name), files[name]) for name in files]
        used += [(name, MODULES + name, digest) for name, digest in code.get("modules", {}).items()]
        changed = list(self._manifest.changed_files.get(record["id"], ()))
        for name, member, digest in used:
            if self._digests.get(member) != digest and (known or member in self._digests):
                changed.append(name)
        return CodeState(tuple(dict.fromkeys(changed)), known)


def member_beside(config: str, name: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(config), name))


def campaign_of(manifest: Manifest, source: ConfigFile, scratch: Path) -> Campaign:
    """The runs that the config asks for on the listed instances. These have no text yet."""
    config = source.config(manifest.quick)
    unread = bnp.InputError("the instance is not read yet")
    instances = [Instance(i.name, Absent(i.checksum, unread), None) for i in manifest.instances]
    if len({instance.name for instance in instances}) < len(instances):
        raise bnp.InputError("two instances have one name")
    variants = variants_of(source, config)
    variants = cut_sweeps.expanded(config, variants, instances, manifest.cut_families)
    runs = runs_of(source, config, instances, variants, manifest.option_files)
    return Campaign(source, config, instances, variants, runs, Store(scratch / "output"))


def lay_out(path: Path, content: bytes) -> Path:
    with writing_in(path.parent):
        path.write_bytes(content)
    return path


@contextmanager
def readable(path: Path, what: str) -> Iterator[None]:
    """Turn whatever a member of the wrong shape raises into one message."""
    try:
        yield
    except bnp.InputError as error:
        container.refuse(path, f"{what}: {error.cause}")
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"]))
        container.refuse(path, f"{what} is wrong at {place[:200]!r}")
    except _MALFORMED as error:
        container.refuse(path, f"{what} cannot be read ({type(error).__name__})")


def _records(path: Path, members: Members, campaign: Campaign) -> dict[str, Record]:
    records = {}
    for run in campaign.distinct_runs:
        if (name := record_member(run.id)) in members:
            lay_out(campaign.store.folder(run.id) / "run.json", members[name])
            with readable(path, name):
                record = campaign.store.load(run.id)
            if record is None or record.get("identity") != run.identity:
                container.refuse(path, f"{name} is not the record of the run {run}")
            records[run.id] = record
    for name in members:
        if name.startswith("runs/") and name.split("/")[1] not in records:
            container.refuse(path, f"{name!r} belongs to no run of the config")
    if not records:
        container.refuse(path, "it holds no run")
    return records
