"""Finding the files that a config's pattern names."""

import difflib
import glob
import os
import re
from pathlib import Path

from experiments._campaign.config_file import ConfigFile


def matches(source: ConfigFile, pattern: str, key: str) -> list[Path]:
    """The files, in natural order. A pattern that finds none is refused."""
    folder, wanted = source.folder, os.path.expanduser(pattern.replace("\\", "/"))
    literal = os.path.isfile(folder / wanted)
    names = [wanted] if literal else glob.glob(wanted, root_dir=folder, recursive=True)
    files = [
        folder / name for name in sorted(names, key=natural_order) if (folder / name).is_file()
    ]
    if not files:
        nearest = _nearest(folder, wanted)
        hint = f"; did you mean {nearest!r}?" if nearest else ". Paths are relative to the config"
        raise source.error(f"no file matches {pattern!r}{hint}", key)
    return files


def natural_order(name: str) -> list[str | int]:
    """A sort key that puts `a2` before `a10`."""
    parts = re.split(r"([0-9]+)", name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _nearest(folder: Path, pattern: str) -> str | None:
    """The pattern, with each part that finds nothing replaced by the most alike that does."""
    corrected = Path()
    for part in Path(pattern).parts:
        if not glob.glob(str(corrected / part), root_dir=folder, recursive=True):
            present = [Path(n) for n in glob.glob(str(corrected / "*"), root_dir=folder)]
            names = {f"*{p.suffix}" if part.startswith("*") else p.name for p in present}
            alike = difflib.get_close_matches(part, sorted(names), n=1, cutoff=0.4)
            if not alike:
                return None
            part = alike[0]
        corrected /= part
    if os.path.isdir(folder / corrected):
        corrected /= "*"
    return None if corrected == Path(pattern) else corrected.as_posix()
