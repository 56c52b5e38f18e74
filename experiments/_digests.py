"""The code that a run used, as its record holds it under `code`.

    digest     one digest of all the rest
    bnp        bnp's own files, by their path in a checkout
    files      the user's files, by their path from the config's folder
    modules    the user's files that Python's search path leads to, by their path from there
    found_at   where those files were that lay outside the config's folder
    partial    true if the run went on from a checkpoint whose code is unknown

This module is imported before bnp is, and so imports none of it.
"""

import hashlib
import importlib.util
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

OWN_PACKAGES = ("bnp", "master", "pricing")
PROBLEMS = ("agv", "pdp", "snmp", "vrptw")
KINDS = ("files", "modules", "bnp")
Code = dict[str, Any]

_OWN_DIGITS = 16
"""Each run lists over a hundred of bnp's files, so their digests are cut short."""


class CodeFile(NamedTuple):
    kind: str
    name: str
    digest: str
    path: str


def home() -> str:
    """The folder that holds bnp's packages."""
    spec = importlib.util.find_spec("bnp")
    assert spec is not None and spec.origin is not None
    return os.path.dirname(os.path.dirname(os.path.abspath(spec.origin)))


def digest_of(file: bytes | str | Path) -> str:
    """The SHA-256 of a content or a path, whatever its line ends. Empty if it cannot be read."""
    try:
        content = file if isinstance(file, bytes) else Path(file).read_bytes()
    except (OSError, ValueError):
        return ""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def code_of(used: Iterable[CodeFile], recognised: str | None = None) -> Code:
    """Of a file that was used twice, the first digest counts.

    `recognised` is the built-in problem that bnp found in the instance, if the config names none.
    """
    files = {(file.kind, file.name): file for file in reversed(list(used))}
    asked = [name for name in PROBLEMS if name == recognised or ("bnp", f"bnp/{name}.py") in files]
    others = [name for name in PROBLEMS if recognised in PROBLEMS and name not in asked]
    only_tried = tuple(f"bnp/problems/{name}/" for name in others)
    code: Code = {kind: {} for kind in KINDS}
    found_at = {}
    for (kind, name), file in sorted(files.items()):
        if kind != "bnp":
            code[kind][name] = file.digest
            if kind == "modules" or name.startswith("../"):
                found_at[name] = file.path
        elif not (name.startswith(only_tried) or "views/" in name):  # Views only show a result.
            code[kind][name] = file.digest[:_OWN_DIGITS]
    return {"digest": digest_of(json.dumps(code).encode()), **code, "found_at": found_at}
