"""What a run loaded that the next need not load again: libraries, bnp's modules and its kernels.

The user's code is never among it. Each run imports that anew, so it starts without state.
"""

import base64
import contextlib
import importlib
import io
import pickle
import re
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from experiments._digests import OWN_PACKAGES
from experiments._running.imports import LIBRARIES, Imports

Loads = list[list[str]]
"""Each is `["module", NAME]`, `["numba"]`, or `["kernel", MODULE, NAME, SIGNATURE]`."""
_SCIPY_PART = r"scipy\.[a-z]+"


def loads_of(imports: Imports) -> Loads:
    """What this run has loaded. The kernels that it inherited are left out."""
    loads = [["module", name] for name in imports.shareable if name in sys.modules]
    own = [name for name in list(sys.modules) if name.partition(".")[0] in OWN_PACKAGES]
    if any(kernel.signatures for *_, kernel in _kernels(own + imports.users)):
        loads.append(["numba"])
    for module, name, kernel in _kernels(own):
        for signature in kernel.stats.cache_hits:
            with contextlib.suppress(Exception):  # It may hold a type of the user's.
                loads.append(["kernel", module, name, _packed(signature)])
    return loads


def libraries_in(loads: Loads) -> frozenset[str]:
    """What takes much memory: a library, a part of SciPy, and the machinery that runs kernels."""
    modules = (what[0] for kind, *what in loads if kind == "module")
    large = [name for name in modules if name in LIBRARIES or re.fullmatch(_SCIPY_PART, name)]
    return frozenset(large + ["kernels"] * (["numba"] in loads))


def load(loads: Loads) -> None:
    """Whatever fails to load here is left to the run."""
    for kind, *what in loads:
        with contextlib.suppress(Exception):
            if kind == "module":
                importlib.import_module(*what)
            elif kind == "numba":
                from numba.core.registry import cpu_target

                cpu_target.target_context.refresh()
            else:
                _load_kernel(*what)


def _kernels(modules: Iterable[str]) -> Iterator[tuple[str, str, Any]]:
    if numba := sys.modules.get("numba.core.dispatcher"):
        for module in modules:
            for name, value in list(getattr(sys.modules.get(module), "__dict__", {}).items()):
                if issubclass(type(value), numba.Dispatcher) and value.__module__ == module:
                    yield module, name, value


def _packed(signature: Any) -> str:
    return base64.b64encode(pickle.dumps(signature)).decode()


def _load_kernel(module: str, name: str, signature: str) -> None:
    """Only from the cache: the compiler's memory would count in every later run."""
    from numba.core import event

    class NoCompiling(event.Listener):
        def on_start(self, _: Any) -> None:
            raise LookupError(f"{name} is not in the cache")

        def on_end(self, _: Any) -> None:
            pass

    kernel = getattr(sys.modules[module], name)
    with event.install_listener("numba:compile", NoCompiling()):
        kernel.compile(_TypeReader(io.BytesIO(base64.b64decode(signature))).load())
    kernel.stats.cache_hits.clear()


class _TypeReader(pickle.Unpickler):
    """Reads Numba's types without importing a module of the user's."""

    def find_class(self, module: str, name: str) -> Any:
        if module.partition(".")[0] not in (*OWN_PACKAGES, *LIBRARIES, "builtins", "copyreg"):
            raise pickle.UnpicklingError(module)
        return super().find_class(module, name)
