"""`bnp data` on made-up sets: a set arrives whole, or not at all and with a reason."""

import errno
import hashlib
import io
import json
import os
import shutil
import signal
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import bnp
from bnp._data import catalogue, download, local_copy, originals
from bnp._data.fetch import fetch
from tests.support.data import serving

FILES = {
    "toy": {"a.txt": b"1\r\n2\r\n", "b.txt": b"3\n", "deep/c.txt": b"4\n", "m.map": b"5\n"},
    "rolled": {"r.txt": b"6\n"},
}
CREDIT = 'content = "Toys"\nauthors = "Us"\ncitation = "Us (2020)."\nlicence = "CC0"\n'
ORIGIN = 'repository = "us/toys"\ncommit = "abc"\n'
SETS = f"""
[toy]
{CREDIT}companions = [".map"]
tables."optima.csv" = "By hand."
[[toy.sources]]
{ORIGIN}files = "b*"
path = "zips/{{stem}}.zip"
[[toy.sources]]
{ORIGIN}files = "deep/*"
path = "whole table.csv"
remove = '^#.*\\n'
[[toy.sources]]
{ORIGIN}path = "files/{{name}}"
[rolled]
{CREDIT}[[rolled.sources]]
{ORIGIN}path = "all.rar"
"""
A, B, C, MAP = (
    f"/us/toys/abc/{path}"
    for path in ("files/a.txt", "zips/b.zip", "whole table.csv", "files/m.map")
)


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def lay_out(folder, files):
    for name, content in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(content)


def held(folder="cache/toy"):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture(autouse=True)
def mirror(tmp_path, monkeypatch, bnp_command):
    lay_out("package", {"sets.toml": SETS.encode(), "sets/toy/optima.csv": b"instance,x\n"})
    for name, files in FILES.items():
        sums = "".join(f"{hashlib.sha256(data).hexdigest()}  {n}\n" for n, data in files.items())
        lay_out("package", {f"sets/{name}/SHA256SUMS": sums.encode()})
    monkeypatch.setattr(catalogue, "_HOME", tmp_path / "package")
    monkeypatch.setenv("BNP_DATA", "cache")
    catalogue.catalogue.cache_clear()
    with serving(monkeypatch) as mirror:
        mirror.files |= {A: b"1\r\n2\r\n", B: zipped({"b": b"3\n"}), C: b"#\n4\n", MAP: b"5\n"}
        yield mirror
    catalogue.catalogue.cache_clear()


def states(bnp_command):
    listed = json.loads(bnp_command("data list --json").out)
    return {own["name"]: own["state"] for own in listed["sets"]}


def test_a_set_is_downloaded_once_and_then_found(bnp_command, mirror):
    assert states(bnp_command) == {"toy": "missing", "rolled": "missing"}
    status, _, err = bnp_command("data path toy")
    assert status == 2 and err.endswith("Run: bnp data fetch toy\n")
    status, _, err = bnp_command("data fetch toy")
    assert status == 0 and "CC0" in err and "Us (2020)." in err
    assert held() == FILES["toy"] and os.listdir("cache") == ["toy"]
    assert "already" in bnp_command("data fetch toy").err and mirror.asked == [A, B, C, MAP]
    assert states(bnp_command)["toy"] == "fetched"
    assert bnp_command("data path toy").out == f"{Path.cwd() / 'cache/toy'}\n"
    assert bnp_command("data path toy/b*").out == f"{Path.cwd() / 'cache/toy/b.txt'}\n"


def test_the_list_gives_origin_checksums_and_credit(bnp_command):
    (toy,) = json.loads(bnp_command("data list toy --json").out)["sets"]
    assert (toy["licence"], toy["citation"]) == ("CC0", "Us (2020).")
    assert toy["files"][2] == {
        "name": "deep/c.txt",
        "sha256": hashlib.sha256(b"4\n").hexdigest(),
        "url": f"{catalogue.GITHUB}/us/toys/abc/whole%20table.csv",
    }
    assert "toy 4 missing Toys Us CC0" in " ".join(bnp_command("data list").out.split())
    details = bnp_command("data list toy").out
    assert "us/toys at abc" in details and "optima.csv. By hand." in details


