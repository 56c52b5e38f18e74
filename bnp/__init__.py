"""Branch-and-price in Python.

    result = bnp.solve(bnp.read("campus.txt"), time_limit=60)

The names in `__all__`, here and in the modules that it lists, are the public API. They are
imported on first use, so that `bnp --help` does not wait for SCIP and Numba.
"""

import importlib as _importlib
import typing as _typing

from bnp._shadowing import refuse_shadowed_packages as _refuse_shadowed_packages

__version__ = "0.1.0"

_MODULES = ("agv", "pdp", "snmp", "testing", "vrptw")
_HOMES = {
    "bnp._api": "bound resolve_settings solve",
    "bnp._certificates": "verify",
    "bnp._engine.model_pricer": "model_pricer",
    "bnp._engine.node": "Branching BranchingRule Decision Heuristic Node NodeSelection OpenNode "
    "Separator",
    "bnp._engine.plans": "without_surplus",
    "bnp._engine.problem": "PricingProblem Problem Subproblem",
    "bnp._engine.proof": "Claim Prover",
    "bnp._engine.rules": "Apart RyanFoster SumBranching Together",
    "bnp._engine.session": "Session",
    "bnp._engine.statistics": "Observer Progress",
    "bnp._errors": "InputError InvalidPlan InvalidProof SolveError",
    "bnp._family": "Family Option",
    "bnp._instances": "check generate instance_text read write",
    "bnp._json": "Json",
    "bnp._reading": "read_text",
    "bnp._result": "BoundResult Result",
    "bnp._table": "Table",
    "bnp._views.api": "plot report timetables",
    "bnp._writing": "write_bytes write_text",
    "master": "Column Duals Row Tally Use Variable",
    "pricing": "Budget Priced Pricer pricer",
}

if _typing.TYPE_CHECKING:
    from bnp import agv, pdp, snmp, testing, vrptw
    from bnp._api import bound, resolve_settings, solve
    from bnp._certificates import verify
    from bnp._engine.model_pricer import model_pricer
    from bnp._engine.node import (
        Branching,
        BranchingRule,
        Decision,
        Heuristic,
        Node,
        NodeSelection,
        OpenNode,
        Separator,
    )
    from bnp._engine.plans import without_surplus
    from bnp._engine.problem import PricingProblem, Problem, Subproblem
    from bnp._engine.proof import Claim, Prover
    from bnp._engine.rules import Apart, RyanFoster, SumBranching, Together
    from bnp._engine.session import Session
    from bnp._engine.statistics import Observer, Progress
    from bnp._errors import InputError, InvalidPlan, InvalidProof, SolveError
    from bnp._family import Family, Option
    from bnp._instances import check, generate, instance_text, read, write
    from bnp._json import Json
    from bnp._reading import read_text
    from bnp._result import BoundResult, Result
    from bnp._table import Table
    from bnp._views.api import plot, report, timetables
    from bnp._writing import write_bytes, write_text
    from master import Column, Duals, Row, Tally, Use, Variable
    from pricing import Budget, Priced, Pricer, pricer
else:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _importlib.import_module(f"bnp.{name}")
        for home, names in _HOMES.items():
            if name in names.split():
                _refuse_shadowed_packages()
                globals()[name] = value = getattr(_importlib.import_module(home), name)
                return value
        raise AttributeError(f"module 'bnp' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)


__all__ = [
    "Apart",
    "BoundResult",
    "Branching",
    "BranchingRule",
    "Budget",
    "Claim",
    "Column",
    "Decision",
    "Duals",
    "Family",
    "Heuristic",
    "InputError",
    "InvalidPlan",
    "InvalidProof",
    "Json",
    "Node",
    "NodeSelection",
    "Observer",
    "OpenNode",
    "Option",
    "Priced",
    "Pricer",
    "PricingProblem",
    "Problem",
    "Progress",
    "Prover",
    "Result",
    "Row",
    "RyanFoster",
    "Separator",
    "Session",
    "SolveError",
    "Subproblem",
    "SumBranching",
    "Table",
    "Tally",
    "Together",
    "Use",
    "Variable",
    "agv",
    "bound",
    "check",
    "generate",
    "instance_text",
    "model_pricer",
    "pdp",
    "plot",
    "pricer",
    "read",
    "read_text",
    "report",
    "resolve_settings",
    "snmp",
    "solve",
    "testing",
    "timetables",
    "verify",
    "vrptw",
    "without_surplus",
    "write",
    "write_bytes",
    "write_text",
]
