"""The `certificate` of `solve`, and `verify`."""

from __future__ import annotations

import dataclasses
import math
import os
import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from bnp._io.writing import require_writable, write_bytes
from bnp._model.errors import InputError
from bnp._model.family import Family
from bnp._solve import registry

if TYPE_CHECKING:
    from bnp._engine.state.plugins import Toolkit
    from bnp._engine.state.run import Run
    from bnp._model.problem import Problem
    from bnp._model.result import Result


def verify(
    instance: Any, proof: str | os.PathLike[str], *, problem: str | Family | None = None
) -> dict[str, Any]:
    """What a certificate proves of this instance, as exact fractions. Raises `InvalidProof`."""
    return verified(registry.of_instance(instance, problem), lambda _: instance, proof)


def verified(
    family: Family, read: Callable[[Mapping[str, Any]], Any], proof: str | os.PathLike[str]
) -> dict[str, Any]:
    if family.verify is None:
        raise InputError(f"the problem {family.name!r} has no certificates")
    return dict(family.verify(read, proof))


def require_path(path: Any) -> None:
    if not isinstance(path, (str, os.PathLike)) or not os.fspath(path):
        raise InputError(f"certificate must be a file's path, not {path!r}")
    require_writable(os.fspath(path), source=None)


def require_certifiable(problem: Problem, toolkit: Toolkit, in_a_tree: bool) -> None:
    """Refuse, before a long solve, a certificate that could not be had at its end."""
    if problem.prover is None or not problem.step:
        raise InputError("a certificate needs safe bounds, which only snmp has, unless turned off")
    if not in_a_tree:
        raise InputError("only the method branch-and-price writes certificates")
    own = [*problem.branching, *problem.separators]
    if any(plugin not in own for plugin in [*toolkit.branching, *toolkit.separators]):
        raise InputError("a certificate covers only the problem's own branching rules and cuts")


def certified(result: Result, run: Run, path: str | os.PathLike[str]) -> Result:
    """Write the certificate. If that fails, the result says so and is not lost."""
    assert run.proof is not None
    given, started = run.problem.bound, time.perf_counter()
    own_bound = -math.inf if given is None else run.scale.round_up(run.scale.sign * given)
    try:
        data = run.proof.certificate(run.plan, run.objective, own_bound)
        write_bytes(path, data)
    except Exception as error:
        remarks = filter(None, [result.remark, f"there is no certificate: {error}"])
        return dataclasses.replace(result, remark="; ".join(remarks))
    figures = {"certificate_bytes": len(data), "certificate_seconds": time.perf_counter() - started}
    return dataclasses.replace(result, statistics={**result.statistics, **figures})
