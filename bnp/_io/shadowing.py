"""`master` and `pricing` are common file names. Notice when a user's file hides our package."""

import importlib.util
import sys
from pathlib import Path

OWN_PACKAGES = ("master", "pricing")


def refuse_shadowed_packages() -> None:
    """Raise an `ImportError` that names the file in the way."""
    home = Path(__file__).resolve().parents[2]
    for name in OWN_PACKAGES:
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None)
        else:
            spec = importlib.util.find_spec(name)
            origin = spec.origin if spec else None
        if origin and Path(origin).resolve() != (home / name / "__init__.py").resolve():
            raise ImportError(
                f"{origin} shadows bnp's own package {name!r}. Rename yours "
                f"(to my_{name}, say), or run from another folder.",
                name=name,
            )
