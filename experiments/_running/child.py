"""The process of one run. It reads its task from standard input, and answers in JSON lines.

Of the store it knows only its own checkpoint and certificate, so it cannot harm another run.
"""

from __future__ import annotations

import contextlib
import ctypes
import dataclasses
import faulthandler
import json
import os
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import bnp
from experiments._digests import CodeFile
from experiments._running import checkpoint_code, memory, preloading, resuming
from experiments._running.imports import Imports
from experiments._running.objective_sense import maximises
from experiments._store import INTERRUPTED

_HEARTBEAT_SECONDS = 1.0
_PR_SET_PDEATHSIG = 1


def main(imports: Imports, inherited: memory.Pages) -> NoReturn:
    """`inherited` are the library pages of the template, if this process is a fork of one."""
    events = os.dup(1)
    os.dup2(2, 1)  # What plug-ins print belongs in the log.
    faulthandler.enable()
    task = json.loads(sys.stdin.buffer.readline())
    _die_with_supervisor()
    lock, pid = threading.RLock(), os.getpid()

    def send(event: str, **content: Any) -> None:
        line = json.dumps({"event": event, **content}, default=_plain)
        # A fork that a plug-in makes may import too, and nobody there would free the lock.
        with lock if os.getpid() == pid else contextlib.nullcontext():
            unsent = memoryview(f"{line}\n".encode())
            while unsent:
                unsent = unsent[os.write(events, unsent) :]

    def note_code(files: list[CodeFile]) -> None:
        if task["checkpoint"]:
            checkpoint_code.note(task["checkpoint"], files)
        send("code", files=files)

    if task["checkpoint"]:
        earlier = checkpoint_code.inherited(task["checkpoint"])
        send("code", files=earlier or [], partial=earlier is None)
    imports.begin_run(task["sources"], note_code)
    environment, result, failure = dict(os.environ), None, None
    try:
        with tempfile.TemporaryDirectory() as scratch:
            result = _execute(task, Path(scratch), send)
    except BaseException as error:
        traceback.print_exc()
        result = getattr(error, "result", None) if isinstance(error, bnp.SolveError) else None
        failure = _failure(error)
    if result and result.stopped_by == "interrupt":
        failure = {"kind": "crashed", "cause": INTERRUPTED}
    sys.stdout.flush()
    sys.stderr.flush()
    stored = result and result.to_dict()
    peak = memory.peak_megabytes(inherited)
    # A plug-in that sets a variable may mean it for a library that it is about to import.
    loads = preloading.loads_of(imports) if os.environ == environment else []
    send("ended", result=stored, failure=failure, peak=peak, loads=loads)
    os._exit(0)  # Tearing down SCIP and LLVM takes time, and a plug-in's thread may never end.


def _execute(task: dict[str, Any], scratch: Path, send: Callable[..., None]) -> Any:
    identity, checkpoint = task["identity"], task["checkpoint"]
    problem, bounding = identity["problem"], identity["kind"] == "bound"
    settings = identity["settings"] | {"seed": identity["seed"], "problem": problem}
    path = scratch / "instance"
    path.write_text(task["text"], encoding="utf-8")
    instance = bnp.read(path, problem=problem, **identity["options"])
    path.unlink()
    resolved = bnp.resolve_settings(instance, bound=bounding, **settings)
    maximise = maximises(instance, problem, resolved)
    send("started", settings=resolved, maximise=maximise, scip=_scip_version())
    sent_at, sent_phase = -_HEARTBEAT_SECONDS, "solving"

    def observe(progress: bnp.Progress) -> None:
        nonlocal sent_at, sent_phase
        seconds, phase = progress.seconds, progress.phase
        if progress.improved or phase != sent_phase or seconds >= sent_at + _HEARTBEAT_SECONDS:
            sent_at, sent_phase = seconds, phase
            point = [round(seconds, 4), progress.objective, progress.bound]
            send("progress", phase=phase, point=point, nodes=progress.nodes)

    observers = [observe, settings.pop("observer")] if "observer" in settings else [observe]
    settings["observer"] = observers
    if settings.get("certificate"):
        settings["certificate"] = task["certificate"] or str(scratch / "certificate")
    if checkpoint is None:
        result: Any = (bnp.bound if bounding else bnp.solve)(instance, **settings)
    else:
        result = resuming.solve(
            instance, checkpoint, settings, lambda before: send("resumed", seconds=before.seconds)
        )
    if not settings.get("certificate") or result.stopped_by == "interrupt":
        return result
    send("verifying")
    return _verified(instance, result, settings["certificate"], problem)


def _verified(instance: Any, result: bnp.Result, path: str, problem: str | None) -> bnp.Result:
    """The result, with `verify_seconds` among its statistics, and a `refusal` if there is one."""
    if "certificate_bytes" not in result.statistics:
        raise bnp.InputError(str(result.remark))
    started = time.perf_counter()
    try:
        facts = bnp.verify(instance, path, problem=problem)
        proved, said = facts["lower_bound"], result.lower_bound
        weaker = proved is not None and said is not None and float(proved) < said
        differs = result.status in ("optimal", "infeasible") and facts["status"] != result.status
        refusal = "it proves less than the result says" if weaker or differs else None
    except bnp.InvalidProof as error:
        refusal = str(error)
    found = {"verify_seconds": time.perf_counter() - started}
    statistics = {**result.statistics, **found, **({"refusal": refusal} if refusal else {})}
    return dataclasses.replace(result, statistics=statistics)


def _failure(error: BaseException) -> dict[str, str]:
    own = isinstance(error, (bnp.SolveError, bnp.InputError))
    cause = str(error) if own else f"{type(error).__name__}: {error}"
    starved = isinstance(error, MemoryError) or isinstance(error.__cause__, MemoryError)
    return {"kind": "out-of-memory" if starved else "crashed", "cause": cause[:500]}


def _die_with_supervisor() -> None:
    """The supervisor's death closes our input. Linux also kills us, even if the GIL is held."""
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        os.read(lifeline, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        with contextlib.suppress(OSError):  # If the machine runs out, a run dies before all else.
            Path("/proc/self/oom_score_adj").write_text("1000")


def _scip_version() -> str:
    from pyscipopt import Model

    model = Model(defaultPlugins=False)
    return f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"


def _plain(value: Any) -> Any:
    """A user's plan or parameters may hold arrays, sets or objects."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, (set, frozenset)):
        return sorted(value, key=repr)
    return getattr(value, "__dict__", None) or str(value)
