"""The files of public data sets that a config names, as `data:NAME` or `data:NAME/PATTERN`.

The output folder records their checksums. A run's id needs no more than that, so `status` and
`report` work on a machine that lacks the set.
"""

import contextlib
import glob
import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import bnp
from experiments._campaign.config_file import ConfigFile
from experiments._campaign.schema import Config
from experiments._store import FORMAT, writing_in

_PREFIX = "data:"
_RECORD = "store/data-sets.json"


@dataclass(frozen=True)
class Absent:
    """What is left of an instance whose set is not in the cache."""

    checksum: str
    error: bnp.InputError
    """It says how to fetch the set."""


Files = dict[Path, Absent | None]


def set_pattern(source: ConfigFile, pattern: str) -> str | None:
    """The pattern for `bnp.data_files`. Files of the user's that go by such a name come first."""
    if not pattern.startswith(_PREFIX):
        return None
    if glob.glob(pattern, root_dir=source.folder, recursive=True):
        return None
    return pattern.removeprefix(_PREFIX).strip()


def table_file(source: ConfigFile, pattern: str) -> Path:
    """The name of a set alone stands for its first table."""
    try:
        return bnp.data_files(pattern if "/" in pattern else f"{pattern}/*.csv")[0]
    except bnp.InputError as error:
        raise source.error(error.cause, "reference") from None


def instance_files(source: ConfigFile, config: Config, output: Path | None) -> dict[str, Files]:
    """By the config's pattern. The record in `output` stands in for the sets that are absent."""
    recorded = _recorded(output) if output else {}
    found: dict[str, Files] = {}
    fatal, tolerated = list[str](), list[str]()
    for entry in config.instances:
        if (pattern := set_pattern(source, entry)) is None:
            continue
        try:
            found[entry] = dict.fromkeys(bnp.data_files(pattern))
        except bnp.InputError as error:
            placed = source.error(error.cause, "instances")
            if checksums := recorded.get(_key(config, entry)):
                found[entry] = {Path(path): Absent(own, placed) for path, own in checksums.items()}
                tolerated.append(error.cause)
            else:
                fatal.append(error.cause)
    if fatal:
        raise source.error("\n  and ".join(dict.fromkeys(fatal)), "instances")
    for cause in dict.fromkeys(tolerated):
        warnings.warn(f"only the stored runs can be read, since {cause}", stacklevel=1)
    return found


def record(
    source: ConfigFile, config: Config, output: Path, checksums: Mapping[Path | None, str]
) -> None:
    """Note in `output` which files the config's patterns stand for."""
    known = _recorded(output)
    own = {
        _key(config, entry): {str(path): checksums[path] for path in files if path in checksums}
        for entry, files in instance_files(source, config, None).items()
    }
    if known | own != known:
        with writing_in((output / _RECORD).parent):
            bnp.write_text(output / _RECORD, json.dumps({"format": FORMAT, "files": known | own}))


def _key(config: Config, entry: str) -> str:
    """The problem decides which other files count towards an instance's checksum."""
    return json.dumps([config.problem, entry])


def _recorded(output: Path) -> dict[str, dict[str, str]]:
    """It may be lost: the sets themselves say the same."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        stored = json.loads((output / _RECORD).read_bytes())
        if stored["format"] == FORMAT:
            return {key: dict(files) for key, files in stored["files"].items()}
    return {}
