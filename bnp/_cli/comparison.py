"""`bnp bound --compare`: all the bounds of an instance side by side."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import bnp
from bnp._cli import output
from bnp._cli.status import Exit
from bnp._model.errors import InputError, SolveError
from bnp._model.family import Family
from bnp._model.result import FORMAT, BoundResult, Result
from bnp._solve import registry
from bnp._solve.gaps import gap_closed, is_same
from bnp._views.facts import ending, figure

DEFAULT_SECONDS = 60
_NONE, _ALL = "no cuts", "all cuts"


@dataclass
class _Line:
    method: str
    cuts: str | None
    """For the root of a problem that has cuts: which of them are separated."""
    result: BoundResult | None
    failure: InputError | SolveError | None

    @property
    def name(self) -> str:
        return f"{self.method}, {self.cuts}" if self.cuts else self.method

    @property
    def value(self) -> float | None:
        if self.result is None:
            return None
        lower, upper = self.result.lower_bound, self.result.upper_bound
        return upper if lower is None else lower

    @property
    def status(self) -> str:
        if self.result is None:
            return "failed" if isinstance(self.failure, SolveError) else "refused"
        if self.result.infeasible:
            return "infeasible"
        return "converged" if self.result.converged else "not converged"


@dataclass
class Comparison:
    """The bounds, and the solve whose plan their gaps are measured against."""

    problem: str
    lines: list[_Line] = field(default_factory=list)
    solved: Result | None = None
    interrupted: bool = False

    @classmethod
    def of(cls, instance: Any, family: Family, settings: dict[str, Any]) -> Comparison:
        """After Ctrl-C, it holds what was computed until then."""
        if settings.pop("method") is not None:
            raise InputError("--compare computes every bound, so leave out --method")
        settings = {**settings, "problem": family}
        if settings["time_limit"] is None:
            settings["time_limit"] = DEFAULT_SECONDS
        comparison = cls(family.name)
        try:
            for method, cuts, separators in _bounds(instance, family, settings):
                own: dict[str, Any] = settings | {"method": method, "separators": separators}
                try:
                    line = _Line(method, cuts, bnp.bound(instance, **own), None)
                except (InputError, SolveError) as error:
                    line = _Line(method, cuts, None, error)
                comparison.lines.append(line)
                if line.result and line.result.stopped_by == "interrupt":
                    raise KeyboardInterrupt
            comparison.solved = bnp.solve(instance, **settings)
            comparison.interrupted = comparison.solved.stopped_by == "interrupt"
        except KeyboardInterrupt:
            comparison.interrupted = True
        except SolveError as error:
            comparison.solved = error.result
            comparison.lines.append(_Line("the solve", None, None, error))
        return comparison

    @property
    def plan(self) -> float | None:
        return self.solved.objective if self.solved else None

    def to_dict(self) -> dict[str, Any]:
        bounds = [
            {
                **(line.result.to_dict() if line.result else {"failure": str(line.failure)}),
                "method": line.method,
                "cuts": line.cuts,
                "gap_percent": self._gap(line),
                "gap_closed_percent": self._share(line),
            }
            for line in self.lines
        ]
        status = self.solved.status if self.solved else "unknown"
        head = {"format": FORMAT, "problem": self.problem, "status": status}
        return {**head, "objective": self.plan, "bounds": bounds}

    def readable(self) -> str:
        rows = [["bound", "value", "gap (%)", "gap closed (%)", "seconds", "status"]]
        for line in self.lines:
            seconds = line.result.seconds if line.result else None
            numbers = map(_two_decimals, (self._gap(line), self._share(line), seconds))
            value = "-" if line.value is None else figure(line.value)
            rows.append([line.name, value, *numbers, line.status])
        if not any(line.cuts for line in self.lines):
            rows = [row[:3] + row[4:] for row in rows]
        plan = "none"
        if self.solved:
            plan = f"{figure(self.plan)}, {self.solved.status}{ending(self.solved.stopped_by)}"
        return f"best plan: {plan}\n\n{output.grid(rows)}"

    def remarks(self) -> Iterator[str]:
        for line in self.lines:
            if remark := line.failure or (line.result and line.result.remark):
                yield f"{line.name}: {remark}"
            if self._contradicts(line):
                yield f"{line.name}: the bound contradicts the plan, so one of them is wrong"
        if any(line.status == "not converged" for line in self.lines):
            yield "a bound that has not converged is valid, but its method may reach a better one"
        if self.solved and self.solved.status == "feasible":
            yield "the plan is not proved optimal: true gaps may be smaller, and shares larger"

    def exit_status(self) -> Exit:
        if self.interrupted:
            return Exit.INTERRUPTED
        if any(line.status == "failed" or self._contradicts(line) for line in self.lines):
            return Exit.FAULT
        states = [line.status for line in self.lines] + [self.solved and self.solved.status]
        if "infeasible" in states:
            return Exit.INFEASIBLE
        return Exit.NO_PLAN if all(line.value is None for line in self.lines) else Exit.OK

    def _contradicts(self, line: _Line) -> bool:
        if line.result is None or self.plan is None:
            return False
        if line.value is None:
            return line.result.infeasible
        sign = 1 if line.result.upper_bound is None else -1
        return sign * (line.value - self.plan) > 0 and not is_same(line.value, self.plan)

    def _gap(self, line: _Line) -> float | None:
        if line.value is None or self.plan is None or self._contradicts(line):
            return None
        if is_same(line.value, self.plan):
            return 0.0
        return 100 * abs(self.plan - line.value) / abs(self.plan) if self.plan else None

    def _share(self, line: _Line) -> float | None:
        """Unless the root without cuts has converged, more pricing alone might close the gap."""
        base = next((other for other in self.lines if other.cuts == _NONE), None)
        if base is None or base is line or line.cuts is None or base.status != "converged":
            return None
        if base.value is None or line.value is None or self.plan is None:
            return None
        if self._contradicts(base) or self._contradicts(line):
            return None
        share = gap_closed(base.value, line.value, self.plan)
        return None if share is None else 100 * max(0.0, share)


def _bounds(
    instance: Any, family: Family, settings: dict[str, Any]
) -> Iterator[tuple[str, str | None, Any]]:
    """Each bound's method, the name of its cuts, and its setting `separators`."""
    given = settings["separators"]
    own = {key: value for key, value in settings.items() if key not in ("observer", "debug")}
    families = bnp.cut_families(instance, **own)
    listed = [name.strip() for name in (given or "").split(",")]
    lazy = [name for name in listed if name and name not in families]
    for method in registry.bounds_of(family):
        if method != "root":
            yield method, None, None
        elif families:
            yield method, _NONE, lazy
            yield from ((method, name, [*lazy, name]) for name in families)
            if len(families) > 1:
                yield method, _ALL, [*lazy, *families]
        else:
            yield method, None, given


def _two_decimals(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"
