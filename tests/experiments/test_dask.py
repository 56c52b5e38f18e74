"""A real scheduler and real workers on loopback, and the job scripts for batch systems."""

import json
import os
import re
import subprocess
import sys

import psutil
import pytest

from experiments._running.on_dask import bundle, cluster, jobs
from tests.experiments.lab import SCRIPTS, STOP_NUMBER, TOY, eventually, gone

RUNS = TOY + 'time_limit = 300\nseeds = [1, 2]\n[methods.m]\nmethod = "journalled"\n'
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SLURM = """
[cluster]
kind = "slurm"
jobs = 3
cores = 8
memory = "32 GB"
walltime = "02:00:00"
queue = "batch"
account = "routing"
job_script_prologue = ["module load python"]
"""


def outcomes(stored):
    results = {run_id: json.loads(content)["result"] for run_id, content in stored.items()}
    keys = ("status", "objective", "upper_bound", "solution")
    return {k: [*map(r.get, keys), r["statistics"]["nodes"]] for k, r in results.items()}


def start_dask(lab, workers, **settings):
    """The scheduler's address and the workers, in a folder that holds nothing of the campaign."""
    home = lab.root / "elsewhere"
    home.mkdir()
    quiet = {"cwd": home, "stderr": subprocess.DEVNULL, "env": lab.environment | settings}
    card = home / "scheduler.json"
    dask = SCRIPTS / "dask"
    lab.spawn(dask, "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", card, **quiet)
    eventually(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
    address = json.loads(card.read_text())["address"]
    flags = [*LOOPBACK, "--nthreads", "1", "--no-nanny", "--local-directory", home]
    return address, [lab.spawn(dask, "worker", address, *flags, **quiet) for _ in range(workers)]


def test_a_killed_worker_changes_no_result(lab):
    lab.write(RUNS, a="3 5 4", b="7 1 2")
    address, workers = start_dask(lab, 2)
    (lab.root / "hold").touch()
    launcher = lab.start("run", "--scheduler", address)
    eventually(lambda: len(lab.journal()) == 2)
    template, run = psutil.Process(workers[0].pid).children(recursive=True)
    workers[0].kill()
    eventually(lambda: gone(template.pid) and gone(run.pid))
    (lab.root / "hold").unlink()
    lab.finish(launcher)
    assert len(lab.journal()) == 5
    assert all("elsewhere" in start[3] for start in lab.journal())
    lab.launch("run", "--jobs", "2", "--output", lab.root / "local")
    assert len(lab.stored()) == 4
    assert outcomes(lab.stored()) == outcomes(lab.stored(lab.root / "local"))
    stores = lab.stored(), lab.stored(lab.root / "local")
    codes = [json.loads(content)["code"] for store in stores for content in store.values()]
    assert codes == codes[:1] * 8 and list(codes[0]["files"]) == ["toy.py"]


def test_a_run_that_outlives_its_workers_is_lost_with_its_bounds(lab):
    lab.write(RUNS.replace("[1, 2]", "[1]"), a="3 5 4")
    address, (worker,) = start_dask(lab, 1, DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="0")
    (lab.root / "hold").touch()
    launcher = lab.start("run", "--scheduler", address)
    eventually(lambda: any('"objective": 3' in p.read_text() for p in lab.output.rglob("prog*")))
    worker.kill()
    lab.finish(launcher)
    lab.launch("report")
    assert [(row["status"], row["objective"]) for row in lab.table()] == [("lost", "3")]


def test_the_slurm_script_as_generated(lab):
    lab.write(
        'instances = "*.txt"\ntime_limit = 9\n[methods.m]\nthreads = 2' + SLURM, a=STOP_NUMBER
    )
    lines = lab.launch("run", "--dry-run").splitlines()
    for wanted in ("-p batch", "-A routing", "--cpus-per-task=8", "--mem=30G", "-t 02:00:00"):
        assert f"#SBATCH {wanted}" in lines
    (command,) = (line for line in lines if "dask_worker" in line)
    assert command.startswith(sys.executable.rpartition("/")[0])
    assert command.rpartition("--nthreads")[2].split()[0] == "4"
    assert lines.index("module load python") < lines.index(command)
    assert not lab.output.exists()


def test_the_pbs_script_as_generated(lab):
    lab.write(RUNS + SLURM.replace("slurm", "pbs"), a="1")
    script = cluster.job_script(lab.campaign())
    assert "#PBS -q batch" in script and "walltime=02:00:00" in script and "ncpus=8" in script


@pytest.mark.parametrize("kind", ["slurm", "pbs"])
@pytest.mark.parametrize(("limit", "walltime"), [("7200", "02:43:00"), ("inf", None)])
def test_a_missing_walltime_follows_from_the_time_limit(lab, kind, limit, walltime):
    table = SLURM.replace('walltime = "02:00:00"', "").replace("slurm", kind)
    lab.write(RUNS.replace("300", limit) + table, a="1")
    times = re.findall(r"\d+:\d\d:\d\d", cluster.job_script(lab.campaign()))
    assert times == ([walltime] if walltime else [])


@pytest.mark.parametrize(
    ("line", "encrypted"),
    [
        ("", True),
        ("security = true", True),
        ("security = false", False),
        ('protocol = "tcp://"', False),
    ],
)
def test_jobs_use_tls_unless_told_otherwise(lab, line, encrypted):
    lab.write(RUNS + SLURM + line, a="1")
    script = cluster.job_script(lab.campaign())
    assert ("--protocol tls://" in script) == ("--tls-key" in script) == encrypted


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (RUNS + SLURM.replace("walltime", "waltime"), "line 13: .*did you mean 'walltime'"),
        (RUNS + 'memory_limit = "5 GB"' + SLURM, "8 runs may use 40000 MB"),
        (RUNS + "threads = 9" + SLURM, "needs as many cores"),
        (RUNS + SLURM + 'security = "yes"', "security must be a valid boolean"),
        (RUNS + SLURM + 'security = true\nprotocol = "tcp://"', "needs the protocol tls"),
    ],
)
def test_a_cluster_that_cannot_work_is_refused(lab, config, message):
    lab.write(config, a="1")
    with pytest.raises(ValueError, match=message):
        cluster.job_script(lab.campaign())


