"""The `certificate` of `solve`: refused early if it cannot be had, and written at the end."""

import dataclasses
import math
import os
import time
from typing import Any

from bnp._engine.state.plugins import Plugins
from bnp._engine.state.run import Run
from bnp._io.writing import require_writable, write_bytes
from bnp._model.errors import InputError
from bnp._model.problem import Problem
from bnp._model.result import Result, with_remarks


def require_path(path: Any) -> None:
    if not isinstance(path, (str, os.PathLike)) or not os.fspath(path):
        raise InputError(f"certificate must be a file's path, not {path!r}")
    require_writable(os.fspath(path), source=None)


def require_certifiable(problem: Problem, plugins: Plugins, in_a_tree: bool) -> None:
    """Refuse, before a long solve, a certificate that could not be had at its end."""
    if problem.prover is None or not problem.step:
        raise InputError(
            "a certificate needs safe bounds. Only an instance of snmp has them, and not if they "
            "are turned off or the problem is a variant from formulate"
        )
    if not in_a_tree:
        raise InputError("only the method branch-and-price writes certificates")
    own = [*problem.branching, *problem.separators]
    if any(plugin not in own for plugin in [*plugins.branching, *plugins.separators]):
        raise InputError("a certificate covers only the problem's own branching rules and cuts")


def certified(result: Result, run: Run, path: str | os.PathLike[str]) -> Result:
    """Write the certificate. If that fails, the result says so and is not lost."""
    assert run.proof is not None
    given, started = run.problem.bound, time.perf_counter()
    own_bound = -math.inf if given is None else run.scale.round_up(run.scale.sign * given)
    try:
        data = run.proof.certificate(run.incumbent.solution, run.objective, own_bound)
        write_bytes(path, data)
    except (Exception, KeyboardInterrupt) as error:
        return with_remarks(result, f"there is no certificate: {str(error) or 'interrupted'}")
    figures = {"certificate_bytes": len(data), "certificate_seconds": time.perf_counter() - started}
    return dataclasses.replace(result, statistics={**result.statistics, **figures})
