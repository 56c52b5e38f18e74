"""Verifying a run's certificate, right after its solve."""

from __future__ import annotations

import dataclasses
import time
from typing import Any

import bnp


def verified(instance: Any, result: bnp.Result, path: str, problem: str | None) -> bnp.Result:
    """The result, with `verify_seconds` among its statistics, and a `refusal` if there is one."""
    if "certificate_bytes" not in result.statistics:
        raise bnp.InputError(str(result.remark))
    started = time.perf_counter()
    try:
        facts = bnp.verify(instance, path, problem=problem)
        proved, said = facts["lower_bound"], result.lower_bound
        weaker = proved is not None and said is not None and float(proved) < said
        differs = result.status in ("optimal", "infeasible") and facts["status"] != result.status
        refusal = "it proves less than the result says" if weaker or differs else None
    except bnp.InvalidProof as error:
        refusal = str(error)
    found = {"verify_seconds": time.perf_counter() - started}
    statistics = {**result.statistics, **found, **({"refusal": refusal} if refusal else {})}
    return dataclasses.replace(result, statistics=statistics)
