"""What a run was made with, and on."""

import contextlib
import functools
import os
import platform
import re
import subprocess
import time
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

import bnp

_LIBRARIES = ("pyscipopt", "numpy", "scipy", "numba", "llvmlite", "networkx", "highspy", "ortools")
_ASK_AGAIN_SECONDS = 2
"""A checkout may move while a campaign runs, but asking takes longer than a short run does."""


def machine_provenance() -> dict[str, Any]:
    return _machine_provenance(time.monotonic() // _ASK_AGAIN_SECONDS)


def git_state(folder: Path) -> dict[str, Any] | None:
    """The commit, and whether tracked files differ from it. None outside a repository."""
    return _git_state(folder, time.monotonic() // _ASK_AGAIN_SECONDS)


@functools.lru_cache(1)
def _machine_provenance(period: float) -> dict[str, Any]:
    home = Path(bnp.__file__).resolve().parent.parent
    versions = {"bnp": bnp.__version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return {
        "versions": versions,
        # An installed bnp may lie inside someone else's repository, whose commit is not ours.
        "bnp_git": git_state(home) if (home / ".git").exists() else None,
        "host": platform.node(),
        "system": f"{platform.system()} {platform.machine()}",
        "cpu": _cpu(),
        "cores": os.cpu_count(),
        "memory_mb": psutil.virtual_memory().total // 10**6,
    }


@functools.lru_cache(2)
def _git_state(folder: Path, period: float) -> dict[str, Any] | None:
    status = ["status", "--porcelain=v2", "--branch", "--no-ahead-behind", "--untracked-files=no"]
    lines = _output("git", "--no-optional-locks", "-C", str(folder), *status).splitlines()
    commits = [line.split()[-1] for line in lines if re.fullmatch(r"# branch\.oid \w+", line)]
    if not commits:
        return None
    return {"commit": commits[0], "dirty": any(not line.startswith("#") for line in lines)}


@functools.cache
def _cpu() -> str:
    with contextlib.suppress(OSError):
        if named := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return named[1]
    brand = _output("sysctl", "-n", "machdep.cpu.brand_string").strip()
    return brand or platform.processor() or platform.machine()


def _output(*command: str) -> str:
    try:
        done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, timeout=30)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.decode(errors="replace")
