"""At any duals, the prover and the verifier agree with a list of all services, to the unit."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import bnp
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp._parameters import Parameters
from bnp.problems.snmp.exact._branching import _RyanFoster
from bnp.problems.snmp.exact._columns import Translator
from bnp.problems.snmp.verifier import _search as search, _sweep as sweep
from bnp.problems.snmp.verifier._pricing import Leaf, Pair, Prices, pricing_problem
from bnp.snmp import Costs
from pricing.snmp import _proofs
from tests.support.seeds import for_seeds
from tests.support.snmp_enumeration import services
from tests.support.snmp_instances import small_instance

UNIT = 10**11


def drawn(rng):
    """An instance with whole costs, pairs that are tied or kept apart, and two sets of duals: the
    greatest at which no service gains, and the same with one unit more for one request."""
    instance = small_instance(rng, 6)
    positions, count = instance.stations * (instance.waiting_laps + 2), len(instance.requests)
    stop = rng.choice([2 * UNIT, [UNIT * rng.randint(0, 3) for _ in range(positions)]])
    costs = Costs(stop, *(UNIT * rng.choice([0, 0, 0, 1]) for _ in range(3)))
    instance = replace(instance, costs=costs)
    allowed = [(dict(laps), int(cost)) for laps, _, cost in services(instance)]
    pairs = []
    for _ in range(rng.choice([0, 1, 3])):
        laps, _ = rng.choice(allowed or [({}, 0)])
        if len(laps) > 1:
            a, b = rng.sample(sorted(laps), 2)
            pairs.append(Pair(a, b, laps[b] - laps[a], rng.random() < 0.5))
            allowed = [(laps, cost) for laps, cost in allowed if obeys(laps, pairs[-1])]
    duals = [rng.randint(-UNIT, 0) if rng.random() < 0.2 else 0 for _ in range(count)]
    served = [r for r in range(count) if any(r in laps for laps, _ in allowed)]
    for share, request in zip([2] * count + [1] * count, served + served, strict=False):
        room = min(cost - sum(duals[r] for r in laps) for laps, cost in allowed if request in laps)
        duals[request] += room // share
    if not served:
        return drawn(rng)
    request = rng.choice(served)
    duals[request] += min(
        cost - sum(duals[r] for r in laps) for laps, cost in allowed if request in laps
    )
    return instance, pairs, duals, [dual + (r == request) for r, dual in enumerate(duals)]


def obeys(laps, pair):
    joined = pair.first in laps and laps.get(pair.second) == laps[pair.first] + pair.laps
    return joined or not laps.keys() & pair[:2] if pair.together else not joined


def subproblem(instance, pairs, duals):
    circuit = Circuit(instance)
    translator = Translator(circuit, Parameters(merge_requests=False))
    rule = _RyanFoster(translator)
    return translator.restricted(
        [rule._branching(*pair[:3], []).children[pair.together][0] for pair in pairs],
        profit=np.array(duals)[circuit.rides.request] - circuit.rides.lap * instance.costs.waiting,
        stop_cost=circuit.stop_cost.astype(np.int64),
        lap_cost=circuit.lap_cost.astype(np.int64),
        fixed_cost=instance.costs.vehicle,
    )


@pytest.mark.kernels
@pytest.mark.parametrize("method", ["graph", "labels", "search"])
def test_one_unit_decides(monkeypatch, method):
    monkeypatch.setattr(_proofs, "_LITTLE_WORK", 1)
    check = (search if method == "search" else sweep).require_no_gain

    def compare(rng):
        instance, pairs, tight, beyond = drawn(rng)

        def proved(duals):
            sub = subproblem(instance, pairs, duals)
            return _proofs.prove_none_negative(sub, bnp.Budget(), method, hints=True).hint

        def posed(duals):
            return pricing_problem(instance, Leaf(Prices(Fraction(1), duals, Counter()), pairs), [])

        hint = proved(tight)
        assert hint is not None and proved(beyond) is None
        if hint["method"] != method:
            return False
        check(posed(tight), hint)
        with pytest.raises(bnp.InvalidProof):
            check(posed(beyond), hint | {"once": list(range(len(tight)))})
        return True

    assert sum(for_seeds(150, compare, method)) > 75