def pretend(lab, **commands):
    """Put stand-ins on the path, and return it."""
    tools = lab.root / "bin"
    tools.mkdir()
    for name, body in commands.items():
        (tools / name).write_text(f"#!/usr/bin/env bash\n{body}\n")
        (tools / name).chmod(0o755)
    return f"{tools}{os.pathsep}{os.environ['PATH']}"


def pretend_slurm(lab, sbatch):
    """A job's id is its process's, but for the job 0, which has always died."""
    scancel = 'echo "$1" >>cancelled; [ "$1" = 0 ] || kill -9 -- "-$1" 2>/dev/null; true'
    squeue = 'id=${@: -1}; id=${id#*=}; [ "$id" = 0 ] || echo "$id RUNNING"'
    lab.environment["PATH"] = pretend(lab, sbatch=sbatch, scancel=scancel, squeue=squeue)
    lab.environment["HOME"] = str(lab.root)
    lab.write(
        RUNS + '[cluster]\nkind = "slurm"\nmemory = "4 GB"\nscheduler_options.host = "127.0.0.1"\n'
        f"worker_extra_args = {LOOPBACK}",
        a="3 5 4",
    )


def test_a_dead_job_is_replaced_by_one_that_works_over_tls_and_is_cancelled(lab):
    start = 'cp "$1" job.sh; setsid bash job.sh >job.log 2>&1 & echo "Submitted job $!"'
    pretend_slurm(lab, f"if [ -e tried ]; then {start}; else touch tried; echo 0; fi")
    assert "job 0 ended before its worker connected" in lab.launch("run")
    assert [outcome[:2] for outcome in outcomes(lab.stored()).values()] == [["optimal", 9]] * 2
    assert len((lab.root / "cancelled").read_text().split()) == 2
    assert re.search(r"Registered to: +tls://127.0.0.1", (lab.root / "job.log").read_text())
    assert not list(lab.root.glob(".dask-jobqueue*"))


def test_jobs_that_keep_dying_are_reported(lab, monkeypatch):
    pretend_slurm(lab, "echo 0")
    monkeypatch.chdir(lab.root)
    for name in ("PATH", "HOME"):
        monkeypatch.setenv(name, lab.environment[name])
    monkeypatch.setattr(jobs, "_FIRST_PAUSE_SECONDS", 0)
    warnings = []
    batch = jobs.Jobs(lab.campaign(), warnings.append)
    with pytest.raises(ValueError, match="3 jobs in a row ended before their worker connected"):
        try:
            eventually(batch.keep_up)
        finally:
            batch.cancel()
    assert len(warnings) == 2


@pytest.mark.parametrize(
    ("squeue", "ended"),
    [
        ("echo 11 PENDING; echo 12 FAILED", {"12", "13"}),
        ("echo slurm_load_jobs error: Invalid job id specified >&2; exit 1", {"11", "12", "13"}),
        ("echo slurm_load_jobs error: Socket timed out >&2; exit 1", set()),
        ('[[ "$*" = *--clusters=far* ]] && printf "CLUSTER: far\n13 RUNNING"', {"11", "12"}),
    ],
)
def test_only_a_clear_answer_from_slurm_ends_a_job(lab, monkeypatch, squeue, ended):
    monkeypatch.setenv("PATH", pretend(lab, squeue=squeue))
    assert jobs.ended_in_slurm(["11", "12", "13"], "#SBATCH -M far") == ended


def test_both_kinds_of_pbs_tell_which_jobs_have_ended(lab, monkeypatch):
    qstat = """
printf 'Job Id: 11.head\\n    job_state = Q\\n\\nJob Id: 12.head\\n    job_state = C\\n'
echo 'qstat: Unknown Job Id 13.head-11' >&2
echo 'qstat: 14.head Job has finished, use -x or -H to obtain historical job information' >&2
exit 35"""
    monkeypatch.setenv("PATH", pretend(lab, qstat=qstat))
    assert jobs.ended_in_pbs(["11", "12", "13", "14", "15"]) == {"12", "13", "14"}


def test_a_job_that_the_batch_system_refuses_ends_the_launcher(lab):
    pretend_slurm(lab, "echo invalid partition >&2; exit 1")
    assert "invalid partition" in lab.launch("run", status=2)


def test_plugins_travel_with_their_neighbours_and_data(lab):
    for name in ("lib/mine.py", "lib/helper.py", "lib/notes.md", "campaign/data/w.json"):
        (lab.root / name).parent.mkdir(exist_ok=True)
        (lab.root / name).write_text(name)
    lab.write('ship = "data/*"\n' + RUNS + 'pricers = "../lib/mine.py:price"', a="1")
    folder = bundle.unpack(bundle.pack(lab.campaign()), lab.root / "there")
    assert (folder / "../lib/helper.py").read_text() == "lib/helper.py"
    assert (folder / "data/w.json").exists() and (folder / "toy.py").exists()
    assert not (folder / "../lib/notes.md").exists()
