"""The real sets: what ships, and that each file can be had from its original."""

import csv
import io
import re
import sys
import zipfile
from pathlib import PurePosixPath

import pytest

import bnp
from bnp._data import cache
from bnp._data.catalogue import catalogue
from bnp._data.fetch import fetch
from tests.support.data import data_file, serving

SETS = catalogue()


@pytest.mark.parametrize("data_set", SETS.values(), ids=list(SETS))
def test_only_our_own_instances_and_credited_tables_ship(data_set):
    own = {file.name for file in data_set.files if data_set.name == "grid"}
    assert {path.name for path in data_set.home.iterdir()} == {"SHA256SUMS", *data_set.tables, *own}
    assert data_set.shipped or all(re.fullmatch("[0-9a-f]{40}", f.commit) for f in data_set.files)
    names = {n for file in data_set.files for n in (file.name, PurePosixPath(file.name).stem)}
    for table in data_set.tables:
        _, *rows = csv.reader(bnp.read_text(data_set.home / table).splitlines())
        assert rows and {row[0] for row in rows} <= names


def test_the_grid_needs_no_fetch_and_is_what_its_names_say(tmp_path, monkeypatch):
    monkeypatch.setenv("BNP_DATA", str(tmp_path))
    paths = bnp.data_files("grid")
    assert len(paths) == 60
    for file, path in zip(SETS["grid"].files, paths, strict=True):
        assert file.is_content(bnp.read_text(path).encode())
        _, requests, _, _, capacity = map(int, path.stem[2:].split("-"))
        instance = bnp.read(path)
        assert (len(instance.requests), instance.capacity) == (requests, capacity)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have other cache folders")
def test_the_cache_is_the_users_by_default(tmp_path, monkeypatch):
    monkeypatch.setenv("BNP_DATA", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache.cache_folder() == tmp_path / "bnp" / "data"


def original(data_set, file):
    """A stand-in for what the repository holds, with lines of the kinds that the set leaves out."""

    def content(name):
        return data_file(f"{data_set.name}/{name}").read_bytes()

    if file.archive:
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
            archive.writestr(PurePosixPath(file.name).stem, content(file.name))
        return stream.getvalue()
    if "_lrt_" in file.name:
        hourly = "by_hour" in file.name
        first, second = (content(f.name) for f in data_set.files if f.path == file.path)
        row = b"%b,WEEKENDS/HOLIDAY,1\n" if hourly else b"WEEKDAY,%b,1\n"
        others = b"".join(row % pair for pair in (b"BP2,SE1", b"NS4,NS41", b"CC1,NE16-STC"))
        return first + others + second.split(b"\n", 3 if hourly else 1)[-1] + others[:-1]
    if file.name.endswith(".lp"):
        return b"\\ Generated\n\\Problem name: x\n" + content(file.name)
    edited = content(file.name).replace(b"Generator.py v0.1\n", b"Generator.py v0.1\n// A Name\n")
    return edited.replace(b" * Creation", b" * Author: A Name\n * Email: none\n * Creation")


@pytest.mark.parametrize("name", sorted(SETS.keys() - {"grid", "bin-packing", "stop-number"}))
def test_a_set_arrives_from_its_originals(name, tmp_path, monkeypatch):
    with serving(monkeypatch) as mirror:
        for file in SETS[name].files:
            mirror.put(file, original(SETS[name], file))
        monkeypatch.setenv("BNP_DATA", str(tmp_path))
        fetch(SETS[name], mirror.url)
    assert cache.state_of(SETS[name]) == "fetched"
