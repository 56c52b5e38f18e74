"""An archive holds what a referee needs, and its check believes nothing that it can test."""

import gzip
import hashlib
import json
import shutil
import signal
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest

import bnp
from bnp._solve import registry
from experiments._archive import container, packing
from experiments._archive.contents import Contents
from experiments._cli.main import run as launcher
from experiments._digests import PROBLEMS
from experiments._report.findings import Findings
from experiments._report.formats import as_csv
from tests.experiments.lab import ROOT, STOP_NUMBER, Lab
from tests.support import stable_set_cuts

CONFIG = """instances = ["a.txt"]
reference = "known.csv"
time_limit = 60
[[generate]]
name = "drawn"
requests = 6
[methods.proved]
certificate = true
[methods.station]
bound = "station"
"""


@pytest.fixture
def launch(tmp_path, monkeypatch, capsys):
    """`bnp-launch` in this process. It must leave nothing among the temporary files."""
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.chdir(tmp_path)

    def call(*words, status=0):
        monkeypatch.setattr(sys, "argv", ["bnp-launch", *map(str, words)])
        ended, text = launcher(), "".join(capsys.readouterr())
        assert ended == status and "Traceback" not in text, text
        assert not list((tmp_path / "scratch").iterdir())
        return text

    return call


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("packer"))
    lab.write(CONFIG, a=STOP_NUMBER)
    (lab.folder / "known.csv").write_text("instance,upper_bound\na,90\ndrawn,90\n")
    lab.launch("run", "--jobs", 1)
    packing.pack(lab.campaign(), lab.root / "a.zip", "own")
    return lab


@pytest.fixture
def archive(done, tmp_path):
    return shutil.copy(done.root / "a.zip", tmp_path / "a.zip")


def section(text, title):
    return text.partition(f"\n{title}:\n")[2].partition("\n\n")[0]


def forge(archive, change):
    """As a careful forger would: with new checksums, and a table that fits the records."""
    members, _ = container.read(archive)
    name, record = next(
        (name, record)
        for name, content in members.items()
        if name.endswith("run.json")
        and (record := json.loads(content))["instance"] == "a"
        and record["method"] == "proved"
    )
    change(record["result"], members, name.removesuffix("run.json"))
    members[name] = json.dumps(record).encode()
    with tempfile.TemporaryDirectory() as scratch:
        members["results.csv"] = Contents.of(archive, members, Path(scratch)).results.encode()
    container.write(archive, members)


def test_the_check_says_what_it_verified_and_what_it_could_not(archive, done, launch):
    text = launch("check", archive)
    assert hashlib.sha256(archive.read_bytes()).hexdigest() in text
    for words in ("results.csv follows", "2 plans: valid", "2 certificates: valid", "2 reference"):
        assert words in section(text, "Verified")
    assert section(text, "Not verified").startswith("  - the bound of 2 runs: without a cert")
    assert section(text, "Not verified").count("\n") == 0
    members, _ = container.read(archive)
    assert members["results.csv"].decode() == as_csv.results(Findings.of(done.campaign()))
    assert b"bnp-launch check" in members["README.txt"]


def test_instances_that_are_left_out_are_found_by_their_checksums(done, launch):
    assert "Your instances in it: a.txt" in launch("pack", done.config, "a.zip")
    launch("pack", done.config, "a.zip", "--instances", "generated")
    assert STOP_NUMBER.encode() not in container.read(Path("a.zip"))[0].values()
    Path("mine").mkdir()
    Path("mine/a.txt").write_text(STOP_NUMBER.replace("0 3 1", "0 2 1"))
    text = launch("check", "a.zip", "--instances", "mine")
    assert "1 plan: valid" in text and "the plan of 1 run: their instance is not in" in text
    Path("mine/renamed").write_text(
        STOP_NUMBER.replace("\n", "\r\n"), encoding="utf-16", newline=""
    )
    assert "2 plans: valid" in launch("check", "a.zip", "--instances", "mine")


def test_a_public_set_is_named_with_its_fetch_command(lab, launch, monkeypatch):
    lab.write('instances = ["data:grid/U_15-33-4-1-5.txt"]\ntime_limit = 9\n[methods.m]\n')
    (path,) = bnp.data_files("grid/U_15-33-4-1-5.txt")
    result = bnp.solve(bnp.read(path), method="heuristic", parameters={"heuristic_iterations": 0})
    lab.invent(lambda run: result.to_dict())
    (record,), (run,) = lab.output.glob("store/*/run.json"), lab.campaign().runs
    record.write_text(json.dumps(json.loads(record.read_text()) | {"identity": run.identity}))
    launch("pack", lab.config, "a.zip")
    members, _ = container.read(Path("a.zip"))
    assert not [name for name in members if name.startswith("instances/")]
    assert "1 plan: valid" in launch("check", "a.zip")
    members["manifest.json"] = members["manifest.json"].replace(b"grid/U_15-33-4-1-5", b"solomon/*")
    container.write(Path("a.zip"), members)
    monkeypatch.setenv("BNP_DATA", "empty")
    assert "bnp data fetch solomon" in section(launch("check", "a.zip"), "Not verified")
    launch("pack", lab.config, "a.zip", "--instances", "all")
    assert path.read_bytes() in container.read(Path("a.zip"))[0].values()


