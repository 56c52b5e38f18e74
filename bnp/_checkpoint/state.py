"""From a run to the two lines of a checkpoint, and back."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from bnp._checkpoint.codec import Codec, is_storable, require_storable
from bnp._checkpoint.tables import Reader, Writer, count
from bnp._engine.state.history import History
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import Statistics
from bnp._engine.state.tree_node import SearchState
from bnp._model.plans import root_rows
from bnp._model.problem import Plan
from master import WarmStart


class State:
    """Raises `Unstorable`: at once for all that a problem shows before it is solved."""

    def __init__(self, run: Run, branches: bool) -> None:
        problem, plugins = run.problem, run.plugins
        sources = [*plugins.branching, *plugins.separators] if branches else []
        declared = [kind for source in sources for kind in getattr(source, "decisions", ())]
        declared += map(type, problem.decisions)
        obeyed = [kind for pricer in plugins.pricers for kind in pricer.obeys]
        for kind in declared:
            if not kind.__subclasses__():
                require_storable(kind)
        decisions = filter(is_storable, [*declared, *obeyed])
        self._run = run
        self._codec = Codec(problem.variables, [*problem.stored_types, *decisions])
        self._writer = Writer(self._codec)
        self._writer.rows.places(root_rows(problem))
        self._writer.columns.places(problem.columns)
        if not callable(problem.start):
            self._writer.columns.places(problem.start or ())

    def lines(self, trusted: bool = True) -> tuple[dict[str, Any], str]:
        """A summary, and the state's text. A run that is not `trusted` keeps only its plan."""
        run, writer = self._run, self._writer
        # The search goes on meanwhile, so the order matters. The tree must hold the proof of the
        # bound, and the plan must be as good as any that has pruned a node of the tree.
        *history, _ = run.history.until(0, None, None)
        bound = run.bound if trusted else -math.inf
        search = self._search() if trusted else None
        incumbent = run.incumbent
        objective, plan = incumbent.objective, incumbent.plan
        seconds, statistics = run.clock.seconds, run.statistics.as_dict()
        if search is not None:
            statistics["nodes"] = search.finished
        writer.begin()
        parts = {
            "objective": self._codec.encode(objective),
            "bound": self._codec.encode(bound),
            "plan": None,
            "statistics": statistics if trusted else statistics | {"root_bound": None},
            "history": [[t, o, b if trusted else None] for t, o, b in history],
            "tree": search and writer.search(search),
        }
        if plan is not None:
            values = self._codec.encode(tuple(plan.variables))
            parts["plan"] = {"columns": writer.columns.places(plan.columns), "variables": values}
        elif objective < math.inf:
            parts["plan"] = {"solution": self._codec.encode(incumbent.solution)}
        summary = {
            "seconds": seconds,
            "objective": run.scale.outward(objective),
            "bound": run.scale.outward(bound),
            "nodes": statistics["nodes"],
            "open_nodes": search and len(search.open) + len(search.unresolved),
        }
        return summary, writer.text(parts)

    def restore(self, summary: dict[str, Any], stored: dict[str, Any]) -> None:
        """Give a fresh run the stored state. Its plan goes through the check like any other."""
        run = self._run
        reader = Reader(self._codec, stored, len(run.problem.variables))
        objective, bound = reader.number(stored["objective"]), reader.number(stored["bound"])
        search = None if stored["tree"] is None else reader.search(stored["tree"])
        seconds = float(summary["seconds"])
        if not 0 <= seconds < math.inf:
            raise ValueError("its seconds are no time")
        run.statistics = counts = Statistics.from_dict(stored["statistics"])
        counts.resumes, counts.earlier_seconds = count(counts.resumes) + 1, seconds
        counts.unresolved_nodes, counts.compile_seconds = 0, 0.0
        counts.open_nodes = len(search.open) if search else 0
        run.earlier_nodes = count(counts.nodes)
        # Other random numbers than last time, or a heuristic would only repeat itself.
        run.rng = np.random.default_rng([run.settings.seed, counts.resumes])
        if plan := stored["plan"]:
            with run.unobserved():
                if "columns" in plan:
                    variables = list(map(reader.number, plan["variables"]))
                    run.offer(Plan(reader.columns(plan["columns"]), variables), "the checkpoint")
                else:
                    run.offer_solution(self._codec.decode(plan["solution"]))
        slack = run.scale.noise(min(run.objective, objective))
        if run.objective != objective and not abs(run.objective - objective) <= slack:
            raise ValueError("its plan does not have the objective that it states")
        if bound > objective + slack:
            raise ValueError("its bound lies beyond its plan")
        with run.unobserved():
            run.prove(bound)
        run.history = History(
            (float(t), o and reader.number(o), b and reader.number(b))
            for t, o, b in stored["history"]
        )
        if search is not None and run.proof is not None:
            run.proof.restore(search.proof)
        run.saved_search = search

    def _search(self) -> SearchState | None:
        """A search that was taken over is passed on as it is, until the method comes to it."""
        run = self._run
        search = run.saved_search or (run.snapshot() if run.snapshot else None)
        if search is None or not run.closed:
            return search
        return replace(
            search,
            open=[replace(node, start=WarmStart()) for node in search.open],
            unresolved=[replace(node, start=WarmStart()) for node in search.unresolved],
            pool=(),
        )
