"""Loading what users pickled with an earlier release, whose modules have since moved.

A pickle names each class by the module that defined it. Importing such a module gives a stand-in
that looks the class up where it is today. Python asks this finder last, so it slows no import.
"""

import importlib
import sys
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType

HOMES = {
    "bnp._engine.node": "bnp",
    "bnp._engine.problem": "bnp",
    "bnp._engine.proof": "bnp",
    "bnp._engine.rules": "bnp",
    "bnp._engine.session": "bnp",
    "bnp._engine.statistics": "bnp",
    "bnp._errors": "bnp",
    "bnp._family": "bnp",
    "bnp._json": "bnp",
    "bnp._result": "bnp",
    "bnp._table": "bnp",
    "bnp.problems.snmp._decisions": "bnp.snmp",
    "bnp.problems.snmp._online": "bnp.problems.snmp.online",
    "bnp.problems.snmp._online.dispatcher": "bnp.problems.snmp.online._dispatcher",
    "bnp.problems.snmp._online.policies": "bnp.problems.snmp.online._policies",
    "bnp.problems.snmp._online.simulation": "bnp.problems.snmp.online._simulation",
    "bnp.problems.vrptw._columns": "bnp.problems.vrptw.exact._columns",
}
"""For each former module, one that has its classes now. A public one survives further moves."""


class MovedModules:
    """The finder and the loader of the stand-ins."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in HOMES:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        home = importlib.import_module(HOMES[module.__name__])
        vars(module)["__getattr__"] = partial(getattr, home)


def install() -> None:
    sys.meta_path.append(MovedModules())
