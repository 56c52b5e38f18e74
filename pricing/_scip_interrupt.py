"""Stopping SCIP from another thread, also in the middle of an LP.

`Model.interruptSolve` only sets a flag that SCIP reads between two LPs. `SCIPinterruptLP` reaches
the simplex method, which then ends as at a time limit. PySCIPOpt does not wrap it, so it is called
in the library that PySCIPOpt has loaded.
"""

from __future__ import annotations

import ctypes
from functools import cache
from pathlib import Path
from typing import Any


def interrupt(model: Any) -> None:
    """Ask a model to stop. Repeat it until the model does: SCIP forgets it when a solve starts."""
    stage = model.getStageName()
    if stage in ("PRESOLVING", "SOLVING"):
        model.interruptSolve()
    if stage == "SOLVING":
        _set_lp_interrupt(model, True)


def allow_lps(model: Any) -> None:
    """Undo `interrupt`, which would otherwise end each later LP of the model at once."""
    _set_lp_interrupt(model, False)


def _set_lp_interrupt(model: Any, value: bool) -> None:
    if function := _interrupt_lp():
        prototype = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        pointer_in = prototype(("PyCapsule_GetPointer", ctypes.pythonapi))
        function(ctypes.c_void_p(pointer_in(model.to_ptr(False), b"scip")), ctypes.c_uint(value))


@cache
def _interrupt_lp() -> Any:
    """None if it cannot be found. Windows looks for it in SCIP's own file only."""
    from pyscipopt import scip

    module = Path(scip.__file__)
    for library in [module, *module.parents[1].glob("pyscipopt*/libscip*.dll")]:
        if function := getattr(ctypes.PyDLL(str(library)), "SCIPinterruptLP", None):
            return function
    return None
