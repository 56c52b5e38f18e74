"""Slurm and PBS, through dask-jobqueue."""

from __future__ import annotations

import importlib.util
import inspect
import shutil
from typing import Any

import bnp
from experiments._campaign.plan import Campaign

_OF_SCHEDULER = ("scheduler_options", "shared_temp_directory")
_OURS = {"self", "scheduler", "name", "processes", "base_class_kwargs"}


def require_dask() -> None:
    if not all(map(importlib.util.find_spec, ("distributed", "dask_jobqueue"))):
        raise bnp.InputError("running on Dask needs the extra `dask`: pip install 'bnp[dask]'")


def job_script(campaign: Campaign) -> str:
    """The script that each job would submit. Nothing is started."""
    kind, keywords = _described(campaign)
    own = {key: value for key, value in keywords.items() if key not in _OF_SCHEDULER}
    with campaign.source.blaming("cluster"):
        return str(kind.job_cls("SCHEDULER_ADDRESS", name="WORKER_NAME", **own).job_script())


def start(campaign: Campaign) -> Any:
    """A cluster with its scheduler in this process, and no job yet."""
    kind, keywords = _described(campaign)
    command = (keywords.get("submit_command") or kind.job_cls.submit_command).split()[0]
    if shutil.which(command) is None:
        cause = f"there is no `{command}` on this machine; --jobs N runs the campaign here instead"
        raise campaign.source.error(cause, "cluster")
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    keywords["scheduler_options"] = scheduler | keywords.get("scheduler_options", {})
    with campaign.source.blaming("cluster"):
        return kind(**keywords)


def _described(campaign: Campaign) -> tuple[Any, dict[str, Any]]:
    require_dask()
    import dask_jobqueue
    from dask.utils import parse_bytes

    source, spec = campaign.source, campaign.config.cluster
    assert spec is not None
    kind = {"slurm": dask_jobqueue.SLURMCluster, "pbs": dask_jobqueue.PBSCluster}[spec.kind]
    takes = (inspect.signature(job).parameters for job in (kind.job_cls, dask_jobqueue.core.Job))
    known = {*(key for keys in takes for key in keys), *_OF_SCHEDULER, "kind", "jobs"} - _OURS
    given = dict(spec.model_extra or {})
    for key in given.keys() - known:
        raise source.unknown("key", key, known, "cluster", key)
    if "log_directory" in given:
        given["log_directory"] = str(source.folder / str(given["log_directory"]))
    at_once = spec.cores // campaign.threads
    if not at_once:
        cause = f"a run uses {campaign.threads} threads, so a job needs as many cores"
        raise source.error(cause, "cluster", "cores")
    needed = at_once * max(variant.memory_limit or 0 for variant in campaign.variants)
    with source.blaming("cluster", "memory"):
        if parse_bytes(spec.memory) / 1e6 < needed:
            raise bnp.InputError(
                f"a job's {at_once} runs may use {needed:.0f} MB, more than it has"
            )
    # One worker a job, with a thread for each run: the threads only supervise processes.
    arguments = ["--no-dashboard", *given.pop("worker_extra_args", [])]
    if at_once < spec.cores:
        arguments += ["--nthreads", str(at_once)]
    fixed = {"cores": spec.cores, "memory": spec.memory, "processes": 1}
    return kind, {"job_name": "bnp", **given, **fixed, "worker_extra_args": arguments}
