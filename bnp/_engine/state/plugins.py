"""The plug-ins of one run: the problem's own, or those that the settings name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from bnp._io.plugins import load
from bnp._model.array_pricing import ArrayPricer
from bnp._model.errors import InputError
from bnp._model.node import BranchingRule, Heuristic, NodeSelection, Separator
from bnp._model.problem import Problem
from bnp._model.settings import Settings
from bnp._model.stabilisation import Stabilisation
from bnp.parts._branching import RyanFoster, SumBranching, best_bound, depth_first
from bnp.parts._cuts.rank_one import RankOneCuts
from bnp.parts._heuristics import Diving, IntegerMaster, NeighbourhoodSearch, Rounding
from bnp.parts._items import single_items
from bnp.parts._ready.listed import ListedPricer
from bnp.parts._stabilisation import AdaptiveSmoothing, Smoothing
from bnp.parts._subset_rows import SubsetRowCuts
from master import Column, Key, Row, Tally, Use, Variable
from pricing import Pricer

_NODE_SELECTIONS: dict[str, list[Any]] = {"best-bound": [best_bound], "depth-first": [depth_first]}


@dataclass(frozen=True)
class Plugins:
    pricers: Sequence[Pricer]
    branching: Sequence[BranchingRule]
    node_selection: NodeSelection
    separators: Sequence[Separator]
    heuristics: Sequence[Heuristic]
    stabilisation: Stabilisation | None
    array_pricer: ArrayPricer | None
    """The run's one pricer, if it can price all subproblems at once."""

    @classmethod
    def of(cls, problem: Problem, settings: Settings, branches: bool = True) -> Plugins:
        """Resolve the settings' names. Raises `InputError` for one that is unknown or unfit."""
        pricers = _pricers(problem, settings.pricers)
        arrays = _array_pricer(problem, pricers)
        plugins = cls(
            pricers,
            _rules(problem, settings.branching),
            _chosen("node selection", [settings.node_selection], _NODE_SELECTIONS)[0],
            _separators(problem, settings.separators, arrays, branches),
            _heuristics(problem, settings),
            _stabilisation(problem, settings),
            arrays,
        )
        plugins.require_obeyed(map(type, problem.decisions))
        plugins.require_charged(tallies_in(problem.rows, problem))
        for source in [*plugins.separators, *(plugins.branching if branches else ())]:
            plugins.require_obeyed(getattr(source, "decisions", ()))
            # With `to_subproblem`, it is that function that reads the tallies' duals.
            plugins.require_charged(getattr(source, "tallies", ()), not problem.to_subproblem)
        return plugins

    @property
    def listed_columns(self) -> Sequence[Column] | None:
        """All the problem's columns, if its one pricer lists them."""
        (first, *others) = self.pricers
        price: object = first.price
        is_alone = first.exact and not others
        return price.columns if is_alone and isinstance(price, ListedPricer) else None

    @property
    def lazy_separators(self) -> list[Separator]:
        """Those that a plan may break: all that do not say otherwise."""
        return [separator for separator in self.separators if getattr(separator, "lazy", True)]

    def require_charged(self, tallies: Iterable[type], declared: bool = False) -> None:
        """Refuse an exact pricer that does not charge one of these classes of tallies.

        Where neither the pricer nor the tally's source has `declared` anything, the pricer is
        instead held to having read the tally's dual, in each proof that it gives.
        """
        for tally in tallies:
            for pricer in self.pricers:
                asked = pricer.exact and (declared or pricer.charges is not None)
                if asked and not issubclass(tally, tuple(pricer.charges or ())):
                    raise InputError(
                        f"pricer {pricer.name!r} does not charge the tally {tally.__name__}. Count "
                        "task.duals.tallies in its reduced costs, and declare that with "
                        f"@bnp.pricer(charges=[{tally.__name__}, ...]); or leave out the row or "
                        "separator that has this tally"
                    )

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


