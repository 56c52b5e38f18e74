"""Branch-and-price in Python.

    result = bnp.solve(bnp.read("campus.txt"), time_limit=60)

`__init__.pyi` lists the public names. They are imported on first use, so that `bnp --help` does
not wait for SCIP and Numba.
"""

import lazy_loader as _lazy_loader

from bnp._io import moved as _moved
from bnp._io.shadowing import refuse_shadowed_packages as _refuse_shadowed_packages

__version__ = "0.1.0"

_load, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
_moved.install()


def __getattr__(name: str) -> object:
    if name in __all__:
        _refuse_shadowed_packages()
    return _load(name)
