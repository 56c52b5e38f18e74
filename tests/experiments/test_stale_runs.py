"""An edit makes exactly the runs that used the file stale, and `--redo` loses nothing."""

import json
import os
import shutil
import signal

import pytest

from experiments._campaign.plan import Campaign
from experiments._digests import CodeFile, code_of, digest_of
from experiments._report import files
from experiments._report.document import Document
from experiments._report.findings import Findings
from experiments._report.rows import collect
from experiments._report.table import STALE
from experiments._running import reproduce
from tests.experiments.lab import ROOT, STOP_NUMBER, TOY, eventually, optimal, record

SOURCES = {
    "campaign/eager.py": "from kit import tool\ndef watch(progress): pass\n",
    "campaign/kit/__init__.py": "",
    "campaign/kit/tool.py": "from . import deep\n",
    "campaign/kit/deep.py": "X = 1\n",
    "campaign/kit/unused.py": "",
    "plugins/lazy.py": "def watch(progress):\n    if progress.objective == 9:\n        import late",
    "plugins/late.py": "import shelf\n",
    "library/shelf.py": "",
}
METHODS = """time_limit = 300
[methods.plain]
[methods.eager]
observer = "eager:watch"
[methods.lazy]
observer = "../plugins/lazy.py:watch"
"""


def stale(config):
    rows = collect(Campaign.load(config))
    assert all(row.stale is not None for row in rows)
    return {f"{row.variant.name} {row.instance}": row.code.changed for row in rows if row.stale}


def test_an_edit_makes_exactly_the_runs_that_used_the_file_stale(lab, tmp_path_factory):
    for name, text in SOURCES.items():
        (lab.root / name).parent.mkdir(exist_ok=True)
        (lab.root / name).write_text(text)
    search_path = [str(lab.root / "library"), str(ROOT)]
    lab.environment["PYTHONPATH"] = os.pathsep.join(search_path)
    lab.write(TOY + METHODS, a="3 5 4", b="1 2 3")
    assert "stale" not in lab.launch("run", "--jobs", "1").replace(str(lab.root), "")
    every = [f"{method} {name}" for method in ("plain", "eager", "lazy") for name in "ab"]
    for name, shown, runs in [
        ("campaign/kit/deep.py", "kit/deep.py", ["eager a", "eager b"]),
        ("campaign/kit/unused.py", None, []),
        ("plugins/late.py", "../plugins/late.py", ["lazy a"]),
        ("library/shelf.py", "shelf.py", ["lazy a"]),
        ("campaign/toy.py", "toy.py", every),
    ]:
        text = (path := lab.root / name).read_text()
        path.write_text(text + "\nraise SystemExit('checking ran this file')\n")
        assert stale(lab.config) == dict.fromkeys(runs, (shown,))
        path.write_text(text, newline="\r\n")
        assert stale(lab.config) == {}
    moved = shutil.copytree(lab.root, tmp_path_factory.mktemp("other") / "copy")
    (lab.root / "plugins" / "late.py").write_text("X = 2")
    assert stale(moved / "campaign" / "c.toml") == {}
    (moved / "campaign" / "kit" / "deep.py").unlink()
    assert list(stale(moved / "campaign" / "c.toml")) == ["eager a", "eager b"]

    assert "a, lazy, seed 0: stale: ../plugins/late.py has changed" in lab.launch("status")
    before = lab.stored()
    assert "3 to do (3 of them again)" in lab.launch("run", "--redo", "stale", "--redo", "plain")
    kept = {
        p.parents[2].name: p.read_bytes() for p in lab.output.glob("store/*/earlier/1/run.json")
    }
    assert kept.items() == before.items() - lab.stored().items() and len(kept) == 3
    assert stale(lab.config) == {}


def test_a_run_records_the_code_that_ran_and_an_interrupted_redo_keeps_the_record(lab):
    helper = lab.folder / "helper.py"
    helper.write_text("print('one')")
    with open(lab.folder / "toy.py", "a") as toy:
        toy.write("import helper\n")
    lab.write(TOY + 'time_limit = 300\nseeds = [1, 2]\n[methods.m]\nmethod = "journalled"', a="3")
    (lab.root / "hold").touch()
    launcher = lab.start("run", "--jobs", "1")
    eventually(lab.journal)
    stamp = helper.stat().st_mtime_ns
    helper.write_text("print('two')")
    os.utime(helper, ns=(stamp, stamp))  # Python alone would now trust the old bytecode.
    (lab.root / "hold").unlink()
    assert "1 run of m is stale: helper.py has changed" in lab.finish(launcher)
    rows = collect(campaign := lab.campaign())
    logs = [(campaign.store.folder(row.run.id) / "log.txt").read_text() for row in rows]
    assert logs == ["one\n", "two\n"] and [row.stale for row in rows] == [True, False]
    before = lab.stored()
    (lab.root / "hold").touch()
    launcher = lab.start("run", "--redo", "stale")
    eventually(lambda: len(lab.journal()) == 3)
    launcher.send_signal(signal.SIGKILL)
    assert lab.stored() == before


