"""The errors that bnp raises on purpose."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Wrong input or usage. Its text is one message for the user: file, line and cause.

    Args:
        cause: What is wrong.
        path: The file, if the fault is in one.
        line: Its line, from 1.
    """

    def __init__(
        self, cause: str, path: str | os.PathLike[str] | None = None, line: int | None = None
    ) -> None:
        self.cause, self.path, self.line = cause, path, line
        place = [os.fspath(path)] if path is not None else []
        place += [f"line {line}"] if line is not None else []
        super().__init__(f"{', '.join(place)}: {cause}" if place else cause)

    @classmethod
    def unknown(cls, kind: str, name: object, known: Iterable[str]) -> InputError:
        """The error for a misspelt name, which suggests the nearest valid one.

        Args:
            kind: What is named, such as `pricer`.
            name: The name that was given.
            known: The valid names.
        """
        names = sorted(own[:100] for own in known)
        name = name[:100] if isinstance(name, str) else name
        nearest = difflib.get_close_matches(str(name), names, n=1, cutoff=0.5)
        hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
        return cls(f"unknown {kind} {name!r}{hint} Valid: {', '.join(names) or 'none'}")


class InvalidPlan(ValueError):
    """A checker's verdict: the plan breaks a rule of the problem, and the text says which."""


class InvalidProof(ValueError):
    """A verifier's verdict: the certificate does not hold, and the text names the failing step."""


class SolveError(RuntimeError):
    """A solve broke off: a plug-in raised (see `__cause__`) or contradicted itself."""

    result: Any = None
    """The best plan and bound until then. After a contradiction it holds no bound."""


class RemarkWarning(RuntimeWarning):
    """A result's remark that a program should not miss. The command line prints the remark only."""