def weaken(_, members, folder):
    header, rest = gzip.decompress(members[folder + "certificate.gz"]).split(b"\n", 1)
    header = json.dumps(json.loads(header) | {"lower_bound": "1"}).encode()
    members[folder + "certificate.gz"] = gzip.compress(header + b"\n" + rest)


def swap_certificates(_, members, folder):
    other = next(n for n in members if n.endswith(".gz") and not n.startswith(folder))
    members[folder + "certificate.gz"] = members[other]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda r, *_: r.update(objective=1, lower_bound=1), "the plan's objective is"),
        (lambda r, *_: r.update(objective=1, lower_bound=1), "contradicts the plan 1"),
        (lambda r, *_: r["solution"].update(vehicles=[]), "the plan is refused"),
        (lambda r, *_: r.update(solution=None), "holds no plan"),
        (lambda r, *_: r.update(upper_bound=r["lower_bound"]), "snmp minimises"),
        (
            lambda r, *_: r.update(status="infeasible", objective=None, solution=None),
            "does not prove that there is no plan",
        ),
        (weaken, "it proves the bound 1, and the run claims"),
        (swap_certificates, "the certificate is refused"),
    ],
)
def test_a_false_claim_is_refuted_though_all_checksums_fit(archive, launch, change, words):
    forge(archive, change)
    assert words in section(launch("check", archive, status=1), "Refuted")


def test_a_table_that_does_not_follow_from_the_records_is_refuted(archive, launch):
    members, _ = container.read(archive)
    members["results.csv"] = members["results.csv"].replace(b"converged", b"optimal", 1)
    container.write(archive, members)
    assert "row 3: status is 'optimal'" in launch("check", archive, status=1)


