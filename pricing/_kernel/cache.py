"""A cache of machine code that is never stale, and never fails.

Numba's own cache watches only the kernel's file, although the machine code holds every step and
constant that the kernel uses. It also writes its index before the code, so that after a failed
write the new index leads to old code. Here each compiled variant is one file, which begins with
its stamp and is replaced in one move.
"""

import contextlib
import inspect
import os
import pickle
import uuid
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.serialize import dumps
from numba.core.sigutils import normalize_signature

from pricing._kernel.stamp import stamp_of, variant_of


class KernelCache(FunctionCache):
    """Numba chooses the folder, and serialises the code. Any failure only costs a compilation."""

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        target_context.refresh()
        with contextlib.suppress(Exception):
            arguments = tuple(normalize_signature(signature)[0])
            stored = self._file(arguments, target_context.codegen()).read_bytes()
            stamp = stamp_of(self._py_func, arguments)
            if stored.startswith(stamp):
                payload = pickle.loads(stored[len(stamp) :])
                compiled = self._impl.rebuild(target_context, payload)
                # A class of a script or notebook is stored by value, and comes back as another.
                if compiled.signature.args == arguments:
                    return compiled
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            arguments = tuple(normalize_signature(signature)[0])
            stamp = stamp_of(self._py_func, arguments)
            if self._impl.check_cachable(compiled):
                self._impl.locator.ensure_cache_path()
                content = stamp + dumps(self._impl.reduce(compiled))
                _replace(self._file(arguments, compiled.codegen), content)

    def _file(self, arguments: tuple[Any, ...], codegen: Any) -> Path:
        function = self._py_func
        name = f"{Path(inspect.getfile(function)).stem}.{function.__name__}"
        variant = variant_of(function, arguments, codegen.magic_tuple())
        return Path(self.cache_path, f"{name}.{variant}.nbc")


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_suffix(f".{uuid.uuid4().hex[:16]}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
