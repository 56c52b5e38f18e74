"""Following a known plan down the tree, to name the step that loses it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bnp._engine.state.objective import noise
from bnp._engine.state.plugins import Toolkit, name_of
from bnp._engine.state.run import Run
from bnp._engine.tree.node import SolvedNode
from bnp._engine.tree.open_nodes import TreeNode
from bnp._model.descriptions import describe
from bnp._model.errors import InputError, SolveError
from bnp._model.node import Branching, Constraint, Node, total_of
from bnp._model.plans import broken_row, completion, cost_of, plan_totals, require_sound, root_rows
from master import Column, Row


class Tracer:
    """For as long as the known plan beats the incumbent, some open node must hold it.

    It is never offered to the run, which would hide the fault by making the answer right.
    """

    def __init__(self, run: Run, columns: Sequence[Column]) -> None:
        problem = run.problem
        try:
            require_sound(problem, columns)
        except SolveError as error:
            raise InputError(f"in known_plan, {error}") from None
        variables = completion(problem, columns)
        self.columns = columns
        self._run = run
        self._totals = plan_totals(problem, columns, variables)
        self._cost = cost_of(problem, columns, variables)
        self._value = run.scale.sign * self._cost
        self._number, self._inside = 0, True

    def watching(self, toolkit: Toolkit) -> Toolkit:
        """Test the formulation, and return the toolkit with its cuts and branches under watch."""
        problem = self._run.problem
        if breach := self._breach(root_rows(problem)):
            raise SolveError(f"the known plan is cut off before the root, by {breach}")
        if problem.bound is not None and self._exceeded_by(self._run.scale.sign * problem.bound):
            raise SolveError(
                f"the known plan of {self._cost:g} is cut off before the root, by the problem's "
                f"own bound {problem.bound}"
            )
        return replace(
            toolkit,
            branching=[_Watched(rule, self._test_branching) for rule in toolkit.branching],
            separators=[_Watched(separator, self._test_cut) for separator in toolkit.separators],
        )

    def started(self, node: TreeNode, number: int) -> None:
        self._number, self._inside = number, self._holds(node)

    def finished(self, solved: SolvedNode, children: Sequence[TreeNode] | None) -> None:
        bounds = [solved.bound, *(child.bound for child in children or () if self._holds(child))]
        if self._at_stake and self._exceeded_by(max(bounds)):
            problem, bound = self._run.problem, self._run.scale.outward(max(bounds))
            suspect = "Its pricing was audited, so suspect the problem's step"
            if len(self.columns) > problem.max_columns:
                suspect = f"It has {len(self.columns)} columns, more than the problem's max_columns"
            step = "a proof of infeasibility" if bound is None else f"the bound {bound:g}"
            raise self._lost(f"{step}. {suspect}")

    @property
    def _at_stake(self) -> bool:
        return self._inside and self._exceeded_by(self._run.objective)

    def _test_cut(self, name: str, cut: Constraint) -> None:
        if self._at_stake and (breach := self._breach([cut])):
            raise self._lost(f"separator {name!r}, with {breach}")

    def _test_branching(self, name: str, branching: Branching) -> None:
        if self._at_stake and all(breaches := list(map(self._breach, branching.children))):
            reasons = "; ".join(f"child {i} has {b}" for i, b in enumerate(breaches, 1))
            raise self._lost(f"branching rule {name!r}. No child holds it: {reasons}")

    def _holds(self, node: TreeNode) -> bool:
        return self._breach([*node.rows, *node.decisions]) is None

    def _breach(self, constraints: Iterable[Constraint]) -> str | None:
        """In words, the first of these that the plan breaks."""
        for constraint in constraints:
            if not isinstance(constraint, Row):
                for column in self.columns:
                    if not constraint.allows(column):
                        return f"{describe(constraint)}, which forbids {describe(column)}"
            elif broken_row([constraint], self._totals):
                total = total_of(constraint, self._totals)
                return f"the row {describe(constraint)}, where the plan has {total:g}"
        return None

    def _exceeded_by(self, value: float) -> bool:
        return value > self._value + noise(self._value)

    def _lost(self, step: str) -> SolveError:
        return SolveError(
            f"node {self._number}: the known plan of {self._cost:g} is cut off by {step}"
        )


@dataclass(frozen=True)
class _Watched:
    """A rule or separator, each of whose proposals is tested on its way to the engine."""

    plugin: Callable[[Node], Iterable[Any]]
    test: Callable[[str, Any], None]

    @property
    def name(self) -> str:
        return name_of(self.plugin)

    def __call__(self, node: Node) -> Iterator[Any]:
        for proposal in self.plugin(node):
            self.test(self.name, proposal)
            yield proposal
