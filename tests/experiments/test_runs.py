"""Real runs on this machine: their limits, their records, and resuming."""

import json
import random
import signal
import subprocess
import time
from collections import Counter

import pytest

import bnp
from tests.experiments.lab import STOP_NUMBER, TOY, eventually, gone

JOURNALLED = TOY + 'time_limit = 300\nseeds = [1, 2]\n[methods.m]\nmethod = "journalled"\n'


def test_smallest_config_gives_the_apis_result_with_provenance(lab):
    lab.write(
        'instances = ["*.txt"]\ntime_limit = 60\nseeds = [7]\n[methods.exact]\n'
        '[methods.root]\nbound = "set-covering"\noptions.waiting_laps = 0\n',
        a=STOP_NUMBER,
    )
    git = ["git", "-C", lab.folder, "-c", "user.name=n", "-c", "user.email=n@example.org"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Start"]):
        subprocess.run(git + arguments, check=True, capture_output=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    lab.write(lab.config.read_text() + "# edited\n")
    lab.launch("run", "--jobs", "1")
    lab.launch("report")
    solved, root = lab.table()
    assert [solved[key] for key in ("instance", "method", "seed")] == ["a", "exact", "7"]
    assert [solved[key] for key in ("status", "objective", "lower_bound")] == ["optimal", "3", "3"]
    assert (root["status"], float(root["lower_bound"])) == ("converged", pytest.approx(4))
    record, instance = json.loads(lab.stored()[solved["run"]]), bnp.read(lab.folder / "a.txt")
    assert bnp.check(instance, record["result"]) == 3
    assert record["settings"] == bnp.resolve_settings(instance, seed=7, time_limit=60)
    made = record["provenance"]
    assert made["config_git"] == {"commit": commit, "dirty": True}
    assert made["versions"]["bnp"] == bnp.__version__
    assert all(made["versions"][name][0].isdigit() for name in ("scip", "numba", "numpy"))
    assert made["cpu"] and record["format"] == 1 and record["peak_memory_mb"] > 20


def test_unruly_pricers_give_marked_rows_with_their_last_bounds(lab):
    lab.write(
        TOY + 'time_limit = 300\ngrace = 1\nmemory_limit = "300 MB"\n[methods.bad]\n'
        'sweep.pricers = ["toy:raises", "toy:aborts", "toy:eats"]\n'
        '[methods.stuck]\npricers = "toy:hangs"\ntime_limit = 1\n[methods.good]\n',
        a="3 5 4",
    )
    assert "4 failed" in lab.launch("run", "--jobs", "2")
    lab.launch("report")
    *failed, good = lab.table()
    assert [row["status"] for row in failed] == ["crashed", "crashed", "out-of-memory", "hung"]
    for row, cause in zip(failed, ["out of ideas", "SIGKILL", "300 MB", "time limit"], strict=True):
        assert cause in row["cause"]
        assert (row["objective"], row["lower_bound"], row["upper_bound"]) == ("3", "", "12")
    assert (good["status"], good["objective"], good["upper_bound"]) == ("optimal", "9", "9")
    log = (lab.output / "store" / failed[0]["run"] / "log.txt").read_text()
    assert "a word from the pricer" in log and "toy.py" in log
    assert gone((lab.folder / "hanging").read_text())
    assert "out of ideas" in lab.launch("status")


def test_only_what_is_missing_or_failed_is_run_again(lab):
    lab.write(JOURNALLED.replace("[1, 2]", "[1]"), a="3 5 4")
    journal = lab.environment.pop("JOURNAL")
    assert "KeyError" in lab.launch("run")
    lab.environment["JOURNAL"] = journal
    assert "0 to do" in lab.launch("run")
    lab.launch("run", "--retry-failed")
    before = lab.stored()
    lab.write(
        lab.config.read_text().replace("methods.m", "methods.renamed"), b="7 1 2", twin="3 5 4"
    )
    lab.launch("run", "--retry-failed")
    assert [start[0] for start in lab.journal()] == ["3", "7"]
    assert before.items() < lab.stored().items()
    assert not list(lab.output.glob("store/*/log.txt"))


def test_compiling_counts_against_no_limit(lab):
    limits = 'time_limit = 0.5\ngrace = 1\nmemory_limit = "350 MB"\n'
    lab.write(TOY + limits + '[methods.m]\nmethod = "compiles"', a="3 5 4")
    with open(lab.folder / "toy.py", "a") as toy:
        toy.write("import numba\nnumba.njit(lambda: 0)()  # Numba's own start-up.\n")
    lab.launch("run")
    (record,) = map(json.loads, lab.stored().values())
    assert (lab.folder / "compiled").exists()
    assert record["failure"] is None and record["peak_memory_mb"] < 350


def test_sigkill_at_random_moments_loses_doubles_and_corrupts_nothing(lab):
    lab.write(JOURNALLED, a="3 5 4", b="7 1 2", c="1 1 8")
    names = {run.id: [run.instance.text[0], str(run.seed)] for run in lab.campaign().runs}
    moments, finished = random.Random(1), {}

    def starts(run_id):
        return sum(start[:2] == names[run_id] for start in lab.journal())

    for _ in range(5):
        seen, launcher = len(lab.journal()), lab.start("run", "--jobs", "1")
        eventually(lambda: len(lab.journal()) > seen or launcher.poll() is not None)  # noqa: B023
        time.sleep(moments.choice([0.03, 0.8]) * moments.random())
        launcher.kill()
        launcher.wait()
        for run_id, content in lab.stored().items():
            finished.setdefault(run_id, (content, starts(run_id)))
    lab.launch("run", "--jobs", "1")
    stored = lab.stored()
    assert stored.keys() == names.keys()
    assert all((stored[run_id], starts(run_id)) == then for run_id, then in finished.items())
    assert [json.loads(stored[run_id])["result"]["objective"] for run_id in names] == [9] * 6


def test_a_hung_run_dies_with_its_launcher(lab):
    lab.write(TOY + 'time_limit = 300\n[methods.m]\npricers = "toy:hangs"', a="3 5 4")
    launcher, note = lab.start("run"), lab.folder / "hanging"
    pid = eventually(lambda: note.exists() and note.read_text())
    launcher.kill()
    eventually(lambda: gone(pid), seconds=30)
    assert not lab.stored()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_ends_the_runs_under_way_and_stores_none(lab, number):
    lab.write(JOURNALLED, a="3 5 4")
    (lab.root / "hold").touch()
    launcher = lab.start("run", "--jobs", "1")
    ((*_, pid, _),) = eventually(lab.journal)
    launcher.send_signal(number)
    lab.finish(launcher, status=130)
    assert gone(pid) and not lab.stored()


def test_two_launchers_share_the_work_and_one_takes_over(lab):
    lab.write(JOURNALLED, a="3 5 4", b="7 1 2")
    (lab.root / "hold").touch()
    first, second = (lab.start("run", "--jobs", "1") for _ in range(2))
    eventually(lambda: len(lab.journal()) == 2)
    eventually(lambda: len(list(lab.output.glob("store/*/progress.json"))) == 2)
    assert "m 0 0 2 2" in " ".join(lab.launch("status").split())
    first.kill()
    eventually(lambda: any(gone(start[2]) for start in lab.journal()))
    (lab.root / "hold").unlink()
    lab.finish(second)
    assert len(lab.stored()) == 4
    assert sorted(Counter(tuple(start[:2]) for start in lab.journal()).values()) == [1, 1, 1, 2]


def test_two_launchers_do_each_run_once(lab):
    lab.write(JOURNALLED, a="3 5 4", b="7 1 2")
    for launcher in [lab.start("run", "--jobs", "1") for _ in range(2)]:
        lab.finish(launcher)
    assert sorted(start[:2] for start in lab.journal()) == [[a, s] for a in "37" for s in "12"]


def test_reproduce_lists_what_differs_and_leaves_the_store_alone(lab):
    lab.write(
        TOY + 'time_limit = 300\n[methods.steady]\n[methods.wild]\nmethod = "unseeded"\n'
        '[methods.cut]\nmethod = "slow"\ntime_limit = 0.1',
        a="3 5 4",
    )
    lab.launch("run", "--jobs", "1")
    with open(lab.folder / "toy.py", "a") as toy:
        toy.write("# edited\n")
    before, output = lab.stored(), lab.launch("reproduce", "--sample", "1", status=1)
    assert "a, steady, seed 0: the run is stale: toy.py has changed" in output
    assert "No run of these methods could be compared: cut." in output
    assert "a, wild, seed 0: nodes was" in output and "steady, seed 0: nodes" not in output
    assert "1 of 2 reruns agree, and 1 differ. 1 stored runs timed out" in output
    assert lab.stored() == before
