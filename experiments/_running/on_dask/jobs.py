"""Keeping a cluster's jobs alive.

Dask replaces a job whose worker has left. It never hears of one that dies before its worker
connects, so the batch system is asked about the jobs that have not connected yet.
"""

import contextlib
import re
import subprocess
import time
from collections.abc import Callable
from typing import Any

from distributed import Status

import bnp
from experiments._campaign.plan import Campaign
from experiments._running.on_dask import cluster

_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 1.0, 60.0
"""Between two questions to the batch system. The pause grows, to spare its server."""
_RETRIES = 2
_SLURM_ENDED = {
    "BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY",
    "TIMEOUT",
}  # fmt: skip


class Jobs:
    def __init__(self, campaign: Campaign, say: Callable[[str], None]) -> None:
        assert campaign.config.cluster is not None
        self.cluster = cluster.start(campaign)
        self._spec, self._say = campaign.config.cluster, say
        self._connected: set[str] = set()
        """The ids of the jobs whose worker has ever connected."""
        self._deaths = 0
        """Since a worker last connected."""
        self._pause = _FIRST_PAUSE_SECONDS
        self._asked = time.monotonic()

    def keep_up(self) -> None:
        """Submit the jobs that are missing. Raises if one is refused, or if they all die."""
        self.cluster.scale(jobs=self._spec.jobs)
        waiting, working = self.cluster.sync(self._survey)
        if not waiting or time.monotonic() < self._asked + self._pause:
            return
        ids = sorted(waiting)
        slurm = self._spec.kind == "slurm"
        ended = ended_in_slurm(ids, self.cluster.job_header) if slurm else ended_in_pbs(ids)
        self._asked, self._pause = time.monotonic(), min(1.5 * self._pause, _LONGEST_PAUSE_SECONDS)
        for job_id in sorted(ended):
            self._deaths += 1
            if not working and self._deaths >= self._spec.jobs + _RETRIES:
                raise bnp.InputError(
                    f"{self._deaths} jobs in a row ended before their worker connected. The output "
                    f"of job {job_id} says why. A node must find this Python and the keys in "
                    "`shared_temp_directory`, and must reach this machine by `interface`"
                )
            self._say(f"warning: job {job_id} ended before its worker connected, and is replaced")
            self.cluster.sync(self._drop, waiting[job_id])

    def cancel(self) -> None:
        self.cluster.scale(0)  # Or closing would submit a refused job once more.
        with contextlib.suppress(AssertionError):  # About a job that never started.
            self.cluster.close()
        self.cluster.status = Status.closed  # Or Dask waits ten seconds for it as Python exits.

    async def _survey(self) -> tuple[dict[str, str], int]:
        """The workers' names by job id, of the jobs not yet connected; and the workers at work."""
        await self.cluster
        present = {worker["name"] for worker in self.cluster.scheduler_info["workers"].values()}
        waiting = {}
        for name, job in list(self.cluster.workers.items()):
            await job  # This raises what the batch system said, if it refused the job.
            if job.job_id in self._connected:
                continue
            if name in present:
                self._connected.add(job.job_id)
                self._deaths = 0
            else:
                waiting[job.job_id] = name
        return waiting, len(present)

    async def _drop(self, name: str) -> None:
        if job := self.cluster.workers.pop(name, None):
            await job.close()


def ended_in_slurm(ids: list[str], header: str) -> set[str]:
    """The jobs that have surely ended. If Slurm gives no clear answer, none has."""
    elsewhere = re.findall(r"(?m)^#SBATCH +(?:-M *|--clusters?[= ]+)(\S+)", header)
    flags = ["--noheader", "--all", "--format=%i %T", *(f"--clusters={name}" for name in elsewhere)]
    answer = _ask("squeue", *flags, f"--jobs={','.join(ids)}")
    if answer.returncode and "Invalid job id" not in answer.stderr:
        return set()
    states = re.findall(r"(?m)^\s*(\d+)\S* (\w+)", answer.stdout)
    return set(ids) - {job_id for job_id, state in states if state not in _SLURM_ENDED}


def ended_in_pbs(ids: list[str]) -> set[str]:
    """PBS Pro complains of a job that has ended. Torque lists it for a while, in the state C."""
    answer = _ask("qstat", "-f", *ids)
    complaints = re.findall(r"(?m)^.*(?:Unknown Job Id|Job has finished).*$", answer.stderr)
    ended = re.findall(r"(?<![\w.-])\d+", "\n".join(complaints))
    states = re.findall(r"(?s)Job Id: (\d+).*?job_state = (\w)", answer.stdout)
    return set(ids) & {*ended, *(job_id for job_id, state in states if state in "CFX")}


def _ask(*command: str) -> subprocess.CompletedProcess[Any]:
    try:
        return subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", timeout=30
        )
    except (OSError, subprocess.TimeoutExpired):
        return subprocess.CompletedProcess(command, 1, "", "")