def test_a_record_is_set_aside_with_its_log_and_certificate(lab):
    lab.write(TOY + "time_limit = 9\n[methods.m]", a="1")
    (run,), store = lab.campaign().runs, lab.campaign().store
    for word in ("first", "second", ""):
        store.prepare(run.id)
        if word:
            with open(store.draft_certificate(run.id), "w") as certificate:
                certificate.write(word)
        store.save(record(run) | {"log": word, "finished": word})
    folder = store.folder(run.id)
    assert {path.name for path in folder.iterdir()} == {"run.json", "earlier"}
    for number, word in (("1", "first"), ("2", "second")):
        texts = {path.name: path.read_text() for path in (folder / "earlier" / number).iterdir()}
        assert json.loads(texts.pop("run.json"))["finished"] == word
        assert texts == {"log.txt": word, "certificate.gz": word}


def test_a_record_without_digests_is_unknown_unless_its_plugin_has_changed(lab):
    lab.write(TOY + "time_limit = 9\nseeds = [0, 1]\n[methods.m]", a="1")
    digests = [digest_of(lab.folder / "toy.py"), "other"]
    lab.invent(lambda run: {"made": {"plugins": {"toy.py": digests[run.seed]}}, "code": None})
    status = json.loads(lab.launch("status", "--json"))
    assert [(r["stale"], r["changed"]) for r in status["runs"]] == [(None, []), (True, ["toy.py"])]
    assert (status["counts"]["stale"], status["counts"]["code_unknown"]) == (1, 1)
    assert "The code of 1 run is unknown" in Document.of(Findings.of(lab.campaign())).warnings[1]
    assert "unknown method for --redo 'n'" in lab.launch("run", "--redo", "n", status=2)


def test_every_table_marks_the_stale_runs_and_no_others(lab):
    paper = (ROOT / "configs" / "papers" / "pimenta-column-generation.toml").read_text()
    lab.write(
        'instances = "*.txt"\ntime_limit = 9\nseeds = [1, 2]\n'
        + paper[paper.index("[methods.") : paper.index("[quick]")],
        a=STOP_NUMBER,
        b=STOP_NUMBER.replace("4 1", "4 2", 1),
    )
    edited = code_of([CodeFile("files", "toy.py", "other", "")])

    def outcome(run):
        figures = {"lower_bound": 3} if run.variant.bounding else optimal(3)
        return figures | ({"code": edited} if run.instance.name == "a" else {})

    lab.invent(outcome)
    document = Document.of(findings := Findings.of(lab.campaign()))
    tables = document.overview + document.details
    assert {"pimenta-table-5", "bounds", "seeds", "stale"} <= {table.name for table in tables}
    files.write(findings, Document(document.title, document.warnings, tables, [], []))
    for table in tables:
        marked = {line[0] for line in table.texts if STALE in "".join(line)}
        assert marked and "b" not in marked, table.name
        for kind, mark in (("md", "§"), ("tex", r"\S{}")):
            text = (lab.output / "tables" / f"{table.name}.{kind}").read_text()
            assert text.count(mark) > 1 and f"{mark} Stale" in text
        assert "stale" in (lab.output / "tables" / f"{table.name}.csv").read_text()
    assert "§ Stale" in (lab.output / "report.html").read_text()
    assert {(row["instance"], row["stale"], row["changed_files"]) for row in lab.table()} == {
        ("a", "yes", "toy.py"),
        ("b", "no", ""),
    }


@pytest.mark.parametrize(("size", "counts"), [(1, [1, 1, 1]), (5, [1, 2, 2]), (99, [1, 9, 9])])
def test_a_sample_covers_every_method(lab, size, counts):
    methods = "[methods.few]\nseeds = [1]\n[methods.many]\nsweep.gap = [0.1, 0.2]\n"
    lab.write(TOY + f"time_limit = 9\nseeds = {list(range(9))}\n" + methods, a="1")
    campaign = lab.campaign()
    sample = [run.variant for run in reproduce.sample_of(campaign.runs, size)]
    assert [sample.count(variant) for variant in campaign.variants] == counts


def test_reproduce_compares_the_work_unless_threads_shared_it(lab):
    lab.write(TOY + "time_limit = 9\n[methods.m]\nsweep.threads = [1, 2]", a="1")
    single, threaded = lab.campaign().runs

    def made(columns, **result):
        return record(single, statistics={"nodes": 1, "columns": columns}, **result)

    stored, again = made(5, **optimal(3)), made(6, **optimal(3))
    assert reproduce.differences(single, stored, again) == ["columns was 5, is 6"]
    assert not reproduce.differences(threaded, stored, again)
    wrong = made(5, **optimal(4))
    assert reproduce.differences(threaded, stored, wrong)
    assert not reproduce.obstacle(threaded, stored, wrong)
    assert "threads" in reproduce.obstacle(threaded, made(5, objective=3), made(5, objective=4))
