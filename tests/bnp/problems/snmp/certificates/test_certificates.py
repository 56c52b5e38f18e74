"""A solve's certificate verifies, and proves just what the result says."""

import json
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import bnp
from bnp.problems.snmp._objectives import OBJECTIVES
from bnp.snmp import Costs, Instance, Request, with_objective
from pricing.snmp import _labelling, _proofs
from tests.support.seeds import for_seeds
from tests.support.snmp_certificates import branching_instance, lines_of, odd_instance
from tests.support.snmp_enumeration import optimum
from tests.support.snmp_instances import crowded_instance, small_instance
from tests.support.snmp_solving import assert_claims_hold, solve_from_greedy, solve_unaided

WEAK = {"station_rows": False}
"""Without these rows, even small instances need a tree."""


def certify(instance, path, solve=bnp.solve, enumerable=True, **settings):
    """Solve and verify, and count what the certificate is made of."""
    result = solve(instance, certificate=path, **settings)
    facts = bnp.verify(instance, path)
    if enumerable:
        assert_claims_hold(result, instance, optimum(instance))
    assert facts["status"] == result.status
    for key in ("objective", "lower_bound"):
        assert getattr(result, key) == (None if facts[key] is None else float(facts[key]))
    assert result.statistics["unconfirmed_bounds"] == 0
    parts = Counter([result.status])
    for line in lines_of(path)[1:]:
        if "branch" in line:
            parts.update(key.split()[0] for key in line["branch"][0].get("count", ["pair"]))
        else:
            parts.update([line["pricing"]["method"], "duals" if line["scale"] else "ray"])
            parts.update(["groups"] if line["groups"] else [])
    return parts


@pytest.mark.kernels
@pytest.mark.parametrize(
    ("pricer", "method"),
    [("labelling/graph", "graph"), ("stop-sets", "search"), ("labelling/exact", "labels")],
)
def test_every_kind_of_branch_and_leaf_verifies(tmp_path, monkeypatch, pricer, method):
    if method == "labels":
        monkeypatch.setattr(_proofs, "_LITTLE_WORK", 1)

    def run(rng):
        instance = rng.choice([small_instance, branching_instance, odd_instance])(rng)
        if pricer == "stop-sets" and instance.capacity > 10**6:
            return Counter()
        solve = rng.choice([solve_unaided, solve_from_greedy])
        parameters = {"repeats": rng.random() < 0.2, "station_rows": rng.random() < 0.3}
        rules = rng.choice([None, "ryan-foster"])
        settings = {"pricers": pricer, "parameters": parameters, "branching": rules}
        return certify(instance, tmp_path / "proof", solve, **settings)

    parts = sum(for_seeds(30, run, pricer), Counter())
    assert {"optimal", "pair", "ray", "groups", method} <= parts.keys()


def test_branches_on_vehicles_and_on_late_stops_verify(tmp_path):
    def on_vehicles(rng):
        instance = odd_instance(rng)
        instance = replace(instance, costs=replace(instance.costs, vehicle=7))
        return certify(instance, tmp_path / "proof", solve_unaided, parameters=WEAK)

    def on_late_stops(rng):
        instance = with_objective(replace(crowded_instance(rng, 13), vehicles=3), "circle")
        return certify(instance, tmp_path / "proof", enumerable=False)

    assert "vehicle" in sum(for_seeds(5, on_vehicles), Counter())
    assert "position" in sum(for_seeds(8, on_late_stops), Counter())


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_objective_is_certified(tmp_path, objective):
    def run(rng):
        options = {"waiting_cost": rng.choice([0, "1/3"])}
        options |= {"cycles": 2} if objective == "circle" else {}
        instance = with_objective(odd_instance(rng), objective, **options)
        return certify(instance, tmp_path / "proof", solve_unaided, parameters=WEAK)

    assert "optimal" in sum(for_seeds(5, run, objective), Counter())


def test_a_solve_stopped_by_a_limit_certifies_the_bound_that_it_reached(tmp_path):
    def run(rng):
        instance = rng.choice([small_instance, odd_instance])(rng)
        limit = rng.choice([{"node_limit": rng.randint(0, 5)}, {"time_limit": 0}, {"gap": 0.2}])
        solve = rng.choice([solve_unaided, solve_from_greedy])
        settings = {"threads": rng.choice([1, 2]), "parameters": WEAK}
        return certify(instance, tmp_path / "proof", solve, **settings, **limit)

    assert {"feasible", "unknown", "stop"} <= sum(for_seeds(40, run), Counter()).keys()


@pytest.mark.parametrize("pricers", ["ilp", "labelling/20,stop-sets", None])
def test_a_bound_is_confirmed_whichever_pricer_claimed_it(tmp_path, pricers):
    def run(rng):
        return certify(branching_instance(rng), tmp_path / "p", solve_from_greedy, pricers=pricers)

    assert "optimal" in sum(for_seeds(4, run, pricers), Counter())


