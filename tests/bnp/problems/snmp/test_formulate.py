"""A stop-number problem with a user's rows or rules has the optimum of a plain enumeration."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import pytest
from pyscipopt import quicksum
from scipy.optimize import Bounds, LinearConstraint, milp

import bnp
from bnp import snmp
from tests.support.seeds import for_seeds
from tests.support.snmp_enumeration import services
from tests.support.snmp_instances import crowded_instance, small_instance

pytestmark = pytest.mark.filterwarnings("ignore:a plan of .* was dropped")

QUICK = {"start_iterations": 5}


def keys_of(instance, laps, stops):
    keys = Counter([*laps, "vehicle", bnp.Use(), *(f"position {p}" for p in stops)])
    return keys + Counter(f"stop {p % instance.stations}" for p in stops)


def optimum(instance, rows=(), allowed=lambda laps, stops: True, taxi=None):
    """By HiGHS, over all services. With `taxi`, a request may go unserved at that cost."""
    listed = [service for service in services(instance) if allowed(*service[:2])]
    columns = [(cost, keys_of(instance, laps, stops)) for laps, stops, cost in listed]
    requests = range(len(instance.requests))
    columns += [(taxi, Counter([request])) for request in requests if taxi is not None]
    fleet = math.inf if instance.vehicles is None else instance.vehicles
    rows = [*rows, *(bnp.Row(r, 1, 1) for r in requests), bnp.Row("vehicle", upper=fleet)]
    if not columns:
        return None
    table = [[sum(w * keys[key] for key, w in row.terms) for _, keys in columns] for row in rows]
    sides = LinearConstraint(table, [row.lower for row in rows], [row.upper for row in rows])
    costs = [float(cost) for cost, _ in columns]
    options = {"mip_rel_gap": 0, "presolve": False}  # Its presolve fails on a few of these.
    found = milp(costs, integrality=1, bounds=Bounds(0, 1), constraints=sides, options=options)
    assert found.status in (0, 2)
    return found.fun


def assert_solves(problem, best, **settings):
    result = bnp.solve(problem, node_limit=500, **settings)
    wanted = ("infeasible", None) if best is None else ("optimal", pytest.approx(best, abs=1e-5))
    assert (result.status, result.objective) == wanted
    return result


def totals_of(instance, solution):
    """From the solution itself, so that a dropped rider or a packed vehicle would show."""
    totals, n = Counter(), instance.stations
    for vehicle in solution["vehicles"]:
        laps = {entry["request"]: entry["lap"] for entry in vehicle["requests"]}
        ends = [(instance.requests[r], lap * n) for r, lap in laps.items()]
        stops = {at + r.origin for r, at in ends}
        stops |= {at + r.origin + (r.destination - r.origin) % n for r, at in ends}
        totals += keys_of(instance, laps, stops)
    return totals


def test_added_rows_of_each_sense_hold_in_the_solution_and_the_optimum_is_true():
    def compare(rng):
        instance = replace(small_instance(rng), vehicles=rng.choice([None, None, 4]))
        stops = sorted({position for _, stops, _ in services(instance) for position in stops})
        stations = [f"stop {position % instance.stations}" for position in stops]
        kinds = [["vehicle", bnp.Use()], stations, [f"position {position}" for position in stops]]
        problem, rows = snmp.formulate(instance, QUICK), []
        usual = totals_of(instance, bnp.solve(problem).solution or {"vehicles": []})
        for _ in range(rng.choice([1, 1, 2])):
            terms = {
                rng.choice(rng.choice(kinds)): w for w in rng.choice([[1], [1], [1, 2], [1, -1]])
            }
            total = sum(weight * usual[key] for key, weight in terms.items())
            more, less = (total + 1, math.inf), (-math.inf, total - 1)
            exact = (total + rng.choice([-1, 1]),) * 2
            rows.append(bnp.Row(terms, *rng.choice([more, more, less, exact])))
        best = optimum(instance, rows)
        settings = rng.choice([{}, {"heuristics": []}])
        result = assert_solves(replace(problem, rows=[*problem.rows, *rows]), best, **settings)
        if best is None:
            return "infeasible"
        totals = totals_of(instance, result.solution)
        assert all(r.lower <= sum(w * totals[k] for k, w in r.terms) <= r.upper for r in rows)
        return "binding" if best > optimum(instance) + 1e-6 else "slack"

    kinds = Counter(for_seeds(30, compare, "rows"))
    assert kinds["binding"] >= 5 and kinds["infeasible"] >= 3


@pytest.mark.parametrize("pricer", ["labelling/exact", "labelling/graph", "stop-sets"])
def test_a_limit_on_the_use_of_the_subproblem_needs_rides_that_share_no_stop(pricer):
    problem = snmp.formulate(snmp.Instance(6, [(0, 1), (2, 3), (4, 5)], capacity=1))
    variant = replace(problem, rows=[*problem.rows, bnp.Row(bnp.Use(), upper=1)], start=None)
    assert_solves(variant, 6, pricers=[pricer], heuristics=[])


def test_branching_tells_apart_services_that_differ_only_by_laps():
    """Half a ride in lap 0 and half in lap 2 meet the row. Only a ride in lap 1 does so whole."""
    costs = snmp.Costs(stop=[1, 1, 5, 5, 1, 1, 1, 1])
    problem = snmp.formulate(snmp.Instance(2, [(0, 1)], 1, waiting_laps=2, costs=costs))
    row = bnp.Row({"position 0": 1, "position 4": -1}, 0, 0)
    variant = replace(problem, rows=[*problem.rows, row])
    result = assert_solves(variant, 10, branching=["ryan-foster", "laps"], heuristics=[])
    assert result.statistics["branchings"] == {"laps": 1}


@dataclass(frozen=True)
class FewStopsSatThrough:
    services: snmp.Services
    most: int

    def allows(self, column):
        rides, stops = self.services.rides, self.services.stops(column.data)
        between = (sum(rides.board[r] < p < rides.leave[r] for p in stops) for r in column.data)
        return max(between) <= self.most

    def constrain(self, model, take, stop, subproblem):
        rides = subproblem.rides
        for ride, (board, leave) in enumerate(zip(rides.board, rides.leave, strict=True)):
            passed = quicksum(stop[board + 1 : leave])
            model.addCons(passed <= self.most + (leave - board) * (1 - take[ride]))


def restricted(instance, rule):
    problem = snmp.formulate(instance, QUICK)
    quick = [pricer for pricer in problem.pricers if not pricer.exact]
    exact = snmp.ilp_pricer(rule.constrain, obeys=[type(rule)])
    return replace(problem, decisions=[rule], pricers=[*quick, exact])


def test_a_limit_on_the_stops_that_a_rider_sits_through():
    def compare(rng):
        instance, most = crowded_instance(rng, 6, laps=rng.randint(0, 1)), rng.randint(0, 1)

        def allowed(laps, stops):
            n, trips = instance.stations, [(instance.requests[r], h) for r, h in laps.items()]
            spans = [(r.origin + h * n, (r.destination - r.origin) % n) for r, h in trips]
            return all(sum(at < p < at + length for p in stops) <= most for at, length in spans)

        best, rule = (
            optimum(instance, allowed=allowed),
            FewStopsSatThrough(snmp.Services(instance), most),
        )
        solution = assert_solves(restricted(instance, rule), best).solution
        assert max(snmp.service_figures(instance, solution).stops_sat_through) <= most
        return best > optimum(instance) + 1e-6

    assert sum(for_seeds(8, compare, "sat through")) >= 2


class AtLeastTwo:
    """A rule that can break when a rider is dropped or a service is split."""

    def allows(self, column):
        return len(column.data) >= 2

    def constrain(self, model, take, stop, subproblem):
        model.addCons(quicksum(take) >= 2)


def test_a_rule_that_asks_for_more_riders():
    def compare(rng):
        instance = small_instance(rng, most=6)
        best = optimum(instance, allowed=lambda laps, stops: len(laps) >= 2)
        solution = assert_solves(restricted(instance, AtLeastTwo()), best).solution
        assert best is None or all(len(v["requests"]) >= 2 for v in solution["vehicles"])
        return best != optimum(instance)

    assert any(for_seeds(12, compare, "two"))


def test_constraints_that_say_less_than_the_decision_are_named():
    rule = AtLeastTwo()
    rule.constrain = lambda *_: None
    problem = restricted(snmp.Instance(4, [(0, 1), (2, 3), (0, 1)], capacity=1), rule)
    with pytest.raises(bnp.SolveError, match="which a decision forbids"):
        bnp.solve(problem)


def test_the_built_in_exact_pricers_do_not_pretend_to_obey_a_users_decision():
    problem = snmp.formulate(snmp.Instance(3, [(0, 1), (0, 2)], capacity=2))
    with pytest.raises(bnp.InputError, match="does not obey"):
        bnp.solve(replace(problem, decisions=[AtLeastTwo()]))


def test_nothing_assumes_that_a_vehicle_serves_every_request():
    def compare(rng):
        instance = crowded_instance(rng, 6)
        problem = snmp.formulate(instance, QUICK)
        taxis = [bnp.Variable(1, [request], upper=1, integer=True) for request in range(6)]
        variant = replace(problem, variables=[*problem.variables, *taxis], check=None)
        assert_solves(variant, best := optimum(instance, taxi=1))
        return best < optimum(instance)

    assert any(for_seeds(6, compare, "taxi"))


def test_a_larger_fleet_may_replace_the_fleets_row():
    instance = snmp.Instance(3, [(0, 2)] * 3, capacity=1, vehicles=1)
    problem, roomy = snmp.formulate(instance), replace(instance, vehicles=3)
    rows = [*problem.rows[:-1], bnp.Row("vehicle", upper=3)]
    assert_solves(problem, None)
    assert_solves(replace(problem, rows=rows, check=snmp.formulate(roomy).check), 6)


@dataclass(frozen=True)
class Riders(bnp.Tally):
    """Counts the requests of a service beyond its first."""

    def count(self, column):
        return len(column.data) - 1


@pytest.mark.filterwarnings("ignore:.*are left out")
def test_the_ilp_pricer_charges_a_tally():
    def charge(model, take, stop, subproblem):
        return -subproblem.task.duals[Riders()] * (quicksum(take) - 1)

    def compare(rng):
        instance = crowded_instance(rng, 6)
        problem, pricer = snmp.formulate(instance, QUICK), snmp.ilp_pricer(charge, charges=[Riders])
        rows = [*problem.rows, bnp.Row(Riders(), upper=1)]
        best = optimum(instance, [bnp.Row("vehicle", lower=5)])
        assert_solves(replace(problem, rows=rows, pricers=[pricer]), best)

    for_seeds(3, compare, "tally")


@pytest.mark.parametrize(
    "shortcuts", [{}, dict.fromkeys(["merge_requests", "split_services", "lap_symmetry"], True)]
)
def test_the_unchanged_problem_has_the_instances_optimum(shortcuts):
    def compare(rng):
        instance = small_instance(rng)
        assert_solves(snmp.formulate(instance, QUICK | shortcuts), optimum(instance), heuristics=[])

    for_seeds(15, compare, "unchanged")


def test_a_solution_serves_as_the_start():
    instance = bnp.generate("snmp", requests=12, waiting_laps=1, seed=1)
    known = bnp.solve(instance)
    start = snmp.Services(instance).columns(known.solution)
    result = bnp.solve(replace(snmp.formulate(instance), start=start), node_limit=0)
    assert result.objective == sum(column.cost for column in start) == known.objective


def test_a_variant_has_no_certificate_and_no_safe_bounds(tmp_path):
    instance = snmp.Instance(3, [(0, 1), (0, 2)], capacity=2)
    with pytest.raises(bnp.InputError, match="certificate"):
        bnp.solve(snmp.formulate(instance), certificate=tmp_path / "proof")
    with pytest.raises(bnp.InputError, match="unchanged problem"):
        snmp.formulate(instance, {"safe_bounds": True})


def test_parameters_are_checked_and_the_engines_stay_with_the_problem():
    instance = snmp.Instance(3, [(0, 1), (0, 2)], capacity=2)
    assert snmp.formulate(instance, {"strong_branching": 2}).parameters["strong_branching"] == 2
    assert "strong_branching" not in snmp.formulate(instance).parameters
    with pytest.raises(bnp.InputError, match="did you mean 'station_rows'"):
        snmp.formulate(instance, {"station_row": False})
    with pytest.raises(TypeError, match=r"bnp\.snmp\.Instance"):
        snmp.formulate(bnp.generate("agv"))


def test_built_in_pieces_stand_down_until_a_check_or_a_decision_states_the_pricers_rule():
    instance = snmp.Instance(3, [(0, 2)] * 3, capacity=3)
    problem = snmp.formulate(instance, QUICK)
    alone = snmp.ilp_pricer(lambda model, take, *_: model.addCons(quicksum(take) <= 1) and None)
    quick = [pricer for pricer in problem.pricers if not pricer.exact]
    variant = replace(problem, pricers=[*quick, alone])
    with pytest.warns(UserWarning, match="are left out"):
        assert_solves(variant, 6)
    checked = replace(variant, check=lambda solution: problem.check(solution))
    assert checked.pricers == (*quick, alone) and checked.prepare is problem.prepare
    assert (checked.start, checked.heuristics) == (problem.start, problem.heuristics)


@pytest.mark.parametrize(("cost", "step"), [(1.5, None), (3, 1)])
def test_the_step_stays_only_if_added_variables_keep_to_it(cost, step):
    problem = snmp.formulate(snmp.Instance(3, [(0, 2)], capacity=1), QUICK)
    taxi = bnp.Variable(cost, [0], integer=True)
    variant = replace(problem, variables=[*problem.variables, taxi], check=None)
    assert variant.step == step
    assert_solves(variant, min(cost, 2))


def test_a_variable_may_stand_in_a_requests_row():
    problem = snmp.formulate(snmp.Instance(3, [(0, 2)], capacity=1), QUICK)
    half = bnp.Variable(3, {})
    rows = [bnp.Row({0: 1, half: 2}, 1, 1)]
    assert_solves(
        replace(problem, rows=rows, variables=[*problem.variables, half], check=None), 1.5
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: {"rows": [*p.rows, bnp.Row("vehicles", upper=1)]}, "no column counts"),
        (lambda p: {"rows": [*p.rows, bnp.Row("stop 3", lower=1)]}, "no column counts"),
        (lambda p: {"rows": [bnp.Row(r, lower=1) for r in range(2)]}, "once at most"),
        (lambda p: {"variables": [bnp.Variable(1, {"stop 0": -1})]}, "allow no variable"),
        (lambda p: {"to_columns": lambda *_: []}, "wrong with another to_columns"),
        (lambda p: {"instance": replace(p.instance, capacity=1)}, "keeps its instance"),
    ],
)
def test_a_variant_that_the_built_in_pieces_would_get_wrong_is_refused(change, message):
    problem = snmp.formulate(snmp.Instance(3, [(0, 1), (0, 2)], capacity=2))
    with pytest.raises(bnp.InputError, match=message):
        replace(problem, **change(problem))


def test_the_rows_are_in_the_order_of_the_requests_though_equal_ones_lie_apart():
    problem = snmp.formulate(snmp.Instance(3, [(0, 1), (0, 2), (0, 1)], capacity=2))
    assert list(problem.rows) == [bnp.Row(request, 1, 1) for request in range(3)]


def test_branching_decides_whether_optional_requests_are_served():
    """The relaxation has half a vehicle for both requests, and half a taxi for each."""
    problem = snmp.formulate(snmp.Instance(3, [(0, 2)] * 2, capacity=2), QUICK)
    variables = [*problem.variables, *(bnp.Variable(5, [request]) for request in range(2))]
    rows = [*problem.rows, bnp.Row("vehicle", upper=0.5)]
    variant = replace(problem, rows=rows, variables=variables, check=None)
    assert_solves(variant, 10, branching=["served", "ryan-foster"])
