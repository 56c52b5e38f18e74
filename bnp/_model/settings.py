"""The settings of a run, checked before it starts."""

from __future__ import annotations

import dataclasses
import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bnp._model.errors import InputError

MAX_THREADS = 256


@dataclass(frozen=True)
class Tuning:
    """The engine's parameters. None of them changes what is proved, only how fast."""

    columns_per_round: int = field(default=30, metadata={"least": 1})
    """For each hundred rows."""
    columns_kept: int = 3
    """For each row. Older columns return to the pool; 0 keeps them all in the LP."""
    smoothing: float = field(default=0.0, metadata={"most": 0.99})
    early_termination: bool = True
    polish_rounds: int = 3
    scaled_duals: bool = True
    strong_branching: int = 4
    """Candidates tried on the restricted LP."""
    pseudo_costs: bool = True
    drop_cuts: bool = False
    """Whether a node drops its own cuts again once they are slack."""
    cut_pool: bool = True
    """Whether globally valid cuts wait in a pool while they are slack, for any node."""
    tailing_off: float = field(default=0.03, metadata={"most": 1})
    """A node's optional cuts stop once a round closes less than this share of the gap."""
    cut_rollback: int = 10
    """A round of optional cuts is undone if exact pricing takes this many times the work that it
    took without cuts. With 0 it never is."""
    first_dive: int = 1
    first_integer_master: int = 100
    cold_start: bool = True
    ascent: bool = True
    adaptive_smoothing: bool = True
    """It applies where `smoothing` gives no weight of its own."""
    partial_pricing: bool = True
    heuristic_share: float = field(default=0.25, metadata={"most": 0.95})
    dive_discrepancies: int = 2
    item_fixing: bool = True
    listed_columns: int = 30_000
    """The most columns that enumeration may list; 0 turns it off."""
    integer_columns: int = 3_000
    """The most listed columns that are left to SCIP; 0 turns that off."""
    priced_branching: int = 0
    """Candidates of strong branching that also get rounds of pricing."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keyword arguments of `solve` and `bound`. A list left at None is the problem's own."""

    method: str | None = None
    time_limit: float | None = None
    node_limit: int | None = None
    gap: float = 0.0
    seed: int = 0
    threads: int = 1
    pricers: Sequence[Any] | None = None
    branching: Sequence[Any] | None = None
    node_selection: Any = "best-bound"
    separators: Sequence[Any] | None = None
    heuristics: Sequence[Any] | None = None
    stabilisation: Any = None
    tuning: Tuning = Tuning()
    parameters: Any = None
    """The problem's own parameters."""

    @classmethod
    def of(
        cls,
        given: Mapping[str, Any],
        own_parameters: type | None,
        defaults: Mapping[str, Any] | None = None,
    ) -> Settings:
        """Check keyword arguments. Their `parameters` hold both the engine's and the problem's."""
        values = dict(given)
        known = [f.name for f in dataclasses.fields(cls) if f.name != "tuning"]
        for name in values.keys() - set(known):
            raise InputError.unknown("setting", name, known)
        values = {name: value for name, value in values.items() if value is not None}
        for name, (kind, least, most) in _RANGES.items():
            if name in values:
                values[name] = _checked(name, values[name], kind, least, most)
        if values.get("time_limit") == math.inf:
            del values["time_limit"]
        if not isinstance(values.get("method", ""), str):
            raise InputError(f"method must be a name, not {values['method']!r}")
        for name in values.keys() & {"pricers", "branching", "separators", "heuristics"}:
            values[name] = _listed(name, values[name])
        if values.get("stabilisation") == "smoothing" and "smoothing" not in (defaults or {}):
            defaults = {**(defaults or {}), "smoothing": 0.5}
        tuning, own = _groups(values.pop("parameters", {}), own_parameters, defaults or {})
        return cls(**values, tuning=tuning, parameters=own)


_RANGES: dict[str, tuple[type, float, float]] = {
    "time_limit": (float, 0, math.inf),
    "node_limit": (int, 0, math.inf),
    "gap": (float, 0, math.inf),
    "seed": (int, 0, math.inf),
    "threads": (int, 1, MAX_THREADS),
}


def _groups(given: Any, own: type | None, defaults: Mapping[str, Any]) -> tuple[Tuning, Any]:
    """Share the parameters out between the engine's group and the problem's."""
    if not isinstance(given, Mapping):
        raise InputError(f"parameters must map names to values, not be {given!r}")
    groups: list[type] = [Tuning, own] if own else [Tuning]
    fields = {f.name: (group, f) for group in groups for f in dataclasses.fields(group)}
    values: dict[type, dict[str, Any]] = {group: {} for group in groups}
    for name, value in {**defaults, **given}.items():
        if name not in fields:
            raise InputError.unknown("parameter", name, fields)
        group, spec = fields[name]
        if "choices" in spec.metadata and value not in spec.metadata["choices"]:
            raise InputError.unknown(name, value, spec.metadata["choices"])
        least, most = spec.metadata.get("least", 0), spec.metadata.get("most", 10**12)
        values[group][name] = _checked(name, value, type(spec.default), least, most)
    return Tuning(**values[Tuning]), own(**values[own]) if own else None


def _checked(name: str, value: Any, kind: Any, least: float, most: float) -> Any:
    if kind not in (int, float):
        if not isinstance(value, kind):
            wanted = "true or false" if kind is bool else f"a {kind.__name__}"
            raise InputError(f"{name} must be {wanted}, not {value!r}")
        return value
    if kind is int and isinstance(value, float) and value.is_integer():
        value = int(value)
    family: Any = numbers.Integral if kind is int else numbers.Real
    if isinstance(value, bool) or not isinstance(value, family) or not least <= value <= most:
        wanted = "a whole number" if kind is int else "a number"
        limits = f"from {least:g} to {most:g}" if most < 10**12 else f"of {least:g} or more"
        raise InputError(f"{name} must be {wanted} {limits}, not {value!r}")
    return kind(value)


def _listed(name: str, value: Any) -> tuple[Any, ...]:
    if isinstance(value, str):
        return tuple(part.strip() for part in value.split(",") if part.strip())
    if callable(value):
        return (value,)
    if not isinstance(value, Sequence):
        raise InputError(f"{name} must be a list, not {value!r}")
    return tuple(value)
