"""Set bnp up in `.venv`, with nothing but Python, then show it at work or test it.

python3 bootstrap.py          solve the bundled example
python3 bootstrap.py test     run the tests; further arguments go to pytest
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("BNP_VENV", ROOT / ".venv")).resolve()
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(target: str) -> None:
    """Install the pinned versions, or else any that are allowed. A receipt saves a second time."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(wanted + os.fsencode(ROOT) + target.encode()).hexdigest()
    receipt = ENVIRONMENT / f"bnp-{digest[:16]}.installed"
    if receipt.exists():
        return
    print(f"Installing bnp into {ENVIRONMENT} ...", file=sys.stderr, flush=True)
    venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    # Without a wheel, pip would try to compile the pinned LLVM or SCIP, slowly and in vain.
    pinned = [*pip, "--only-binary", ":all:", "-c", "constraints.txt", "-e", target]
    if subprocess.run(pinned, cwd=ROOT, capture_output=True).returncode:
        print(
            "The versions that bnp is tested with could not be installed here. "
            "Trying the others that it allows ...",
            file=sys.stderr,
            flush=True,
        )
        if subprocess.call([*pip, "--prefer-binary", "-e", target], cwd=ROOT):
            sys.exit("The installation failed: see pip's message above.")
    receipt.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is what an old Python runs)
        sys.exit(f"bnp needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if arguments[:1] == ["test"]:
        install(".[test]")
        command = ["pytest", "--numprocesses", "auto", "--maxprocesses", "4", *arguments[1:]]
    elif not arguments:
        install(".")
        command = ["bnp", "solve", "examples/campus.txt"]
    else:
        sys.exit(__doc__)
    return subprocess.call([str(PYTHON), "-m", *command], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
