"""The `bnp-launch` script.

It is installed as the top-level module `_bnp_launch`, so that it still starts, and can say what is
wrong, when a user's file hides the package `experiments`.
"""

import importlib.util
import sys
from pathlib import Path


def main() -> None:
    home = importlib.util.find_spec("bnp")
    assert home is not None and home.origin is not None
    for name in ("experiments", "master", "pricing"):
        spec = importlib.util.find_spec(name)
        ours = Path(home.origin).resolve().parent.parent / name / "__init__.py"
        if spec and spec.origin and Path(spec.origin).resolve() != ours.resolve():
            print(
                f"bnp-launch: error: {spec.origin} shadows bnp's own package {name!r}. "
                f"Rename yours (to my_{name}, say), or take its folder out of PYTHONPATH.",
                file=sys.stderr,
            )
            sys.exit(2)

    from experiments._cli.main import run

    sys.exit(run())