def test_a_pattern_finds_instances_before_companions_and_tables(bnp_command):
    assert bnp.data_files("toy/*.csv")[0].read_bytes() == b"instance,x\n"
    bnp_command("data fetch toy")
    for name in ("toy", "toy/*", "toy/**/*.txt"):
        assert [path.name for path in bnp.data_files(name)] == ["a.txt", "b.txt", "c.txt"]
    assert [path.name for path in bnp.data_files("toy/*.map")] == ["m.map"]
    for name, hint in (
        ("toy/optima", "'optima.csv'"),
        ("tyo", "'toy'"),
        ("toy/..", "no file"),
    ):
        with pytest.raises(bnp.InputError, match=hint):
            bnp.data_files(name)


@pytest.mark.parametrize(
    ("path", "answer", "cause"),
    [
        (MAP, b"<html>Log in</html>", "m.map has a wrong checksum"),
        (C, b"#\n5\n", "table.csv has a wrong checksum"),
        (B, zipped({"b": b"33\n"}), "b.zip has a wrong checksum"),
        (B, zipped({"b": b"3\n"})[:-9], "b.zip cannot be unpacked"),
        (B, zipped({"b": bytes(2000)}), "holds more than the limit"),
        (MAP, bytes(2000), "is larger than the limit"),
        (MAP, None, "m.map could not be downloaded: the server answered 404"),
        (MAP, lambda request: request.answer(b"5", length=2), "broke before the end"),
        (MAP, lambda request: None, "no connection to the server"),
    ],
    ids=range(9),
)
def test_a_bad_download_leaves_nothing(bnp_command, mirror, monkeypatch, path, answer, cause):
    monkeypatch.setattr(originals, "MAX_BYTES", 1000)
    mirror.files[path] = answer
    status, _, err = bnp_command("data fetch toy")
    assert (status, err.count("\n")) == (2, 1) and "toy was not fetched" in err and cause in err
    assert os.listdir("cache") == []


def test_a_connection_that_breaks_once_is_tried_again(bnp_command, mirror):
    mirror.files[MAP] = lambda request: mirror.files.update({MAP: b"5\n"})
    assert bnp_command("data fetch toy").status == 0 and held() == FILES["toy"]


def test_the_names_in_an_archive_lead_nowhere(bnp_command, mirror, tmp_path):
    mirror.files[B] = zipped({"../../out": b"x", f"{tmp_path}/out": b"x", "../b": b"3\n"})
    assert bnp_command("data fetch toy").status == 0
    assert held("cache") == {f"toy/{name}": data for name, data in FILES["toy"].items()}
    assert not Path("out").exists()


@pytest.mark.parametrize("stage", ["downloading", "storing"])
@pytest.mark.parametrize(
    ("error", "status", "said"),
    [
        (OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), 2, "cache: no space left on device"),
        (KeyboardInterrupt(), 130, "interrupted. The data set toy is missing"),
    ],
)
def test_a_full_disk_or_ctrl_c_leaves_nothing(bnp_command, monkeypatch, stage, error, status, said):
    owner, name = (download._Capped, "write") if stage == "downloading" else (Path, "write_bytes")
    write = getattr(owner, name)

    def fail_at_the_last_file(self, content):
        write(self, content)
        if content == b"5\n":
            raise error

    monkeypatch.setattr(owner, name, fail_at_the_last_file)
    outcome = bnp_command("data fetch toy")
    assert outcome.status == status and said in outcome.err and os.listdir("cache") == []


def test_sigterm_counts_as_ctrl_c(bnp_command, monkeypatch):
    monkeypatch.setattr(Path, "rename", lambda *_: signal.raise_signal(signal.SIGTERM))
    assert bnp_command("data fetch toy").status == 130 and os.listdir("cache") == []


@pytest.mark.parametrize("meeting", ["downloading", "renaming"])
def test_two_fetches_at_once_leave_one_whole_set(mirror, monkeypatch, meeting):
    both, rename = threading.Barrier(2, timeout=60), Path.rename
    if meeting == "downloading":
        mirror.files[MAP] = lambda request: (both.wait(), request.answer(b"5\n"))
    else:
        monkeypatch.setattr(Path, "rename", lambda *paths: (both.wait(), rename(*paths)))
    with ThreadPoolExecutor(2) as pool:
        said = list(pool.map(fetch, [catalogue.named("toy")] * 2, [mirror.url] * 2))
    assert sorted(line.split()[0] for line in said) == ["another", "fetched"]
    assert held() == FILES["toy"] and os.listdir("cache") == ["toy"]


