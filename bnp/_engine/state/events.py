"""How the debugger, the tree's picture and the record of a proof follow a search."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from bnp._engine.state.objective import Scale
from bnp._engine.state.tree_node import Path, TreeNode
from bnp._model.constraints import Branching, Constraint, Decision
from bnp._model.node import Node
from bnp._model.problem import PricingProblem
from master import Column, Key, Lookup
from pricing import Pricer


class KeysRead:
    """A set of keys: the `single` ones, and those of the `arrays` that were looked up."""

    def __init__(self) -> None:
        self.single: set[Key] = set()
        self.arrays: set[Lookup] = set()

    def __bool__(self) -> bool:
        return bool(self.single) or any(lookup.keys for lookup in self.arrays)

    def __contains__(self, key: Key) -> bool:
        return key in self.single or any(key in lookup.as_set for lookup in self.arrays)

    def unread(self, keys: Iterable[Key]) -> set[Key]:
        """Those of the `keys` that are not in this set."""
        left = set(keys) - self.single
        for lookup in self.arrays:
            left = left - lookup.as_set
        return left


@dataclass
class Reads:
    """What a pricer has looked at. A number that it never read cannot be in its proof."""

    keys: KeysRead = field(default_factory=KeysRead)
    cost_weight: bool = False
    threshold: bool = False


@dataclass(frozen=True)
class Answer:
    """One call of a pricer, in the master's terms."""

    pricer: Pricer
    task: PricingProblem
    threshold: float
    columns: Sequence[Column]
    bound: float | None
    """As in `Priced`. It is infinite where the columns are the pricer's whole claim."""
    work: int
    stated: Mapping[Column, float]
    """The reduced costs that the pricer gave for its columns."""
    reads: Reads


@dataclass(frozen=True)
class NodeReport:
    """How a node ended. Values are as minimised."""

    node: TreeNode
    number: int
    bound: float
    value: float | None
    objective: float
    """The incumbent's."""
    stopped: bool
    """Whether a limit has been reached."""
    children: Sequence[TreeNode] | None
    """Empty if the node is pruned, and None if it is left open."""
    view: Callable[[], Node | None]
    """The last solution of its master, if that was feasible."""


class Listener:
    """Hears what the engine does, and has no say in it but to raise. Override what you need."""

    def search_started(self, scale: Scale) -> None: ...

    def node_started(self, node: TreeNode, number: int) -> None: ...

    def priced(self, answer: Answer) -> None: ...

    def fixed(self, task: PricingProblem, found: Sequence[Decision], threshold: float) -> None:
        """Reduced-cost fixing has found decisions."""

    def cut_proposed(self, separator: str, cut: Constraint) -> None: ...

    def branching_proposed(self, rule: str, branching: Branching) -> None: ...

    def plan_checked(self, columns: Sequence[Column], cost: float, objective: float) -> None:
        """A plan has this `objective`, and its columns and variables add up to `cost`."""

    def node_finished(self, report: NodeReport) -> None: ...


class ProofLog(Protocol):
    """Collects the evidence for a certificate."""

    def confirmed(self, path: Path, bound: float, evidence: Any) -> None: ...

    def split(self, path: Path, children: Sequence[Sequence[Constraint]]) -> None: ...

    def saved(self) -> dict[str, Any]: ...

    def restore(self, data: dict[str, Any]) -> None: ...

    def certificate(self, solution: Any, objective: float, own_bound: float) -> bytes: ...
