"""Two functions of SCIP that PySCIPOpt does not offer, called in the library that it has loaded.

`Model.interruptSolve` only sets a flag that SCIP reads between two LPs. `SCIPinterruptLP` reaches
the simplex method, which then ends as it does at a time limit.
"""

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
        _call("SCIPinterruptLP", model, True)


def free(model: Any) -> None:
    """As `Model.free`, which holds the GIL for seconds if the problem is large."""
    _call("SCIPfreeProb", model)
    model.free()


def _call(name: str, model: Any, *arguments: int) -> None:
    """Without the GIL. A build of SCIP that hides the function does without it."""
    if library := _library():
        prototype = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        pointer_in = prototype(("PyCapsule_GetPointer", ctypes.pythonapi))
        scip = ctypes.c_void_p(pointer_in(model.to_ptr(False), b"scip"))
        getattr(library, name)(scip, *arguments)


@cache
def _library() -> ctypes.CDLL | None:
    """A module's handle finds what it links to. On Windows only SCIP's own file does."""
    from pyscipopt import scip

    module = Path(scip.__file__)
    paths = [module, *module.parents[1].glob("pyscipopt*/libscip*.dll")]
    libraries = (ctypes.CDLL(str(path)) for path in paths)
    return next((found for found in libraries if hasattr(found, "SCIPinterruptLP")), None)
