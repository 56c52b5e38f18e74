"""Which solve a checkpoint belongs to. Limits and threads are no part of that."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Mapping
from typing import Any

from bnp._checkpoint.codec import Unstorable
from bnp._checkpoint.fingerprint import fingerprint
from bnp._engine.state.plugins import Plugins, name_of
from bnp._engine.state.run import Run
from bnp._model.family import Family
from bnp._model.problem import Problem
from bnp._model.settings import Settings
from bnp.parts._heuristics import NeighbourhoodSearch, Rounding

_LISTS = ("pricers", "branching", "separators", "heuristics")
_LATER_DEFAULTS = (Rounding, NeighbourhoodSearch)
"""These joined the default list after checkpoints were written. They are left out, so that the
earlier default list is still no departure when it is spelt out."""


def identity_of(family: Family, instance: Any, method: str, run: Run) -> dict[str, Any]:
    """`instance` is what was given to `solve`, which may be the problem itself."""
    content = instance.instance if isinstance(instance, Problem) else instance
    if content is None:
        raise Unstorable(
            "nothing tells it from another with the same rows. Give all the data that its "
            "pricers use as Problem(instance=...)"
        )
    problem = run.problem
    usual = Settings.of({}, family.parameters, {**family.tuning, **problem.parameters})
    options = getattr(instance, "options", None)
    identity = {
        "problem": family.name,
        "instance": fingerprint(content),
        "options": dict(options) if isinstance(options, Mapping) else {},
        "settings": {"method": method, **_departures(problem, run.settings, usual)},
        "formulation": _formulation(problem),
        "certificate": run.proof is not None,
    }
    return dict(json.loads(json.dumps(identity, default=str)))


def mismatch(stored: Mapping[str, Any], ours: Mapping[str, Any]) -> str | None:
    """In words, why a checkpoint is not of this solve."""
    if stored["problem"] != ours["problem"]:
        return f"is of the problem {stored['problem']!r}, not {ours['problem']!r}"
    if stored["instance"] != ours["instance"]:
        options = _differences(stored["options"], ours["options"])
        return "is of another instance" + (f", or of other options: {options}" if options else "")
    if settings := _differences(stored["settings"], ours["settings"]):
        return f"was written with other settings: {settings}"
    if stored["formulation"] != ours["formulation"]:
        return "is of another formulation: the problem's rows, variables or subproblems differ"
    if ours["certificate"] and not stored["certificate"]:
        return "was written without a certificate, so it lacks the proofs of its finished nodes"
    if stored["certificate"] and not ours["certificate"]:
        return "holds part of a certificate, which would be lost: ask for the certificate again"
    return None


def _departures(problem: Problem, settings: Settings, usual: Settings) -> dict[str, Any]:
    """The settings that are not at their default, so that a new setting outdates no checkpoint."""
    defaults = _spelt(problem, usual)
    return {name: v for name, v in _spelt(problem, settings).items() if v != defaults[name]}


def _spelt(problem: Problem, settings: Settings) -> dict[str, Any]:
    try:
        plugins = Plugins.of(problem, settings, branches=False)
        lists = {
            key: [name_of(p) for p in getattr(plugins, key) if not isinstance(p, _LATER_DEFAULTS)]
            for key in _LISTS
        }
    except ValueError:  # The problem's own plug-ins may not work without others that are named.
        lists = {key: [] for key in _LISTS}
    return {
        "seed": settings.seed,
        **lists,
        "node_selection": name_of(settings.node_selection),
        "stabilisation": settings.stabilisation and name_of(settings.stabilisation),
        **dataclasses.asdict(settings.tuning),
        **(dataclasses.asdict(settings.parameters) if settings.parameters else {}),
    }


def _formulation(problem: Problem) -> str:
    """Rows may come in any order. Variables may not, since the file names them by their place."""
    return fingerprint(
        [
            {(frozenset(row.terms), row.lower, row.upper) for row in problem.rows},
            [(v.cost, set(v.entries.items()), v.upper, v.integer) for v in problem.variables],
            {(s.name, float(s.min_use), s.max_use) for s in problem.subproblems},
            (problem.maximise, problem.step and float(problem.step), problem.max_columns),
            *problem.decisions,
        ]
    )


def _differences(stored: Mapping[str, Any], ours: Mapping[str, Any]) -> str:
    def shown(values: Mapping[str, Any], name: str) -> str:
        return json.dumps(values[name], ensure_ascii=False) if name in values else "the default"

    return "; ".join(
        f"{name} was {shown(stored, name)}, and is now {shown(ours, name)}"
        for name in sorted({*stored, *ours})
        if stored.get(name) != ours.get(name)
    )
