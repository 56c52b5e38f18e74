"""Ryan-Foster branching where a column from another subtree tells merged riders apart."""

from types import SimpleNamespace

import pytest

import bnp
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp._parameters import Parameters
from bnp.problems.snmp.exact._branching import branching_rules
from bnp.problems.snmp.exact._columns import Translator
from bnp.snmp import Instance


class HalfNode(SimpleNamespace):
    totals = property(bnp.Node.totals.func)
    violation = bnp.Node.violation
    tolerance = bnp.Node.tolerance


@pytest.mark.parametrize(
    "services",
    [[(0, 2), (2,), (0,), (1, 3), (1,), (3,)], [(1, 2), (2,), (1,), (1, 3), (1,), (3,)]],
    ids=["each rider is covered", "only the second is in use"],
)
def test_there_is_a_branch_and_each_child_cuts_the_solution_off(services):
    circuit = Circuit(Instance(3, [(0, 1), (0, 1), (0, 2), (1, 2)], capacity=2))
    translator = Translator(circuit, Parameters())
    solution = [(translator.column(circuit.ride_of[list(s), 0].tolist()), 0.5) for s in services]
    problem = SimpleNamespace(variables=[])
    node = HalfNode(problem=problem, solution=solution, variables=[], decisions=())
    children = [child for b in branching_rules(translator)[-1](node) for child in b.children]
    assert children and all(any(map(node.violation, child)) for child in children)