def rezipped(archive, **changes):
    with zipfile.ZipFile(archive) as old:
        members = {name: old.read(name) for name in old.namelist()} | changes
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in members.items():
            if content is not None:
                new.writestr(name, content)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("bnp-archive/results.csv", b"better", "'results.csv' has a wrong checksum"),
        ("bnp-archive/README.txt", None, "'README.txt' is missing"),
        ("bnp-archive/SHA256SUMS", None, "SHA256SUMS is missing"),
        ("bnp-archive/campaign/more.py", b"", "was added"),
        ("bnp-archive/Results.csv", b"", "two files go by the name"),
        ("bnp-archive/results.csv/x", b"", "two files go by the name"),
        ("bnp-archive/../../escaped", b"", "outside its folder"),
        ("bnp-archive/..\\escaped", b"", "outside its folder"),
        ("bnp-archive//escaped", b"", "outside its folder"),
        ("escaped", b"", "outside its folder"),
        ("bnp-archive/zeros", bytes(200_000), "larger than the limit"),
        ("bnp-archive/manifest.json", b'{"format": 2}', "has format '2'"),
        ("bnp-archive/manifest.json", b"[" * 9999, "states no format"),
        ("bnp-archive/manifest.json", None, "this is no archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_edited_archive_gets_one_message(archive, launch, monkeypatch, name, content, words):
    monkeypatch.setattr(container, "MAX_TEXT_BYTES", 100_000)
    rezipped(archive, **{name: content})
    (line,) = launch("check", archive, "--run-code", status=2).splitlines()
    assert words in line
    assert sorted(path.name for path in archive.parent.iterdir()) == ["a.zip", "scratch"]


@pytest.mark.parametrize(
    ("start", "old", "new", "words"),
    [
        ("campaign/", b"= 60", b"= 30", "belongs to no run of the config"),
        ("campaign/", b"= 60", b"= ", "not valid TOML"),
        ("instances/", b"1", b"2", "is not the instance of its runs"),
        ("runs/", b'"seed": 0', b'"seed": 1', "is not the record of the run"),
        ("runs/", b'"statistics": {', b'"statistics": 1, "x": {', "record cannot be read"),
        ("manifest", b'"quick": false', b'"quick": []', "wrong at 'quick'"),
    ],
)
def test_members_that_do_not_fit_together_get_one_message(archive, launch, start, old, new, words):
    members, _ = container.read(archive)
    members |= {n: c.replace(old, new) for n, c in members.items() if n.startswith(start)}
    container.write(archive, members)
    (line,) = launch("check", archive, status=2).splitlines()
    assert words in line


def test_no_damage_to_the_file_goes_unnoticed(archive):
    whole, (members, _) = archive.read_bytes(), container.read(archive)
    for place in range(0, len(whole), 149):
        archive.write_bytes(whole[:place])
        with pytest.raises(bnp.InputError, match=r"truncated|no archive"):
            container.read(archive)
        archive.write_bytes(whole[:place] + bytes([whole[place] ^ 255]) + whole[place + 1 :])
        try:
            assert container.read(archive)[0] == members  # A zip's dates and such do not matter.
        except bnp.InputError as error:
            assert "archive" in error.cause


def test_packing_overwrites_no_other_file(done, launch):
    assert "left as it is" in launch("pack", done.config, done.config, status=2)
    assert done.config.read_text() == CONFIG


def test_a_users_code_travels_without_its_paths_and_runs_only_on_request(lab, launch):
    home, mark = lab.root / "my library", lab.root / "mark"
    (home / "parts").mkdir(parents=True)
    shutil.copy(stable_set_cuts.__file__, home / "parts" / "cycles.py")
    (home / "parts" / "__init__.py").write_text("from .cycles import FAMILY\n")
    (home / "private.py").write_text("")
    (home / "late.py").write_text("")
    (home / "own.py").write_text(
        "import os\nfrom parts import FAMILY\n"
        "open(os.environ['JOURNAL'].replace('journal', 'mark'), 'w').close()\n"
        "def unused():\n    import late\n"
        "def broken(task, budget):\n    open(__file__ + 'x')\n"
    )
    lab.write(
        f'# See {home}/notes.\nproblem = "{home}/own.py:FAMILY"\noutput = "{lab.output}"\n'
        f"instances = ['''{lab.folder}/*.txt''']\ntime_limit = 60\n[methods.m]\n"
        f'[methods.broken]\npricers = "{home}/own.py:broken"\nbranching = []\n',
        a="3 5",
    )
    lab.launch("run", "--jobs", 1)
    launch("pack", lab.config, "a.zip")
    members, _ = container.read(lab.root / "a.zip")
    code = {name.partition("outside-1/")[2] for name in members if name.endswith(".py")}
    assert code == {"own.py", "late.py", "parts/__init__.py", "parts/cycles.py"}
    assert not [name for name, content in members.items() if lab.root.name.encode() in content]
    assert not [name for name, content in members.items() if b"library" in content]

    (home / "parts" / "cycles.py").write_text(Path(stable_set_cuts.__file__).read_text() + "#")
    assert "are stale" in launch("pack", lab.config, "stale.zip")
    assert "stale, as outside-1/parts/cycles.py has changed" in launch("check", "stale.zip")
    edited = next(name for name in members if name.endswith("cycles.py"))
    container.write(Path("edited.zip"), members | {edited: b"# Other code."})
    assert "stale is 'no', and the records give 'yes'" in launch("check", "edited.zip", status=1)
    shutil.rmtree(home)
    mark.unlink()
    lab.config = lab.root / "a.zip"
    assert "its code runs only with --run-code" in lab.launch("check")
    assert "add --run-code" in launch("check", "a.zip", "--rerun", 1, status=2)
    assert not mark.exists()
    verified = section(lab.launch("check", "--run-code", "--rerun", 5), "Verified")
    assert "1 plan: valid" in verified and "1 rerun: the same" in verified and mark.exists()


@pytest.mark.parametrize("named", ["evil:FAMILY", "campaign/evil.py:FAMILY", "evil"])
def test_no_name_in_a_record_and_no_module_of_an_archive_is_loaded(archive, launch, named):
    def change(result, members, _):
        result["problem"] = named
        for name in ("campaign/evil.py", "campaign/master.py", "modules/evil.py", "evil.py"):
            members[name] = b"raise KeyboardInterrupt"

    forge(archive, change)
    zipfile.ZipFile(archive).extractall()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir("bnp-archive")
        assert f"the problem {named!r} is not bnp's own" in launch("check", archive)
    assert not [entry for entry in sys.path if "bnp-archive" in entry]


def test_the_problems_that_need_no_flag_are_built_in():
    assert set(PROBLEMS) <= set(registry.BUILT_IN)


@pytest.mark.parametrize("release", ["445f43c", "5e5adcd"])
def test_the_runs_of_a_release_can_be_packed(launch, release):
    launch("pack", ROOT / "tests/compatibility/releases" / release / "campaign.toml", "a.zip")
    text = launch("check", "a.zip")
    assert "1 plan: valid" in section(text, "Verified")
    assert "does not list all the code" in section(text, "Not verified")
