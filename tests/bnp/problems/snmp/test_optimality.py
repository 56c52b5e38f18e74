"""Branch-and-price against enumeration and the compact model."""

import pytest

import bnp
from bnp.snmp import Instance
from tests.support.seeds import for_seeds
from tests.support.snmp_certificates import branching_instance
from tests.support.snmp_enumeration import optimum
from tests.support.snmp_instances import crowded_instance, small_instance
from tests.support.snmp_solving import assert_proves, solve_from_greedy, solve_unaided

DEFAULTS = bnp.resolve_settings(Instance(2, [(0, 1)], 1))["parameters"]
del DEFAULTS["solver"]  # Only the compact model reads it.


def other_values(default):
    """A parameter switched over, or turned off and on."""
    if isinstance(default, bool):
        return [not default]
    return [
        value
        for value in ((0.0, 0.6) if isinstance(default, float) else (0, 1, 3))
        if value != default
    ]


def accepted(name, value):
    try:
        bnp.resolve_settings(Instance(2, [(0, 1)], 1), parameters={name: value})
    except bnp.InputError:
        return False
    return True


CHANGES = {
    name: [value for value in other_values(default) if accepted(name, value)]
    for name, default in DEFAULTS.items()
}


def test_every_exact_method_equals_enumeration():
    def compare(rng):
        instance = small_instance(rng)
        best = optimum(instance)
        assert_proves(bnp.solve(instance), instance, best)
        assert_proves(solve_unaided(instance), instance, best)
        assert_proves(solve_from_greedy(instance), instance, best)
        assert_proves(bnp.solve(instance, method="compact"), instance, best)
        return best is None

    assert set(for_seeds(100, compare)) == {True, False}


@pytest.mark.parametrize(
    "settings",
    [
        {"pricers": "labelling"},
        {"pricers": "labelling/exact"},
        {"pricers": "labelling/graph"},
        {"pricers": "stop-sets"},
        {"pricers": "ilp"},
        {"pricers": "grasp,labelling"},
        {"branching": "ryan-foster"},
        {"node_selection": "depth-first"},
        {"heuristics": "diving,integer-master", "parameters": {"first_integer_master": 1}},
        {"threads": 2},
    ],
    ids=str,
)
def test_the_optimum_does_not_depend_on_the_plug_ins(settings):
    def compare(rng):
        instance = rng.choice([small_instance, branching_instance])(rng)
        if settings.get("pricers") == "stop-sets" and instance.capacity > 10**6:
            return  # They decline it.
        solve = rng.choice([solve_unaided, solve_from_greedy])
        assert_proves(solve(instance, **settings), instance, optimum(instance))

    for_seeds(20, compare, settings)


@pytest.mark.parametrize("name", DEFAULTS)
def test_the_optimum_does_not_depend_on_a_parameter(name):
    """This one is changed for sure, and each of the others now and then."""

    def compare(rng):
        instance = rng.choice([small_instance, branching_instance, branching_instance])(rng)
        changed = [key for key in DEFAULTS if key == name or rng.random() < 0.2]
        parameters = {key: rng.choice(CHANGES[key]) for key in changed}
        solve = rng.choice([solve_unaided, solve_from_greedy])
        heuristics = rng.choice([[], [], None])
        result = solve(instance, parameters=parameters, heuristics=heuristics)
        assert_proves(result, instance, optimum(instance))

    for_seeds(8, compare, name)


def test_trees_of_many_nodes_end_at_the_compact_model_s_optimum():
    def compare(rng):
        instance = crowded_instance(rng, rng.randint(12, 14))
        compact = bnp.solve(instance, method="compact", time_limit=120)
        assert compact.status == "optimal"
        results = [solve_unaided(instance), solve_from_greedy(instance, threads=2)]
        for result in results:
            assert_proves(result, instance, compact.objective)
        return results[0].statistics["nodes"]

    assert max(for_seeds(6, compare)) > 3


def test_ryan_foster_finishes_what_branching_on_stops_cannot():
    """The LP has a solution of 11 stops with a whole count at every station, and no plan has."""
    trips = [(2, 3, 4), (1, 0, 3), (0, 1, 3), (1, 0, 2), (0, 2, 2)]
    trips += [(3, 2, 1), (1, 3, 2), (1, 0, 2), (1, 3, 2), (3, 0, 1)]
    instance = Instance(4, trips, capacity=5)
    with pytest.warns(RuntimeWarning, match="without a proof"):
        stuck = bnp.solve(instance, branching="stops")
    assert (stuck.status, stuck.lower_bound) == ("feasible", 11)
    result = bnp.solve(instance)
    assert_proves(result, instance, optimum(instance))
    assert result.statistics["branchings"]["ryan-foster"] > 0


def test_no_requests_need_no_stops():
    for method in ("branch-and-price", "compact", "heuristic"):
        result = bnp.solve(Instance(3, [], 1, vehicles=0), method=method)
        assert (result.status, result.objective) == ("optimal", 0)
