"""Where the sets lie on this machine, and whether their files are as they should be."""

import difflib
import os
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path

import platformdirs

from bnp._data.catalogue import DataFile, DataSet, named
from bnp._io.reading import MAX_BYTES
from bnp._io.writing import reason
from bnp._model.errors import InputError


def data_files(name: str) -> list[Path]:
    """The files of a public data set, after a check of their checksums. Nothing is downloaded.

    Args:
        name: A set from `bnp data list`, such as `"solomon"`, for all its instances. A pattern may
            follow after a slash, as in `"solomon/R1*.txt"`. A pattern that matches no instance may
            match a map or a table of published values, as `"solomon/optima.csv"` does. The tables
            ship with bnp.

    Raises:
        InputError: If no file matches, or if the set is not fetched or is damaged. The message then
            holds the `bnp data fetch` command that helps.
    """
    set_name, _, pattern = name.replace("\\", "/").partition("/")
    data_set, glob = named(set_name), pattern.replace("**/", "*") or "*"
    companions = [file for file in data_set.files if file.name.endswith(data_set.companions)]
    matching = [file for file in data_set.files if fnmatchcase(file.name, glob)]
    if files := [file for file in matching if file not in companions] or matching:
        require(data_set, [*files, *companions])
        folder = folder_of(data_set)
        return [folder / file.name for file in files]
    if tables := [data_set.home / table for table in data_set.tables if fnmatchcase(table, glob)]:
        return tables
    known = [*(file.name for file in data_set.files), *data_set.tables]
    nearest = difflib.get_close_matches(pattern[:100], known, n=1, cutoff=0.4)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else f". Its first file is {known[0]!r}"
    raise InputError(f"no file of the data set {set_name!r} matches {pattern[:100]!r}{hint}")


def cache_folder() -> Path:
    chosen = os.path.expanduser(os.environ.get("BNP_DATA", ""))
    return Path(os.path.abspath(chosen or platformdirs.user_cache_path("bnp", False) / "data"))


def folder_of(data_set: DataSet) -> Path:
    return data_set.home if data_set.shipped else cache_folder() / data_set.name


def state_of(data_set: DataSet) -> str:
    if data_set.shipped:
        return "shipped"
    if not os.path.exists(folder_of(data_set)):
        return "missing"
    return "damaged" if faults(data_set, data_set.files) else "fetched"


def require(data_set: DataSet, files: Iterable[DataFile]) -> None:
    """Refuse to go on unless these files of the set are there, and whole."""
    if data_set.shipped:  # These are as safe as the code beside them.
        return
    name, folder = data_set.name, folder_of(data_set)
    if not os.path.exists(folder):
        raise InputError(f"the data set {name!r} is not fetched yet. Run: bnp data fetch {name}")
    for file, fault in faults(data_set, files).items():
        cause = f"the data set {name!r} is damaged: {folder / file.name} {fault}"
        raise InputError(f"{cause}. To repair it, run: bnp data fetch {name}")


def faults(data_set: DataSet, files: Iterable[DataFile]) -> dict[DataFile, str]:
    """What is wrong with each of these files that is not in the cache as it should be."""
    folder, found = folder_of(data_set), {}
    for file in files:
        try:
            with open(folder / file.name, "rb") as stream:
                if not file.is_content(stream.read(MAX_BYTES)):
                    found[file] = "has a wrong checksum"
        except OSError as error:
            found[file] = f"cannot be read ({reason(error)})"
    return found
