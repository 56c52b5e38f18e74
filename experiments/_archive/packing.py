"""Gathering a campaign's files into an archive."""

from __future__ import annotations

import json
import os
import re
import tempfile
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path, PurePath

import bnp
from experiments._archive import container, readme
from experiments._archive.container import MANIFEST, Members
from experiments._archive.contents import Contents, campaign_of, member_beside
from experiments._archive.local_code import local_code
from experiments._archive.manifest import (
    CAMPAIGN,
    MODULES,
    README,
    RESULTS,
    ListedInstance,
    Manifest,
    ReferenceValue,
    certificate_member,
    record_member,
)
from experiments._archive.relocation import Relocation
from experiments._campaign import cut_sweeps, data_sets
from experiments._campaign.config_file import ConfigFile
from experiments._campaign.globs import matches
from experiments._campaign.plan import Campaign
from experiments._campaign.variants import as_text, variants_of
from experiments._report.findings import Findings
from experiments._store import Record


@dataclass(frozen=True)
class Packed:
    contents: Contents
    sha256: str


def pack(campaign: Campaign, path: Path, instances: str) -> Packed:
    """`instances` says whose texts go in: `generated`, also the user's `own` files, or `all`."""
    if os.path.isfile(path) and not zipfile.is_zipfile(path):
        raise bnp.InputError("the file exists and is no archive, so it is left as it is", path)
    findings, source = Findings.of(campaign), campaign.source
    records = {row.run.id: campaign.store.load(row.run.id) or {} for row in findings.rows}
    if not records:
        cause = "no run of this config is stored here: start with `bnp-launch run`"
        raise bnp.InputError(cause, campaign.store.output)
    files, modules = local_code(campaign, records.values())
    files |= {
        _from_config(source, p) for g in campaign.config.ship for p in matches(source, g, "ship")
    }
    option_files = {
        k: v for run in campaign.runs for k, v in run.identity["option_checksums"].items()
    }
    relocation = Relocation(source, [*files, *option_files])
    if instances != "generated":
        files |= option_files.keys()

    config = _config_member(source, [relocation.path(name) for name in files])
    members = {member_beside(config, relocation.path(n)): _read(source.folder / n) for n in files}
    members |= {MODULES + name: _read(file) for name, file in modules.items()}
    moved = ConfigFile(source.path, relocation.config_text())
    members[config] = moved.text.encode()
    listed = _instances(campaign, instances, relocation, members)
    manifest = Manifest(
        format=container.FORMAT,
        bnp=bnp.__version__,
        config=config,
        quick=source.config() != campaign.config,
        instances=listed,
        option_files={relocation.path(name): digest for name, digest in option_files.items()},
        cut_families={},
        reference=[],
        changed_files={},
        unknown_code=[],
    )
    manifest.cut_families.update(_cut_families(campaign, moved, manifest.quick))
    with tempfile.TemporaryDirectory() as scratch:
        _add_runs(
            findings,
            campaign_of(manifest, moved, Path(scratch)),
            records,
            relocation,
            manifest,
            members,
        )
        members[MANIFEST] = json.dumps(manifest.model_dump(), indent=1).encode()
        contents = Contents.of(path, members, Path(scratch))
    members[RESULTS] = contents.results.encode(errors="backslashreplace")
    members[README] = readme.text(contents).encode(errors="backslashreplace")
    return Packed(contents, container.write(path, members))


def _add_runs(
    findings: Findings,
    moved: Campaign,
    records: dict[str, Record],
    relocation: Relocation,
    manifest: Manifest,
    members: Members,
) -> None:
    """Each stored run becomes the one in its place in the `moved` campaign."""
    store, reference = findings.campaign.store, {}
    twins = dict(zip(findings.campaign.runs, moved.runs, strict=True))
    for row in findings.rows:
        run = twins[row.run]
        if known := findings.reference.get((row.instance, row.options)):
            reference[run.instance.name, as_text(run.variant.options)] = known
        if record_member(run.id) not in members:
            record = relocation.record(records[row.run.id], run)
            members[record_member(run.id)] = json.dumps(record).encode() + b"\n"
            if row.code.changed:
                manifest.changed_files[run.id] = list(map(relocation.path, row.code.changed))
            if not row.code.known:
                manifest.unknown_code.append(run.id)
            certificate = Path(store.certificate(row.run.id))
            if "certificate_bytes" in row.statistics and certificate.exists():
                members[certificate_member(run.id)] = _read(certificate)
    manifest.reference.extend(
        ReferenceValue(instance=name, options=options, **vars(known))
        for (name, options), known in reference.items()
    )


def _instances(
    campaign: Campaign, wanted: str, relocation: Relocation, members: Members
) -> list[ListedInstance]:
    source = campaign.source
    with warnings.catch_warnings(action="ignore"):  # Loading the campaign has given them.
        named = data_sets.instance_files(source, campaign.config, campaign.store.output)
    sets = {path: data_sets.set_pattern(source, entry) for entry in named for path in named[entry]}
    listed = []
    for number, instance in enumerate(campaign.instances, 1):
        name, path = relocation.name(instance.name), instance.path
        data, member = sets.get(path) if path else None, None
        if path is None or wanted == "all" or (wanted == "own" and not data):
            member = f"instances/{number}-{re.sub(r'[^A-Za-z0-9=,+-]', '_', name)[:100]}.txt"
            members[member] = instance.text.encode()
        file = path.name.encode(errors="backslashreplace").decode() if path else None
        listed.append(
            ListedInstance(
                name=name, checksum=instance.checksum, file=file, member=member, data=data
            )
        )
    return listed


def _cut_families(campaign: Campaign, moved: ConfigFile, quick: bool) -> cut_sweeps.Families:
    """Under the keys that the settings have with their new paths."""
    config = moved.config(quick)
    before, after = variants_of(campaign.source, campaign.config), variants_of(moved, config)
    families = {}
    for old, new in zip(before, after, strict=True):
        names = dict(zip(*(v.settings.get("separators", ()) for v in (old, new)), strict=True))
        for instance in campaign.instances if old.sweeps_cuts else ():
            own = campaign.cut_families[cut_sweeps.key_of(campaign.config, old, instance)]
            families[cut_sweeps.key_of(config, new, instance)] = [names.get(n, n) for n in own]
    return families


def _config_member(source: ConfigFile, names: list[str]) -> str:
    """The config lies as deep in the archive as the files above its folder need."""
    depth = max((PurePath(os.path.normpath(name)).parts.count("..") for name in names), default=0)
    folders = PurePath(os.path.normpath(source.folder)).parts[1:]
    above = [*["folder"] * depth, *folders][len(folders) :]
    name = source.path.name if container.is_plain(source.path.name) else "campaign.toml"
    return CAMPAIGN + "/".join([*above, name])


def _from_config(source: ConfigFile, path: Path) -> str:
    """As the config's pattern gave it: relative, or absolute."""
    return (
        path.relative_to(source.folder) if path.is_relative_to(source.folder) else path
    ).as_posix()


def _read(path: Path) -> bytes:
    try:
        if path.stat().st_size > container.MAX_MEMBER_BYTES:
            limit = container.MAX_MEMBER_BYTES // 10**6
            raise bnp.InputError(f"an archive holds no file above {limit} MB", path)
        return path.read_bytes()
    except OSError as error:
        raise bnp.InputError(f"cannot read the file: {str(error.strerror).lower()}", path) from None