def test_what_a_killed_fetch_left_is_cleared_and_a_living_one_is_not(bnp_command):
    lay_out("cache", {".fetching-dead/download": b"1", ".fetching-alive/download": b"1"})
    os.utime("cache/.fetching-dead", (0, 0))
    bnp_command("data fetch toy")
    assert sorted(os.listdir("cache")) == [".fetching-alive", "toy"]


def test_damage_is_noticed_and_only_that_is_repaired(bnp_command, mirror):
    bnp_command("data fetch toy")
    lay_out("cache/toy", {"m.map": b"6\n", "notes.txt": b"mine"})
    with pytest.raises(bnp.InputError, match=r"m\.map has a wrong checksum.* bnp data fetch toy$"):
        bnp.data_files("toy/a.txt")
    shutil.rmtree("cache/toy/deep")
    assert states(bnp_command)["toy"] == "damaged" and bnp_command("data path toy").status == 2
    mirror.asked.clear()
    assert "repaired 2 of the 4 files" in bnp_command("data fetch toy").err
    assert held() == FILES["toy"] | {"notes.txt": b"mine"} and mirror.asked == [C, MAP]


UPSTREAM = {"x/files/a.txt": b"1\r\n2\r\n", "x/files/m.map": b"5\n", "whole table.csv": b"#\n4\n"}


@pytest.mark.parametrize(
    "files",
    [
        FILES["toy"],
        {f"all/toy/{name}": data for name, data in FILES["toy"].items()} | {"a.txt": b"other"},
        UPSTREAM | {"zips/b.zip": zipped({"b": b"3\n"})},
        UPSTREAM | {"zips/b/b": b"3\n"},
        {
            "A.TXT": b"1\n2\n",
            "b.txt": b"3\r\n",
            "c.txt": b"\xef\xbb\xbf#\r\n4\n",
            "m.map": b"5\n",
        },
    ],
    ids=["flat", "namesake", "clone", "unpacked", "saved again"],
)
def test_a_local_copy_gives_the_same_bytes(bnp_command, mirror, files):
    lay_out("copy", files)
    Path("copy/circle").symlink_to(".")
    assert bnp_command("data fetch toy --from copy").status == 0
    assert held() == FILES["toy"] and not mirror.asked


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (
            "--from part",
            "part lacks b.txt and 1 more of its files. That file comes from zips/",
        ),
        ("--from wrong", "m.map has a wrong checksum"),
        ("--from nowhere", "nowhere cannot be read: no such file"),
        ("--from in.txt", "in.txt is no folder"),
        ("--from .", "more than the limit of 10 files"),
        ("--mirror part", "For a folder, use --from"),
        ("tyo", "did you mean 'toy'?"),
    ],
)
def test_a_wrong_origin_gets_one_message(bnp_command, monkeypatch, flags, cause):
    monkeypatch.setattr(local_copy, "MAX_ENTRIES", 10)
    lay_out("part", {"a.txt": b"1\n2\n", "m.map": b"5\n"})
    lay_out("wrong", FILES["toy"] | {"m.map": b"6\n"})
    status, _, err = bnp_command(f"data fetch toy {flags}")
    assert (status, err.count("\n")) == (2, 1) and cause in err and not held("cache")


def test_the_flag_names_another_mirror_than_the_variable(bnp_command, mirror):
    mirror.files = {f"/sub{path}": content for path, content in mirror.files.items()}
    assert bnp_command(f"data fetch toy --mirror {mirror.url}/sub/").status == 0


def test_a_rar_archive_comes_with_steps_that_work_and_stops_no_other_set(bnp_command, mirror):
    status, _, err = bnp_command("data fetch rolled toy")
    assert status == 2 and f"  {mirror.url}/us/toys/abc/all.rar\n" in err and "unrar x" in err
    assert "bnp data fetch rolled --from FOLDER" in err and os.listdir("cache") == ["toy"]
    lay_out("FOLDER", {"all.rar": b"Rar!"})
    assert "unrar x" in bnp_command("data fetch rolled --from FOLDER").err
    lay_out("FOLDER", {"all/r.txt": b"6\n"})
    assert bnp_command("data fetch rolled --from FOLDER").status == 0
