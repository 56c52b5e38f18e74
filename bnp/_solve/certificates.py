"""`verify`."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from bnp._model.errors import InputError
from bnp._model.family import Family
from bnp._solve import registry


def verify(
    instance: Any, proof: str | os.PathLike[str], *, problem: str | Family | None = None
) -> dict[str, Any]:
    """Check a certificate in exact arithmetic.

    Args:
        instance: The instance that the certificate is about.
        proof: The certificate's file.
        problem: The instance's family or its name, as in `solve`.

    Returns:
        What is proved: the `status`, the `objective` and `lower_bound` as exact fractions, the
        number of `leaves`, and the `options` that the certificate was written under.

    Raises:
        InvalidProof: If a step does not hold.
    """
    return verified(registry.of_instance(instance, problem), lambda _: instance, proof)


def verified(
    family: Family, read: Callable[[Mapping[str, Any]], Any], proof: str | os.PathLike[str]
) -> dict[str, Any]:
    if family.verify is None:
        raise InputError(f"the problem {family.name!r} has no certificates")
    return dict(family.verify(read, proof))
