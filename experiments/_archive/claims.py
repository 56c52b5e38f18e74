"""Each run's plan by its problem's checker, and its bound by its certificate."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import bnp
from experiments._archive.contents import Contents, lay_out
from experiments._archive.inputs import Inputs, Unavailable
from experiments._archive.manifest import certificate_member
from experiments._archive.verdict import Verdict, counted
from experiments._digests import PROBLEMS
from experiments._report.rows import Row

PLAN, BOUND = "the plan", "the bound"
_ROUNDING = 1e-12
"""Of an exact fraction that a record holds as a float."""


def problem_of(contents: Contents, row: Row) -> str | None:
    """As the config names it, or else as bnp recognised it."""
    record = contents.records[row.run.id]
    recognised = (record["result"] or {}).get("problem")
    return contents.campaign.config.problem or (recognised if isinstance(recognised, str) else None)


class Claims:
    def __init__(self, contents: Contents, inputs: Inputs, verdict: Verdict) -> None:
        self._contents, self._inputs, self._verdict = contents, inputs, verdict
        self._held: Counter[tuple[str, str]] = Counter()
        """By what holds, and by the problem whose code says so."""

    def check(self, rows: Iterable[Row], may_load: bool) -> None:
        """Unless it `may_load` any, only the code of the built-in problems is used."""
        for row in rows:
            result, problem = (
                self._contents.records[row.run.id]["result"],
                problem_of(self._contents, row),
            )
            for what in _claims(row, result):
                if why := self._obstacle(row, what, problem, may_load):
                    self._verdict.unverified[what, why].append(row.run)
                else:
                    assert problem is not None
                    self._check(row, what, result, problem)

    def sum_up(self) -> None:
        for (what, problem), count in self._held.items():
            whose = "bnp's" if problem in PROBLEMS else "the authors'"
            plans = f"{counted(count, 'plan')}: valid, and with the objective claimed"
            proofs = f"{counted(count, 'certificate')}: valid, and proving the bound claimed"
            words, tool = (plans, "checker") if what == PLAN else (proofs, "verifier")
            self._verdict.verified.append(f"{words}, by {whose} {tool} for {problem}")

    def _obstacle(self, row: Row, what: str, problem: str | None, may_load: bool) -> str | None:
        if what == BOUND and row.variant.restriction:
            return "it holds only for a restricted model"
        if what == BOUND and certificate_member(row.run.id) not in self._contents.members:
            if "certificate_bytes" in row.statistics:
                return "the certificate was not kept, as happens on a cluster"
            return "without a certificate, a bound or a claim of optimality is the solver's word"
        if problem is None or not self._contents.records[row.run.id]["result"]:
            return "the run failed, and left only its last figures"
        if problem not in PROBLEMS and not may_load:
            return f"the problem {problem!r} is not bnp's own: its code runs only with --run-code"
        return None

    def _check(self, row: Row, what: str, result: Mapping[str, Any], problem: str) -> None:
        try:
            if row.maximise and problem in PROBLEMS:
                raise bnp.InvalidProof(f"the record maximises, and {problem} minimises")
            instance = self._inputs.instance(row.run, problem)
            if what == PLAN:
                bnp.check(instance, result, problem=problem)
            else:
                content = self._contents.members[certificate_member(row.run.id)]
                path = lay_out(self._contents.scratch / "certificate.gz", content)
                _require_proved(row, bnp.verify(instance, path, problem=problem))
        except bnp.InvalidPlan as error:
            self._verdict.refuted.append(f"{row.run}: the plan is refused: {error}")
        except bnp.InvalidProof as error:
            subject = "the certificate" if what == BOUND else what
            self._verdict.refuted.append(f"{row.run}: {subject} is refused: {error}")
        except Unavailable as reason:
            self._verdict.unverified[what, str(reason)].append(row.run)
        except (Exception, SystemExit) as error:
            cause = error.cause if isinstance(error, bnp.InputError) else repr(error)
            if problem in PROBLEMS:  # It gave this result, so it must be able to read it.
                self._verdict.refuted.append(f"{row.run}: {what} cannot be checked: {cause}")
            else:
                self._verdict.unverified[what, cause].append(row.run)
        else:
            self._held[what, problem] += 1


def _claims(row: Row, result: Mapping[str, Any] | None) -> list[str]:
    has_plan = row.objective is not None or (result or {}).get("solution") is not None
    has_plan |= row.own_status in ("optimal", "feasible")
    has_bound = row.own_bound is not None or row.own_status in ("optimal", "infeasible")
    return [PLAN] * has_plan + [BOUND] * has_bound


def _require_proved(row: Row, facts: Mapping[str, Any]) -> None:
    """A valid certificate may still prove less than the record says."""
    if facts["status"] == "infeasible" or row.status == "infeasible":
        if facts["status"] != row.status and row.status == "infeasible":
            raise bnp.InvalidProof("it does not prove that there is no plan")
        if row.objective is not None:
            raise bnp.InvalidProof("it proves that there is no plan")
        return
    sign, proved = (-1, facts.get("upper_bound")) if row.maximise else (1, facts.get("lower_bound"))
    for claimed in (row.bound, row.objective if row.status == "optimal" else None):
        if claimed is None:
            continue
        if proved is None or not sign * (float(proved) - claimed) >= -_ROUNDING * abs(
            float(proved)
        ):
            raise bnp.InvalidProof(f"it proves the bound {proved}, and the run claims {claimed}")
