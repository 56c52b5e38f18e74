"""The plug-ins of one run: the problem's own, or those that the settings name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bnp._io.plugins import load
from bnp._model.errors import InputError
from bnp._model.node import BranchingRule, Heuristic, NodeSelection, Separator
from bnp._model.problem import Problem
from bnp._model.settings import Settings
from bnp.parts._branching import NODE_SELECTIONS, RyanFoster, SumBranching
from master import Key, Row
from pricing import Pricer

DIVING, INTEGER_MASTER = "diving", "integer-master"


@dataclass(frozen=True)
class Toolkit:
    pricers: Sequence[Pricer]
    branching: Sequence[BranchingRule]
    node_selection: NodeSelection
    separators: Sequence[Separator]
    heuristics: Sequence[Heuristic | str]
    """The engine's own two go by name."""

    @classmethod
    def of(cls, problem: Problem, settings: Settings, branches: bool = True) -> Toolkit:
        """Resolve the settings' names. Raises `InputError` for one that is unknown or unfit."""
        own = [_as_pricer(pricer) for pricer in problem.pricers]
        pricers = [pricer for pricer in own if pricer.default]
        if settings.pricers is not None:
            pricers = [_as_pricer(p) for p in _chosen("pricer", settings.pricers, _by_name(own))]
        if not pricers:
            raise InputError("at least one pricer is needed")
        heuristics = [*problem.heuristics, DIVING, INTEGER_MASTER]
        selections = {name: [selection] for name, selection in NODE_SELECTIONS.items()}
        toolkit = cls(
            pricers,
            _rules(problem, settings.branching),
            _chosen("node selection", [settings.node_selection], selections)[0],
            _own_or_chosen("separator", settings.separators, problem.separators),
            _own_or_chosen("heuristic", settings.heuristics, heuristics),
        )
        for source in [*toolkit.separators, *(toolkit.branching if branches else ())]:
            toolkit.require_obeyed(getattr(source, "decisions", ()))
        return toolkit

    def require_obeyed(self, decisions: Iterable[type]) -> None:
        """Refuse a pricer that does not declare one of these classes of decisions."""
        for decision in decisions:
            for pricer in self.pricers:
                if not issubclass(decision, pricer.obeys):
                    raise InputError(
                        f"pricer {pricer.name!r} does not obey the branching decision "
                        f"{decision.__name__}. Make it obey, and declare that with "
                        f"@bnp.pricer(obeys=[{decision.__name__}, ...]); or leave out the rule "
                        "that takes this decision"
                    )


def name_of(plugin: Any) -> str:
    """A plug-in's `name`, or else that of its function or class."""
    if isinstance(plugin, str):
        return plugin
    name = getattr(plugin, "name", None) or getattr(plugin, "__name__", type(plugin).__name__)
    return str(name)


def _rules(problem: Problem, wanted: Sequence[Any] | None) -> list[BranchingRule]:
    """The last resort is to branch on integer variables, whichever rules are chosen."""
    integer = [variable for variable in problem.variables if variable.integer]
    last = [SumBranching(integer, name="variables")] if integer else []
    rules = _own_or_chosen("branching rule", wanted, [*problem.branching, *last])
    for rule in rules:
        if isinstance(rule, RyanFoster):
            _require_single(rule._items, problem.rows)
    return rules + [rule for rule in last if rule not in rules]


def _require_single(items: Sequence[Key], rows: Sequence[Row]) -> None:
    """An item that a plan needs twice can be both with another and without it."""
    demands = {r.terms[0][0]: r for r in rows if len(r.terms) == 1 and r.lower > r.terms[0][1] > 0}
    for item in items:
        if item in demands:
            raise InputError(
                f"Ryan-Foster branching would cut off plans: it needs each item once, and "
                f"{item!r} has the demand {demands[item].lower:g}. Use SumBranching, or give "
                "each copy a row of its own"
            )


def _as_pricer(plugin: Any) -> Pricer:
    if isinstance(plugin, Pricer):
        return plugin
    exact, obeys = getattr(plugin, "exact", False), getattr(plugin, "obeys", ())
    return Pricer(plugin, name_of(plugin), exact, tuple(obeys))


def _by_name(plugins: Iterable[Any]) -> dict[str, list[Any]]:
    named: dict[str, list[Any]] = {}
    for plugin in plugins:
        name = name_of(plugin)
        for key in dict.fromkeys([name.partition("/")[0], name]):
            named.setdefault(key, []).append(plugin)
    return named


def _own_or_chosen(kind: str, wanted: Sequence[Any] | None, own: Sequence[Any]) -> list[Any]:
    return list(own) if wanted is None else _chosen(kind, wanted, _by_name(own))


def _chosen(kind: str, wanted: Sequence[Any], known: Mapping[str, list[Any]]) -> list[Any]:
    chosen: list[Any] = []
    for entry in wanted:
        if isinstance(entry, str) and entry in known:
            chosen += known[entry]
            continue
        plugin = load(kind, entry, known) if isinstance(entry, str) else entry
        if not callable(plugin):
            raise InputError(f"the {kind} {entry!r} is not a function")
        chosen.append(plugin)
    return chosen
