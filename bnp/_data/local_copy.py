"""Finding a set's files in a folder of the user's, however they are nested there."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

from bnp._data import originals
from bnp._data.catalogue import DataFile
from bnp._io.writing import reason
from bnp._model.errors import InputError

MAX_ENTRIES = 200_000


def copied(files: Sequence[DataFile], folder: Path) -> Iterator[bytes]:
    """The checked content of each file. Among namesakes, the checksum decides."""
    present = _by_name(folder)
    candidates = {file: [p for n in _names(file) for p in present.get(n, [])] for file in files}
    if absent := [file for file in files if not candidates[file]]:
        first = absent[0]
        more = f" and {len(absent) - 1} more of its files" if len(absent) > 1 else ""
        raise InputError(
            f"{folder} lacks {first.name}{more}. That file comes from {first.path} in the GitHub "
            f"repository {first.repository}, at commit {first.commit}"
        )
    for file in files:
        yield _content(file, candidates[file])


def _names(file: DataFile) -> list[str]:
    """In the set, in the repository, and as the member of an archive, which may have no ending."""
    own = PurePosixPath(file.name)
    names = [own.name]
    names += [PurePosixPath(file.path).name] if file.archive != ".rar" else []
    names += [own.stem] if file.archive else []
    return list(dict.fromkeys(name.lower() for name in names))


def _content(file: DataFile, paths: list[Path]) -> bytes:
    faults = []
    for path in paths:
        try:
            with open(path, "rb") as stream:
                return originals.content_of(file, stream.read(originals.MAX_BYTES))
        except OSError as error:
            faults.append(f"{path} cannot be read: {reason(error)}")
        except InputError as error:
            faults.append(f"{path} {error.cause}")
    raise InputError(faults[0])


def _by_name(folder: Path) -> dict[str, list[Path]]:
    try:
        os.scandir(folder).close()
    except NotADirectoryError:
        raise InputError(f"{folder} is no folder. If it is an archive, unpack it first") from None
    except OSError as error:
        raise InputError(f"the folder {folder} cannot be read: {reason(error)}") from None
    found: dict[str, list[Path]] = {}
    seen, entries = set(), 0
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        if (entries := entries + len(folders) + len(names)) > MAX_ENTRIES:
            raise InputError(f"{folder} holds more than the limit of {MAX_ENTRIES:,} files")
        for name in names:
            if os.path.isfile(path := os.path.join(parent, name)):
                found.setdefault(name.lower(), []).append(Path(path))
    return found
