"""Slurm and PBS, through dask-jobqueue."""

import importlib.util
import inspect
import math
import shutil
from typing import Any

import bnp
from experiments._campaign.plan import Campaign
from experiments._campaign.schema import Cluster
from experiments._running.supervisor import grace_seconds

_SCHEDULER_KEYS = ("scheduler_options", "shared_temp_directory")
_RESERVED = {"self", "scheduler", "name", "processes", "base_class_kwargs"}
_DASK_WALLTIME = "00:30:00"
_SPARE_MINUTES = 30
"""Of a job, beyond its longest run: for starting, compiling and verifying."""


def require_dask() -> None:
    if not all(map(importlib.util.find_spec, ("distributed", "dask_jobqueue"))):
        raise bnp.InputError("running on Dask needs the extra `dask`: pip install 'bnp[dask]'")


def job_script(campaign: Campaign) -> str:
    """The script that each job would submit. Nothing is started."""
    kind, keywords = _cluster_arguments(campaign)
    own = {key: value for key, value in keywords.items() if key not in _SCHEDULER_KEYS}
    if own["security"]:
        from distributed import Security

        keys = Security(tls_ca_file="CA_FILE", tls_worker_cert="CERT", tls_worker_key="KEY")
        own |= {"security": keys, "protocol": own.get("protocol") or "tls://"}
    with campaign.source.errors_at("cluster"):
        return str(kind.job_cls("SCHEDULER_ADDRESS", name="WORKER_NAME", **own).job_script())


def start(campaign: Campaign) -> Any:
    """A cluster with its scheduler in this process, and no job yet."""
    kind, keywords = _cluster_arguments(campaign)
    command = kind.job_cls.submit_command
    if shutil.which(command) is None:
        cause = f"there is no `{command}` on this machine; --jobs N runs the campaign here instead"
        raise campaign.source.error(cause, "cluster")
    if keywords["security"] and not importlib.util.find_spec("cryptography"):
        cause = "TLS needs `cryptography`: pip install 'bnp[dask]', or set security = false"
        raise campaign.source.error(cause, "cluster")
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    keywords["scheduler_options"] = scheduler | keywords.get("scheduler_options", {})
    with campaign.source.errors_at("cluster"):
        return kind(**keywords)


def _cluster_arguments(campaign: Campaign) -> tuple[Any, dict[str, Any]]:
    require_dask()
    import dask_jobqueue
    from dask.utils import parse_bytes

    source, spec = campaign.source, campaign.config.cluster
    assert spec is not None
    kind = {"slurm": dask_jobqueue.SLURMCluster, "pbs": dask_jobqueue.PBSCluster}[spec.kind]
    takes = (inspect.signature(job).parameters for job in (kind.job_cls, dask_jobqueue.core.Job))
    known = {*(key for keys in takes for key in keys), *_SCHEDULER_KEYS, "kind", "jobs"} - _RESERVED
    given = dict(spec.model_extra or {})
    for key in given.keys() - known:
        raise source.unknown("key", key, known, "cluster", key)
    if "log_directory" in given:
        given["log_directory"] = str(source.folder / str(given["log_directory"]))
    given |= _encryption(campaign, spec, given)
    if "walltime" not in given and _site_setting(spec, "walltime") == _DASK_WALLTIME:
        given |= _walltime(campaign, spec, given)
    at_once = spec.cores // campaign.threads
    if not at_once:
        cause = f"a run uses {campaign.threads} threads, so a job needs as many cores"
        raise source.error(cause, "cluster", "cores")
    needed = at_once * max(variant.memory_limit or 0 for variant in campaign.variants)
    with source.errors_at("cluster", "memory"):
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


def _site_setting(spec: Cluster, key: str) -> Any:
    """From Dask's own configuration files, or else its default."""
    import dask.config

    section = (spec.model_extra or {}).get("config_name", spec.kind)
    return dask.config.get(f"jobqueue.{section}.{key}", None)


def _encryption(campaign: Campaign, spec: Cluster, given: dict[str, Any]) -> dict[str, Any]:
    """TLS with fresh keys, unless it is turned off or another protocol is chosen.

    A scheduler runs whatever it is sent, and everyone on a cluster can reach its port.
    """
    chosen = given.get("protocol") or given.get("scheduler_options", {}).get("protocol") or "tls"
    is_tls = str(chosen).startswith("tls")
    if spec.security and not is_tls:
        cause = f"security = true needs the protocol tls://, not {chosen}"
        raise campaign.source.error(cause, "cluster", "security")
    if spec.security is False or not is_tls:
        return {"security": None}  # dask-jobqueue takes False for a wish for TLS.
    keys = given.get("shared_temp_directory") or _site_setting(spec, "shared-temp-directory") or "~"
    if not str(keys).startswith(("~", "$")):
        keys = campaign.source.folder / str(keys)
    return {"security": True, "shared_temp_directory": str(keys)}


def _walltime(campaign: Campaign, spec: Cluster, given: dict[str, Any]) -> dict[str, Any]:
    """Long enough for the longest run. If that has no limit, the queue's own applies."""
    limit = max(variant.time_limit for variant in campaign.variants)
    if math.isinf(limit):
        skipped = given.get("job_directives_skip", _site_setting(spec, "job-directives-skip"))
        return {"job_directives_skip": [*(skipped or ()), "#SBATCH -t ", "#PBS -l walltime="]}
    seconds = limit + grace_seconds(campaign.config.grace, limit)
    hours, minutes = divmod(math.ceil(seconds / 60) + _SPARE_MINUTES, 60)
    return {"walltime": f"{hours:02}:{minutes:02}:00"}
