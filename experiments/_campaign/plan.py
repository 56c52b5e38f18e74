"""A campaign: every run that a config asks for, each with its identity."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from experiments._campaign import cut_sweeps
from experiments._campaign.config_file import ConfigFile
from experiments._campaign.instances import Instance, instances_of
from experiments._campaign.plugins import checksums, option_files
from experiments._campaign.schema import Config
from experiments._campaign.variants import Variant, variants_of
from experiments._store import Store

MAX_RUNS = 200_000


@dataclass(frozen=True, eq=False)
class Run:
    instance: Instance
    variant: Variant
    seed: int
    identity: dict[str, Any]
    """All that decides the outcome, and no name: renaming things costs no run."""
    id: str

    def __str__(self) -> str:
        return f"{self.instance.name}, {self.variant.label}, seed {self.seed}"


@dataclass(frozen=True)
class Campaign:
    source: ConfigFile
    config: Config
    instances: list[Instance]
    variants: list[Variant]
    runs: list[Run]
    """Instance by instance, so that a campaign in progress already compares its methods."""
    store: Store
    cut_families: cut_sweeps.Families = field(default_factory=dict)

    @classmethod
    def load(
        cls, path: Path, output: Path | None = None, regenerate: bool = False, quick: bool = False
    ) -> Campaign:
        """Generated instances are those that the last `run` drew, unless `regenerate` is set."""
        source = ConfigFile.read(path)
        config = source.config(quick)
        variants = variants_of(source, config)
        folder = output or path.parent / Path(config.output).expanduser()
        if os.path.realpath(os.path.normpath(folder)) == os.path.realpath(folder):
            folder = Path(os.path.normpath(folder))
        store = Store(folder)
        drawn = {} if regenerate else store.generated_texts()
        instances = instances_of(source, config, folder, drawn, for_runs=regenerate)
        saved = {} if regenerate else cut_sweeps.saved_families(folder)
        families = cut_sweeps.families_of(source, config, variants, instances, saved)
        variants = cut_sweeps.expanded(config, variants, instances, families)
        named = {name for variant in variants for name in option_files(variant, source.folder)}
        runs = runs_of(source, config, instances, variants, checksums(sorted(named), source.folder))
        return cls(source, config, instances, variants, runs, store, families)

    @property
    def name(self) -> str:
        return self.config.name or self.source.path.stem

    @property
    def distinct_runs(self) -> list[Run]:
        """Equal instances or methods under two names share their runs."""
        first: dict[str, Run] = {}
        for run in self.runs:
            first.setdefault(run.id, run)
        return list(first.values())

    @property
    def threads(self) -> int:
        """The most that any run uses."""
        return max(variant.settings.get("threads", 1) for variant in self.variants)


def runs_of(
    source: ConfigFile,
    config: Config,
    instances: list[Instance],
    variants: list[Variant],
    files: Mapping[str, str],
) -> list[Run]:
    """`files` has the checksums of the files that the variants' options name."""
    count = len(instances) * sum(len(variant.seeds) for variant in variants)
    if count > MAX_RUNS:
        raise source.error(f"this makes {count:,} runs, and the limit is {MAX_RUNS:,}")
    shared = {variant: _identity(variant, config, files) for variant in variants}
    return [
        _run(instance, variant, seed, shared[variant])
        for instance in instances
        for variant in variants
        for seed in variant.seeds
    ]


def _identity(variant: Variant, config: Config, files: Mapping[str, str]) -> dict[str, Any]:
    return {
        "problem": config.problem,
        "options": variant.options,
        "option_checksums": {
            name: files[name] for name in files if name in variant.options.values()
        },
        "kind": "bound" if variant.bounding else "solve",
        "settings": variant.settings,
        "memory_limit_mb": variant.memory_limit,
    }


def _run(instance: Instance, variant: Variant, seed: int, shared: dict[str, Any]) -> Run:
    identity = {"instance_checksum": instance.checksum, **shared, "seed": seed}
    identity["settings"] = variant.settings_for(instance.checksum)
    digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()
    return Run(instance, variant, seed, identity, digest[:20])
