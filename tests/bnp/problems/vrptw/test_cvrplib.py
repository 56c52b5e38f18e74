"""The conventions of CVRPLIB and LKH: route lengths, scales, named fleets and solution files."""

import json

import pytest
from click.testing import CliRunner

import bnp
from bnp._cli.commands import cli
from bnp.problems.vrptw import FAMILY

METHODS = ["branch-and-price", *FAMILY.methods]
QUICK = {"start_iterations": 5, "heuristic_iterations": 50, "replications": 5, "generations": 3}


def vrp(points, demands, *keys, more=""):
    lines = [*keys, f"DIMENSION : {len(points)}", "NODE_COORD_SECTION"]
    lines += [f"{n} {x} {y}" for n, (x, y) in enumerate(points, 1)]
    lines += ["DEMAND_SECTION", *(f"{n} {demand}" for n, demand in enumerate(demands, 1))]
    return "\n".join([*lines, f"{more}EOF\n"])


def diagonal(*keys, more=""):
    """The legs are 1.414..., 1.414... and 2.828... long."""
    return vrp([(0, 0), (1, 1), (2, 2)], [0, 1, 1], "CAPACITY : 5", *keys, more=more)


TWO_SIDES = vrp(
    [(0, 0), (10, 0), (10, 0), (-10, 0), (-10, 0)], [0, 6, 6, 4, 4],
    "NAME : T-n5-k2", "CAPACITY : 10",
)  # fmt: skip


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, instance, *flags, plan=None):
        (tmp_path / "in.vrp").write_text(instance)
        (tmp_path / "in.sol").write_text(plan or "")
        arguments = [command, "in.vrp", *["in.sol"] * bool(plan), *flags]
        return CliRunner().invoke(cli, arguments, standalone_mode=False)

    return run


def test_a_fleet_in_the_name_is_noted_and_not_enforced(run):
    free, limited = (run("solve", TWO_SIDES, "--json", *f) for f in ([], ["--vehicles", "2"]))
    assert [json.loads(done.stdout)["objective"] for done in (free, limited)] == [60, 80]
    assert "a fleet of 2, which is not enforced" in free.stderr
    assert "--vehicles 2" in free.stderr
    assert "fleet" not in limited.stderr
    assert FAMILY.parse(TWO_SIDES.replace("-k2", "-k2x")).notes == ()


@pytest.mark.parametrize("inside", ["T-n5-k2", "depot run"])
def test_a_fleet_in_the_name_of_the_file_is_noted_once(tmp_path, inside):
    path = tmp_path / "T-n5-k2.vrp"
    path.write_text(TWO_SIDES.replace("T-n5-k2", inside))
    (note,) = bnp.read(path).notes
    assert "T-n5-k2 suggests a fleet of 2" in note
    assert bnp.read(path, vehicles=3).notes == ()


def test_the_output_states_the_rounding(run):
    assert "Distances are rounded to the nearest whole number." in run("solve", diagonal()).stdout
    assert "rounded to the nearest whole number" in run("bound", diagonal()).stdout
    stored = json.loads(run("solve", diagonal(), "--json", "--rounding", "one-decimal").stdout)
    assert (stored["objective"], stored["solution"]["rounding"]) == (
        5.6,
        "rounded down to one decimal",
    )


def test_places_that_only_the_rounding_joins_are_noted():
    degrees = vrp([(1.4052, 103.9024), (1.3994, 103.9058), (1.3994, 103.9058)], [0, 1, 1])
    [note] = FAMILY.parse(degrees).notes
    assert "rounding makes distinct places coincide: 1 and 2 lie 0 apart, as do 1 more" in note
    assert FAMILY.parse(degrees, rounding="none").notes == ()


WAITING = "TIME_WINDOW_SECTION\n1 0 1000\n2 0 1000\n3 500 1000\n"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("windows", ["", WAITING])
def test_distance_limits_travel_and_service_but_not_waiting(method, windows):
    def objective(limit):
        text = diagonal(f"DISTANCE : {limit}", "SERVICE_TIME : 10", more=windows)
        instance = FAMILY.parse(text, rounding="nearest")
        assert FAMILY.parse(FAMILY.format(instance)) == instance
        result = bnp.solve(instance, method=method, parameters=QUICK)
        return result.objective or result.remark

    assert [objective(limit) for limit in (25, 24.9, 16)] == [5, 8, 8]
    if method == "branch-and-price":
        assert "customer 3: the shortest route with it takes 16" in objective(15.9)


def test_the_checker_holds_a_route_to_the_limit():
    instance = FAMILY.parse(diagonal("DISTANCE : 24", "SERVICE_TIME : 10"))
    with pytest.raises(bnp.InvalidPlan, match="takes 25 for travel and service, above the limit"):
        FAMILY.check(instance, {"routes": [{"visits": [2, 3]}]})


