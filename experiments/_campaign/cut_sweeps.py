"""`sweep.separators = "each"`: a method without cuts, with each family of cuts, and with all.

Only the problem's code knows its families. `run` therefore saves them beside the runs, so that
`status` and `report` need not load that code.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import bnp
from experiments._campaign.config_file import ConfigFile
from experiments._campaign.instances import Instance, read_instance
from experiments._campaign.schema import Config
from experiments._campaign.variants import Variant
from experiments._store import FORMAT, writing_in

Families = dict[str, list[str]]
"""The names of the families of cuts, by a digest of the instance and the settings."""

NONE, ALL = "none", "all"
_LIMITS = ("time_limit", "node_limit", "gap", "threads", "observer", "certificate")


def saved_families(output: Path) -> Families:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        index = json.loads(_index(output).read_bytes())
        if index["format"] == FORMAT:
            return {key: list(map(str, names)) for key, names in index["families"].items()}
    return {}


def save_families(output: Path, families: Families) -> None:
    known = saved_families(output)
    if known | families != known:
        with writing_in(_index(output).parent):
            index = {"format": FORMAT, "families": known | families}
            bnp.write_text(_index(output), json.dumps(index))


def families_of(
    source: ConfigFile,
    config: Config,
    variants: list[Variant],
    instances: list[Instance],
    saved: Families,
) -> Families:
    """Ask bnp for those that are not among the `saved` ones."""
    found: Families = {}
    for variant in (variant for variant in variants if variant.sweeps_cuts):
        for instance in instances:
            key = key_of(config, variant, instance)
            if key in saved:
                found[key] = saved[key]
            elif key not in found:
                place = ("methods", variant.method)
                read = read_instance(source, instance, config.problem, variant.options, place)
                with source.errors_at(*place):
                    settings = _deciding(variant)
                    found[key] = bnp.cut_families(read, problem=config.problem, **settings)
    return found


def expanded(
    config: Config, variants: list[Variant], instances: list[Instance], families: Families
) -> list[Variant]:
    """The variants, with several in place of each that sweeps its cuts."""
    found: list[Variant] = []
    for variant in variants:
        if variant.sweeps_cuts:
            found += _swept(
                variant, {i.checksum: families[key_of(config, variant, i)] for i in instances}
            )
        else:
            found.append(variant)
    return found


def _swept(variant: Variant, families: Mapping[str, list[str]]) -> Iterator[Variant]:
    """An instance that lacks a family shares that run with the one without cuts."""
    every = list(dict.fromkeys(name for names in families.values() for name in names))
    points = [(NONE, []), *((name, [name]) for name in every)]
    points += [(ALL, every)] * (len(every) > 1)
    given = variant.settings.get("separators", [])
    stem = f"{variant.name}[" if variant.name == variant.method else f"{variant.name[:-1]}, "
    for label, wanted in points:
        # With all its cuts, a run keeps its settings, and so the id that it has without the sweep.
        # But a bound gets the engine's own cuts only by name.
        chosen = {
            checksum: [name for name in given if name not in own] + [n for n in own if n in wanted]
            for checksum, own in families.items()
            if not set(own) <= set(wanted) or (own and variant.bounding and not given)
        }
        yield replace(
            variant,
            name=f"{stem}separators={label}]",
            sweeps_cuts=False,
            cuts=tuple(wanted),
            separators=chosen,
        )


def _deciding(variant: Variant) -> dict[str, object]:
    """The settings that may bear on which families there are."""
    return {k: v for k, v in variant.settings.items() if k not in (*_LIMITS, "method")}


def key_of(config: Config, variant: Variant, instance: Instance) -> str:
    facts = [config.problem, instance.checksum, variant.options, _deciding(variant)]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:20]


def _index(output: Path) -> Path:
    return output / "store" / "cut-families.json"