@pytest.mark.parametrize(
    "instance",
    [
        Instance(3, [], 1),
        Instance(3, [Request(0, 1)], 1, vehicles=0),
        Instance(3, [Request(0, 1, 1, 2), Request(1, 0)], 2, 4, costs=Costs(last_lap=5)),
        Instance(4, [(0, 2), (1, 3), (2, 0), (3, 1), (0, 3)], 2, 1, 2, Costs(100, waiting=0.0001)),
    ],
)
def test_the_edges_of_the_model_are_certified(tmp_path, instance):
    assert certify(instance, tmp_path / "proof").keys() & {"optimal", "infeasible"}


@pytest.mark.parametrize("unit", [10**5, Fraction(1, 10_000)])
def test_costs_of_a_million_steps_are_confirmed_whatever_the_step(tmp_path, unit):
    def run(rng):
        instance = odd_instance(rng)
        stop = [unit * rng.randint(1, 10**6) for _ in instance.costs.stop]
        instance = replace(instance, costs=Costs(stop, vehicle=unit))
        return certify(instance, tmp_path / "proof", solve_from_greedy, parameters=WEAK)

    assert sum(for_seeds(6, run), Counter())["optimal"] >= 5


def test_options_from_numpy_are_recorded(tmp_path):
    (tmp_path / "in.txt").write_text("4 1 2 2 1\n0 3 1\n1 0 1\n")
    instance = bnp.read(tmp_path / "in.txt", capacity=np.int64(2), waiting_cost=np.float32(0.5))
    assert certify(instance, tmp_path / "proof")["optimal"]


def test_a_pricer_that_claims_too_much_cannot_make_a_false_optimum():
    blind = bnp.pricer(exact=True, obeys=[bnp.snmp.Together, bnp.snmp.Apart, bnp.snmp.Once])

    def run(rng):
        instance, settings = crowded_instance(rng, 9), {"pricers": [blind(lambda *_: [])]}
        unsafe = solve_from_greedy(instance, parameters={"safe_bounds": False}, **settings)
        try:
            assert_claims_hold(solve_from_greedy(instance, **settings), instance, optimum(instance))
        except bnp.SolveError as error:
            assert "exact pricing refutes" in str(error)
            assert error.result.lower_bound is None
        return unsafe.status == "optimal" and unsafe.objective > optimum(instance)

    assert any(for_seeds(8, run))


def test_the_verifier_catches_the_false_optimum_of_a_broken_dominance_rule(tmp_path, monkeypatch):
    """Here a label that earns more dominates without paying for the stops of its rival."""
    plan_sweep = _labelling.plan_sweep

    def broken(sub):
        layout, steps, precision = plan_sweep(sub)
        return layout, steps, precision._replace(tie=2**59)

    monkeypatch.setattr(_labelling, "plan_sweep", broken)
    monkeypatch.setattr(_proofs, "_LITTLE_WORK", 1)

    def run(rng):
        instance, path = crowded_instance(rng, 9), tmp_path / "proof"
        try:
            result = solve_from_greedy(instance, pricers="labelling/exact", certificate=path)
        except bnp.SolveError:
            return False
        if result.status != "optimal" or result.objective == optimum(instance):
            return False
        with pytest.raises(bnp.InvalidProof, match="a service has a negative reduced cost"):
            bnp.verify(instance, path)
        return True

    assert any(for_seeds(15, run))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "compact"}, "only the method branch-and-price"),
        ({"parameters": {"safe_bounds": False}}, "needs safe bounds"),
        ({"branching": [bnp.SumBranching(["vehicle"])]}, "own branching rules"),
        ({"certificate": "no/such/folder"}, "cannot write"),
    ],
)
def test_a_certificate_that_cannot_be_had_is_refused_at_once(tmp_path, settings, message):
    with pytest.raises(bnp.InputError, match=message):
        bnp.solve(Instance(2, [(0, 1)], 1), **{"certificate": tmp_path / "proof"} | settings)


def test_a_certificate_of_format_1_still_verifies():
    folder = Path(__file__).parent
    lines = (folder / "format-1.jsonl").read_text().splitlines()
    methods = {json.loads(line).get("pricing", {}).get("method") for line in lines}
    assert methods == {None, "graph", "search", "labels"}
    trips = [(0, 2), (0, 5), (0, 2), (1, 5), (1, 3), (1, 2), (1, 0)]
    costs = Costs([6, 6, 1, 2, 1, 1, 6, 6, 1, 2, 1, 1, 6, 6, 1, 2, 1, 1], vehicle=7, last_lap=1)
    instance = Instance(6, trips, 2, 1, 2, costs)
    facts = bnp.verify(instance, folder / "format-1.jsonl")
    assert (facts["status"], facts["objective"]) == ("optimal", Fraction(optimum(instance)))