@pytest.mark.parametrize(
    ("metric", "scale", "leg"),
    [
        ("FLOOR_2D", 100, 2.82),
        ("EUC_2D", 100, 2.83),
        ("EUC_2D", 1, 3),
        ("EXACT_2D", 1000, 2.828),
        ("CEIL_2D", 4, 3),
    ],
)
def test_scale_sets_the_precision_and_leaves_the_units(metric, scale, leg):
    text = diagonal(f"EDGE_WEIGHT_TYPE : {metric}", f"SCALE : {scale}", more=WAITING)
    instance = FAMILY.parse(text)
    assert (instance.travel[0, 2], instance.places[2].ready) == (leg, 500)
    assert FAMILY.parse(text, rounding="down").travel[0, 2] == 2


def test_scale_rounds_a_listed_matrix_too():
    text = "DIMENSION : 2\nSCALE : 10\nEDGE_WEIGHT_SECTION\n0 1.26\n7 0\n"
    assert FAMILY.parse(text).travel.tolist() == [[0, 1.3], [7, 0]]


@pytest.mark.parametrize(
    ("plan", "flags", "status", "words"),
    [
        ("Route #1: 1 2\nCost 5\n", [], 0, "its objective is 5"),
        ("Solution\nRoute 1 : 1\nroute #2: 2 \nRoute #3:\ncost: 8.0\nTime 3", [], 0, "is 8"),
        ("Route #1: 1 2\nCost 5.66\n", ["--rounding", "none"], 0, "is 5.656"),
        ("Route #1: 1 2\nCost 6\n", [], 1, "states distance 6, but it is 5"),
        ("Route #1: 1 2\nCost 4\n", [], 1, "states distance 4, but it is 5"),
        ("Route #1: 1\nCost 2\n", [], 1, "customer 3 is not visited"),
        ("Route #1: 2 3\n", [], 1, "counts the customers from 1 to 2"),
        ("Route #1: 1\nRoute #2: 2\n", ["--vehicles", "1"], 1, "2 routes for 1 vehicles"),
    ],
)
def test_a_solution_file_is_checked(run, plan, flags, status, words):
    done = run("check", diagonal(), *flags, plan=plan)
    assert done.return_value == status
    assert words in done.stdout


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (
            "Route #1: 1 2\nCost 5.657\n",
            "in.sol, line 2: the cost 5.657 fits distances that are not",
        ),
        ("Route #1: 1\n2\n", "in.sol, line 2: expected Route #N"),
        ("Route #1: 1 two\n", "in.sol, line 1: expected a number"),
    ],
)
def test_a_doubtful_solution_file_is_refused(run, plan, message):
    assert message in str(run("check", diagonal(), plan=plan).exception)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (diagonal(more="BACKHAUL_SECTION\n3 -1\n"), "does not support backhauls"),
        (diagonal("TYPE : PDPTW", "GRID : 3"), "does not support pickup and delivery"),
        (diagonal("TYPE : TSP"), "does not support travelling salesman"),
        (diagonal("VEHICLES_MAX_DURATION : 9"), "does not support route limits other than"),
        (diagonal(more="DEPOT_SECTION\n1\n2\n-1\n"), "does not support several depots"),
        (diagonal("DISTANSE : 9"), "did you mean 'DISTANCE'"),
        (diagonal(more="DRAFT_LIMIT_SECTION\n"), "bnp supports only DEMAND_SECTION"),
        # Cordeau's several depots and dial-a-ride, bin packing, a DIMACS graph, and prose.
        (
            "2 1 2 2\n0 9\n0 9\n1 1 1 0 3 1 2 1 2\n2 8 8 0 3 1 2 1 2\n3 0 0 0 0 0 0\n",
            "no format fits",
        ),
        ("1 2 90 3 30\n0 0 0 0 0 0 90\n1 3 0 1 1 0 90\n2 3 4 1 -1 0 90\n", "no format fits"),
        ("3\n100\n40\n50\n60\n", "no format fits"),
        ("c a triangle of edges\np edge 3 3\ne 1 2\ne 2 3\ne 1 3\n", "no format fits"),
        ("Dear all\nhere is the plan for Monday.\nBest wishes\nAnn\n", "no format fits"),
        # Sales, a knapsack, prose with commas, a solution, and JSON records.
        ("date,product,price\n2024-01-01,tea,2.5\n2024-01-02,milk,1\n", "no format fits"),
        ("10,60\n20,100\n30,120\n", "no format fits"),
        ("Dear all,\nhere is the plan, as agreed.\nBest wishes,\nAnn\n", "no format fits"),
        ("Route #1: 1 2\nCost 60\n", "no format fits"),
        ('[{"item": "tea", "weight": 3}]', "no format fits"),
        # Faulty files of a known kind keep their own reader's message.
        ("4 0 2 2 3\n0 1 1\n1 2\n", "line 3: expected 3 numbers"),
        ("Frm,To\nA,B\nB,C\n", "line 1: found no origin among the headers 'Frm', 'To'"),
        ("Von;Nach\nA;B\nB;C\n", "--column"),
    ],
)
def test_a_file_of_another_kind_gets_no_readers_message(tmp_path, text, message):
    (tmp_path / "in").write_text(text)
    with pytest.raises(bnp.InputError, match=message):
        bnp.read(tmp_path / "in")
