"""A campaign's instances, from files and from generator grids, as text."""

from __future__ import annotations

import hashlib
import itertools
import json
import math
import os
import re
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import bnp
from experiments._campaign import data_sets
from experiments._campaign.config_file import ConfigFile
from experiments._campaign.data_sets import Absent
from experiments._campaign.globs import matches
from experiments._campaign.schema import Config, Grid
from experiments._digests import PROBLEMS

MAX_GENERATED = 20_000


@dataclass(frozen=True)
class Instance:
    name: str
    content: str | Absent = field(repr=False)
    path: Path | None
    """None if it is generated."""
    recipe: str = ""
    """What the generator was asked for. For a file, what a user's family was asked to read."""

    @property
    def text(self) -> str:
        """Raises `InputError` if its data set is absent."""
        if isinstance(self.content, Absent):
            raise self.content.error
        return self.content

    @cached_property
    def checksum(self) -> str:
        """Of the decoded text, so that it is the same however the file was saved."""
        if isinstance(self.content, Absent):
            return self.content.checksum
        return hashlib.sha256(self.text.encode()).hexdigest()


def instances_of(
    source: ConfigFile, config: Config, output: Path, cached: Mapping[str, str], for_runs: bool
) -> list[Instance]:
    """`cached` holds, by recipe, the texts that need not be generated again.

    Unless they are `for_runs`, the instances of an absent data set may be known by checksum alone.
    """
    if not config.instances and not config.generate:
        raise source.error("there are no instances: give `instances` or a [[generate]] table")
    if sum(math.prod(map(len, _axes(grid).values())) for grid in config.generate) > MAX_GENERATED:
        raise source.error(f"a config generates at most {MAX_GENERATED:,} instances", "generate")
    found = _files(source, config, output, cached, for_runs)
    for number, grid in enumerate(config.generate):
        with source.errors_at("generate", number):
            found += _generated(grid, config.problem, cached)
    for name, count in Counter(instance.name for instance in found).items():
        if count > 1:
            cause = f"{count} instances are named {name!r}: each needs a name of its own"
            raise source.error(cause, "generate", "name")
    return found


def read_instance(
    source: ConfigFile,
    instance: Instance,
    problem: str | None,
    options: Mapping[str, Any],
    place: tuple[str, ...],
) -> Any:
    """The instance as bnp reads it. An error names the config's keys `place`."""
    text = instance.text
    with tempfile.TemporaryDirectory() as scratch, source.errors_at(*place):
        path = instance.path or Path(scratch, "instance")
        if instance.path is None:
            path.write_text(text, encoding="utf-8")
        try:
            return bnp.read(path, problem=problem, **options)
        except bnp.InputError as error:
            if error.path != path:
                raise
            name = os.path.relpath(path) if instance.path else instance.name
            raise bnp.InputError(error.cause, name, error.line) from None


def _files(
    source: ConfigFile, config: Config, output: Path, cached: Mapping[str, str], for_runs: bool
) -> list[Instance]:
    """A file goes by its stem, or by as much of its path as tells it from its namesakes."""
    sets = data_sets.instance_files(source, config, None if for_runs else output)
    absent = {path: gone for files in sets.values() for path, gone in files.items()}
    named = (sets.get(glob) or matches(source, glob, "instances") for glob in config.instances)
    listed = (path for paths in named for path in paths)
    # `**/*.txt` must not find the logs and the generated instances of the campaign itself.
    ours = tuple(os.path.abspath(output / name) + os.sep for name in ("store", "generated"))
    listed = (path for path in listed if not os.path.abspath(path).startswith(ours))
    namesakes: dict[str, list[Path]] = {}
    for path in {os.path.abspath(path): path for path in listed}.values():
        namesakes.setdefault(path.stem, []).append(path)
    found = []
    for stem, paths in namesakes.items():
        common = os.path.commonpath([os.path.abspath(path) for path in paths])
        for path in paths:
            name = stem if len(paths) == 1 else Path(os.path.relpath(path, common)).as_posix()
            recipe = "" if absent.get(path) else _recipe(path, config.problem)
            content = absent.get(path) or _text(path, config.problem, cached.get(recipe))
            found.append(Instance(_printable(name), content, path, recipe))
    return found


def texts_to_cache(instances: list[Instance]) -> dict[str, str]:
    """By recipe, the generated texts and the checksums of the texts that a user's family read."""
    return {i.recipe: i.checksum if i.path else i.text for i in instances if i.recipe}


def _recipe(path: Path, problem: str | None) -> str:
    return "" if problem in (None, *PROBLEMS) else json.dumps([problem, _plain_checksum(path)])


def _plain_checksum(path: Path) -> str:
    return hashlib.sha256(bnp.read_text(path).encode()).hexdigest()


def _text(path: Path, problem: str | None, last_checksum: str | None) -> str:
    """With the files that it names, such as a map, which so count towards a run's identity."""
    if last_checksum and last_checksum == _plain_checksum(path):
        return bnp.read_text(path)  # It names none, so `status` need not run the family's code.
    try:
        return bnp.instance_text(path, problem=problem)
    except bnp.InputError:
        # The check before the runs reports it, and a report needs no problem's code.
        return bnp.read_text(path)


def _printable(name: str) -> str:
    """File names may hold bytes that are no text."""
    return name.encode(errors="backslashreplace").decode()


def _axes(grid: Grid) -> dict[str, list[Any]]:
    given = grid.model_extra or {}
    return {k: v if isinstance(v, list) else [v] for k, v in given.items()} | {"seed": grid.seeds}


def _generated(grid: Grid, problem: str | None, cached: Mapping[str, str]) -> Iterator[Instance]:
    if "seed" in (grid.model_extra or {}):
        raise bnp.InputError.unknown("key", "seed", ["seeds"])
    axes = _axes(grid)
    for key, values in axes.items():
        if not values:
            raise bnp.InputError(f"{key} must have at least one value")
    family: dict[str, Any] = {"problem": problem} if problem else {}
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "instance")
        for combination in itertools.product(*axes.values()):
            point = dict(zip(axes, combination, strict=True))
            recipe = json.dumps([problem, point], sort_keys=True)
            if recipe not in cached:
                bnp.write(bnp.generate(**family, **point), path, **family)
            text = cached[recipe] if recipe in cached else bnp.read_text(path)
            yield Instance(_name(grid.name, point), text, None, recipe)


def _name(template: str | None, point: dict[str, Any]) -> str:
    def value(field: re.Match[str]) -> str:
        if field[1] not in point:
            raise bnp.InputError.unknown("field of the name", field[1], point)
        return str(point[field[1]])

    if template is None:
        return "_".join(f"{key}-{value}" for key, value in point.items())
    return re.sub(r"\{([^{}]*)\}", value, template)