def tallies_in(rows: Iterable[Row], problem: Problem) -> set[type]:
    """The classes of the rows' tallies. Raises `InputError` for a key that nothing can count."""
    special = (Tally, Use, Variable, Column, type)
    keys = {key for row in rows for key, _ in row.terms if isinstance(key, special)}
    names = [subproblem.name for subproblem in problem.subproblems]
    for key in keys - {*map(Use, names), *problem.variables}:
        if isinstance(key, Use):
            raise InputError(
                f"a row counts Use({key.subproblem!r}), but the subproblems are {names[:9]}. "
                "To count the columns of several, add up their keys: {Use(name): 1, ...}"
            )
        if isinstance(key, Variable):
            raise InputError("a row counts a Variable that is not among the problem's variables")
        if isinstance(key, Column) or key is Use:
            raise InputError(f"a row counts {key!r}, which is no key that a column can have")
    return {type(key) for key in keys if isinstance(key, Tally)}


def _pricers(problem: Problem, wanted: Sequence[Any] | None) -> list[Pricer]:
    own = [_as_pricer(pricer) for pricer in problem.pricers]
    pricers = [pricer for pricer in own if pricer.default]
    if wanted is not None:
        pricers = [_as_pricer(pricer) for pricer in _chosen("pricer", wanted, _by_name(own))]
    if not pricers:
        raise InputError("at least one pricer is needed")
    return pricers


def _array_pricer(problem: Problem, pricers: Sequence[Pricer]) -> ArrayPricer | None:
    names = [subproblem.name for subproblem in problem.subproblems]
    functions: list[object] = [pricer.price for pricer in pricers]
    ready = [price.serving(names) for price in functions if isinstance(price, ArrayPricer)]
    alone = len(pricers) == 1 and not (problem.to_subproblem or problem.to_columns)
    return ready[0] if ready and alone and pricers[0].exact else None


def _heuristics(problem: Problem, settings: Settings) -> list[Heuristic]:
    """Without a share of the effort, the heuristics that need one run only if they are named."""
    tuning = settings.tuning
    diving = Diving(tuning.first_dive, discrepancies=tuning.dive_discrepancies)
    master = IntegerMaster(tuning.first_integer_master)
    # A problem's own heuristic may have had one of the newer names first.
    names = set(map(name_of, problem.heuristics))
    rounding, search = (
        [h] * (name_of(h) not in names) for h in (Rounding(), NeighbourhoodSearch())
    )
    every = [*problem.heuristics, *rounding, diving, *search, master]
    if settings.heuristics is None and not tuning.heuristic_share:
        return [*problem.heuristics, diving, master]
    return _own_or_chosen("heuristic", settings.heuristics, every)


def _separators(
    problem: Problem, wanted: Sequence[Any] | None, arrays: ArrayPricer | None, branches: bool
) -> list[Separator]:
    """Lazy rows are part of the problem, so no setting turns off a separator that is `lazy`.

    A bound is that of the problem as stated. It gets the engine's cuts only if they are named.
    """
    own = list(problem.separators)
    is_free = not any(isinstance(s, (RankOneCuts, SubsetRowCuts)) for s in own)
    if arrays and is_free and (branches or wanted is not None):
        single = single_items(problem)
        items = [item for item in arrays.keys[: arrays.item_count] if item in single]
        own += [RankOneCuts(items)] if len(items) >= 3 else []
    chosen = _own_or_chosen("separator", wanted, own)
    return [s for s in problem.separators if getattr(s, "lazy", False) and s not in chosen] + chosen


def _stabilisation(problem: Problem, settings: Settings) -> Stabilisation | None:
    own, weight = problem.stabilisation, settings.tuning.smoothing
    adapts = settings.tuning.adaptive_smoothing
    smoothing = partial(Smoothing, weight=weight) if weight else None
    if settings.stabilisation is None:
        return own or smoothing or (AdaptiveSmoothing if adapts else None)
    if settings.stabilisation in ("smoothing", "none"):
        return smoothing if settings.stabilisation == "smoothing" else None
    known = {
        **_by_name([own] if own else []),
        "adaptive": [AdaptiveSmoothing],
        "smoothing": [],
        "none": [],
    }
    if hasattr(settings.stabilisation, "points") and not callable(settings.stabilisation):
        raise InputError("stabilisation takes the rule's class, since each master needs an object")
    rule: Stabilisation = _chosen("stabilisation", [settings.stabilisation], known)[0]
    return rule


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
    charges = getattr(plugin, "charges", None)
    return Pricer(plugin, name_of(plugin), exact, tuple(obeys), charges=charges)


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
