"""Keeping a checkpoint apart from the other files that a solve writes."""

import os
from typing import Any

from bnp._errors import InputError


def require_apart(checkpoint: Any, **outputs: Any) -> None:
    for name, path in outputs.items():
        if checkpoint and path and os.path.realpath(path) == os.path.realpath(checkpoint):
            raise InputError(f"the {name} would overwrite the checkpoint", checkpoint)
