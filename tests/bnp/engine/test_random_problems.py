"""Random problems of every kind that the public API can state, against enumeration.

`BNP_TEST_SCALE=25` makes 5,000 draws.
"""

import warnings
from fractions import Fraction

from hypothesis import HealthCheck, event, given, seed, settings

import bnp
from tests.support.random_problems import cases, optimum, problem_of
from tests.support.seeds import SCALE


def outcome(case):
    """Fail on a false claim. Otherwise say how the solve ended."""
    try:
        with warnings.catch_warnings(action="ignore"):
            result = bnp.solve(problem_of(case), node_limit=2000, **case.settings)
    except bnp.SolveError as error:
        assert "wild" in case.styles and "within a factor of 1e+10" in str(error)
        return "refused"
    # The manual lets a plan miss a row by 10^-12 of its terms, or 10^-8 with continuous variables.
    slack = Fraction(1, 10**12 if all(v.integer for v in case.variables) else 10**8)
    best, lenient = optimum(case), optimum(case, slack)
    sign = -1 if case.maximise else 1
    bound = result.upper_bound if case.maximise else result.lower_bound
    if result.objective is not None:
        assert lenient is not None
        assert sign * result.objective >= sign * lenient - allowed_error(case, result, lenient)
    if best is not None:
        assert result.status != "infeasible"
        assert bound is None or sign * bound <= sign * best + allowed_error(case, result, best)
        if result.status == "optimal":
            assert sign * result.objective <= sign * best + allowed_error(case, result, best)
    if result.status not in ("optimal", "infeasible"):
        assert result.stopped_by or "without a proof" in result.remark
        assert not case.tame, result.remark
    return result.status


def allowed_error(case, result, value):
    """As the manual states it. With a step, an optimum is exact."""
    rounding = abs(value) / 10**12
    if case.step:
        return case.step / 4 + rounding
    largest = max(abs(part.cost) for part in case.columns + case.variables)
    seen = [abs(part.cost) for part in [*result.columns, *case.variables] if part.cost]
    size = max(abs(value), min(seen, default=largest))
    return min(size, 1) / 10**6 + max(
        min(size / 10**9, 1e-4), rounding, (size - abs(value)) / 10**9
    )


@seed(14)
@settings(
    max_examples=round(200 * SCALE),
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(cases())
def test_no_claim_is_false_and_every_tame_problem_is_proved(case):
    event("outcome", f"{outcome(case)}, {'proof promised' if case.tame else 'no proof promised'}")
