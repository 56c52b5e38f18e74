"""Filling the cache with a set, wholly or not at all.

The files are checked in memory and written to a hidden folder, which one rename turns into the
set. That needs no lock: of two fetches at once, the second finds the set there.
"""

import contextlib
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from bnp._data import cache
from bnp._data.catalogue import DataFile, DataSet
from bnp._data.local_copy import copied
from bnp._io.writing import reason
from bnp._model.errors import InputError

_SCRATCH = ".fetching-"
_ABANDONED_SECONDS = 3600


def fetch(
    data_set: DataSet, origin: Path | str, on_file: Callable[[int, int], None] = lambda *_: None
) -> str:
    """Get the files that the cache lacks from a folder or a server, and say what was done.

    `on_file` is told how many files have come, and how many are wanted.
    """
    name, folder = data_set.name, cache.folder_of(data_set)
    if data_set.shipped:
        return f"{name} ships with bnp, and is in {folder}"
    repairing, wanted = os.path.exists(folder), list(cache.faults(data_set, data_set.files))
    if not wanted:
        return f"{name} is already in {folder}"
    try:
        with _scratch(folder.parent) as scratch:
            contents = {}
            for file, content in zip(wanted, _contents(wanted, origin, scratch), strict=True):
                contents[file.name] = content
                on_file(len(contents), len(wanted))
            if not _installed(contents, scratch / name, folder):
                if not cache.faults(data_set, wanted):
                    return f"another fetch has just put {name} into {folder}"
                _replace(contents, scratch / name, folder)
    except InputError as error:
        cause = f"{error.cause}{_advice(name, wanted, origin)}"
    except OSError as error:
        cause = f"cannot write in {folder.parent}: {reason(error)}"
        cause += ". To use another folder, set the variable BNP_DATA"
    else:
        if repairing:
            return f"repaired {len(wanted)} of the {len(data_set.files)} files in {folder}"
        return f"fetched the {len(wanted)} files of {name} into {folder}"
    raise InputError(f"{name} was not {'repaired' if repairing else 'fetched'}: {cause}")


def _contents(files: list[DataFile], origin: Path | str, scratch: Path) -> Iterable[bytes]:
    if isinstance(origin, Path):
        return copied(files, origin)
    if any(file.archive == ".rar" for file in files):
        raise InputError("it comes in RAR archives")
    from bnp._data.download import downloaded  # pooch is slow to import.

    return downloaded(files, origin, scratch)


def _advice(name: str, files: list[DataFile], origin: Path | str) -> str:
    command = f"bnp data fetch {name} --from FOLDER"
    packed = [file for file in files if file.archive == ".rar"]
    if not packed:
        return "" if isinstance(origin, Path) else f". Try again, or use a local copy: {command}"
    urls = {file.url() if isinstance(origin, Path) else file.url(origin) for file in packed}
    return (
        ". bnp cannot unpack RAR archives. Download these:\n"
        + "".join(f"  {url}\n" for url in sorted(urls))
        + f"Unpack them into one folder, with 7-Zip or `unrar x ARCHIVE`. Then run: {command}"
    )


@contextlib.contextmanager
def _scratch(root: Path) -> Iterator[Path]:
    """It lies in the cache, since a rename cannot cross file systems."""
    root.mkdir(parents=True, exist_ok=True)
    for left in root.glob(f"{_SCRATCH}*"):  # By fetches that were killed.
        with contextlib.suppress(OSError):
            if time.time() > left.stat().st_mtime + _ABANDONED_SECONDS:
                shutil.rmtree(left)
    with tempfile.TemporaryDirectory("", _SCRATCH, root, ignore_cleanup_errors=True) as scratch:
        yield Path(scratch)


def _installed(contents: dict[str, bytes], draft: Path, folder: Path) -> bool:
    """Write the draft, and rename it unless the folder is there already."""
    for name, content in contents.items():
        (draft / name).parent.mkdir(parents=True, exist_ok=True)
        (draft / name).write_bytes(content)
    try:
        draft.rename(folder)
    except OSError:
        if not folder.is_dir():
            raise
        return False
    return True


def _replace(names: Iterable[str], draft: Path, folder: Path) -> None:
    """File by file, since the folder may hold files of the user's too."""
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        os.replace(draft / name, folder / name)
