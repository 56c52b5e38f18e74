"""The readers, the writer and the checker."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest

import bnp
from bnp.problems.vrptw import FAMILY
from bnp.vrptw import Instance, Place
from tests.support.data import data_file
from tests.support.seeds import for_seeds
from tests.support.vrptw_enumeration import limited_instance

BOUNDS = """// two jobs
bigM=5000; nLocations=3;
startLocation=2;
distances=[ [0, 7, 1],
  [4, 0, 9], /* the depot's
  row */ [2, 6, 0]];
task=[10, 0, 20];
minW=[5, 0, 30];
maxW=[50, 720,
  60];
"""
DEPOT_LAST = """nP = 2; workTime = 720;
task = [ 10 20 0 ];
task_window = [[ 5 50 ] // 1
               [ 30 60 ]];
dist = [[0 1 7] [2 0 6] [4 9 0]];"""
DEPOT_FIRST = """nLocations=3;
maxTime=720;
tl=[10 20];
timeWindow=[ [5 50] [30 60] ];
dist=[[0 4 9]
[7 0 1]
[6 2 0]];"""
SOLOMON = """Été

VEHICLE
NUMBER     CAPACITY
  2         15

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0    0     0     0   100    0
    1      3    4    10     5    50   10
    2     -2    2     5    30    60   20
"""
VRPLIB = """NAME : Été
TYPE : VRPTW
DIMENSION : 3
VEHICLES : 2
CAPACITY : 15
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
0 0 0
2 -2 2
1 3 4
DEMAND_SECTION
0 0
1 10
2 5
TIME_WINDOW_SECTION
0 0 100
1 5 50
2 30 60
SERVICE_TIME_SECTION
0 0
1 10
2 20
DEPOT_SECTION
0
-1
EOF
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        return bnp.read(tmp_path / "file", **options)

    return read


@pytest.mark.parametrize(
    ("text", "numbers", "weight"),
    [(BOUNDS, [2, 1, 3], 5000), (DEPOT_LAST, [3, 1, 2], 1000), (DEPOT_FIRST, [1, 2, 3], 1000)],
)
def test_the_three_dialects_give_one_instance_in_their_own_numbers(read, text, numbers, weight):
    depot, first, second = numbers
    places = [Place(depot, 0, 720), Place(first, 5, 50, 10), Place(second, 30, 60, 20)]
    travel = [[0, 4, 9], [7, 0, 1], [6, 2, 0]]
    assert read(text) == Instance(places, travel, objective="vehicles", vehicle_weight=weight)
    result = bnp.solve(read(text))
    assert result.objective == weight + 56
    assert result.solution == {
        "routes": [{"visits": [first, second]}],
        "vehicles": 1,
        "latest_return": 56,
        "distance": 11,
        "vehicle_weight": weight,
    }


@pytest.mark.parametrize("text", [SOLOMON, VRPLIB])
def test_distances_are_cut_to_one_decimal_unless_the_options_say_otherwise(read, text):
    assert read(text) == read(SOLOMON)
    assert (read(text).name, read(text).capacity, read(text).vehicles) == ("Été", 15, 2)
    expected = {None: 5.3, "nearest": 5, "down": 5, "up": 6, "none": 5.385165}
    assert {name: read(text, rounding=name).travel[1, 2] for name in expected} == expected
    assert read(text, customers=1).travel.tolist() == [[0, 5], [5, 0]]
    with pytest.raises(bnp.InputError, match="the file has only 2"):
        read(text, customers=3)


@pytest.mark.parametrize("text", [BOUNDS, DEPOT_LAST, DEPOT_FIRST, SOLOMON, VRPLIB])
def test_how_a_file_was_saved_does_not_matter(read, text):
    clean = read(text)
    assert read(text.replace("\n", " \r\n\r\n"), "utf-16") == clean
    assert read(text.replace(" ", "\t").replace("60", "60.0"), "cp1252") == clean
    assert read("Monday's jobs\n" + text.replace(" ", "\xa0"), "utf-8-sig") == clean


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "cause"),
    [
        (BOUNDS, "[2, 6, 0]", "[2, 6]", 6, "row 3 of distances needs 3 values, and has 2"),
        (BOUNDS, "  60]", "  6o]", 10, "expected a number, not '6o'"),
        (BOUNDS, "  60]", "  6]", 10, "the window of 3 closes at 6, before it opens at 30"),
        (BOUNDS, "row */", "row", 5, "this comment is never closed"),
        (BOUNDS, "Location=2", "Location=4", 3, "there are 3 locations"),
        (BOUNDS, "minW", "minw", 8, "did you mean 'minW'"),
        (BOUNDS, "[4, 0, 9]", "[4, 0, -9]", 5, "0 or more"),
        (BOUNDS, "=3;", "=3000000;", 2, "the limit of 1,000"),
        (DEPOT_LAST, "[ 10 20 0 ];", "[ 10 20 0 ]", 3, "expected ; after the value of task"),
        (DEPOT_LAST, "10 20 0", "10,5 20", 2, "decimal comma"),
        (DEPOT_FIRST, "tl=[10 20];", "", 7, "the file ends without tl"),
        (DEPOT_FIRST, "[6 2 0]]", "[6 2 0]", 5, "a [ of dist is never closed"),
        (DEPOT_FIRST, "dist=[", "dist=[[[", 5, "out of place"),
        (SOLOMON, "    50   10", "    50", 11, "expected 7 values"),
        (SOLOMON, "    2     -2", "    1     -2", 12, "the number 1 is given twice"),
        (SOLOMON, "100", "1,000", 10, "could be 1000 or 1.000"),
        (SOLOMON, "  2         15", "15", 5, "expected two numbers under VEHICLE"),
        (VRPLIB, "2 5\n", "", 11, "DEMAND_SECTION has 2 rows, but the DIMENSION is 3"),
        (VRPLIB, "2 5\n", "7 5\n", 14, "the place 7, which the other sections lack"),
        (VRPLIB, "0\n-1", "0\n1\n-1", 23, "exactly one depot"),
        (VRPLIB, "VEHICLES", "SALESMEN", 4, "unknown keyword 'SALESMEN'"),
        (VRPLIB, "EUC_2D", "GEO", 6, "unknown EDGE_WEIGHT_TYPE 'GEO'"),
    ],
)
def test_a_fault_is_named_with_its_line(read, text, old, new, line, cause):
    with pytest.raises(bnp.InputError) as caught:
        read(text.replace(old, new))
    assert cause in caught.value.cause
    assert caught.value.line == line


@pytest.mark.parametrize("text", [BOUNDS, DEPOT_LAST, DEPOT_FIRST, SOLOMON, VRPLIB])
def test_any_damage_gives_an_instance_or_a_message(text):
    pieces = [*"[];=,:-.\n 09e", "/*", "//", "1e999", "nan", "٣", "[]", "EOF", "9" * 400]

    def damage(rng):
        damaged = text
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(damaged) + 1)
            cut = rng.choice([0, 0, 1, 1, 5, 40])
            damaged = damaged[:at] + rng.choice(["", *pieces]) + damaged[at + cut :]
        try:
            return isinstance(FAMILY.parse(damaged), Instance)
        except bnp.InputError:
            return False

    assert 0 < sum(outcomes := for_seeds(400, damage)) < len(outcomes)


def test_what_is_written_is_read_back(tmp_path):
    instances = for_seeds(
        20, lambda rng: limited_instance(rng, rng.choice(["vehicles", "distance"]))
    )
    recipes = ("day", "matrix", "solomon")
    instances += [bnp.generate("vrptw", seed=1, recipe=recipe) for recipe in recipes]
    for instance in instances:
        order = [0, *(1 + np.argsort([place.number for place in instance.places[1:]]))]
        bnp.write(instance, tmp_path / "file")
        assert bnp.read(tmp_path / "file") == replace(
            instance,
            places=[instance.places[place] for place in order],
            travel=instance.travel[np.ix_(order, order)],
        )


def test_the_vrplib_package_reads_the_same(read, tmp_path):
    vrplib = pytest.importorskip("vrplib")
    ours = bnp.generate("vrptw", seed=2, recipe="solomon", customers=6)
    bnp.write(ours, tmp_path / "ours.vrp")
    theirs = vrplib.read_instance(tmp_path / "ours.vrp")
    assert np.floor(10 * theirs["edge_weight"]) / 10 == pytest.approx(ours.travel)
    assert theirs["time_window"].tolist() == [[p.ready, p.due] for p in ours.places]
    assert theirs["demand"].tolist() == [p.demand for p in ours.places]
    text = (
        "DIMENSION : 4\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : LOWER_ROW\n"
        "EDGE_WEIGHT_SECTION\n1\n2 3\n4 5 6\nEOF\n"
    )
    travel = read(text).travel
    assert (travel == vrplib.read_instance(tmp_path / "file")["edge_weight"]).all()


@pytest.mark.parametrize(
    ("routes", "changes", "fault"),
    [
        ([[1]], {}, "customer 2 is not visited"),
        ([[1, 2], [1]], {}, "customer 1 is visited twice"),
        ([[1, 0, 2]], {}, "visits 0, which is no customer"),
        ([[True, 2]], {}, "which is no customer"),
        ([[2, 1]], {}, "reaches customer 1 at 55.3, after it closes at 50"),
        ([[1, 2]], {"capacity": 14.9}, "carries 15, above the capacity of 14.9"),
        ([[1], [2]], {"vehicles": 1}, "2 routes for 1 vehicles"),
    ],
)
def test_the_checker_names_the_broken_rule(read, routes, changes, fault):
    with pytest.raises(bnp.InvalidPlan, match=fault):
        FAMILY.check(read(SOLOMON, **changes), {"routes": [{"visits": r} for r in routes]})


def test_the_checker_holds_a_plan_to_the_end_of_the_day_and_to_its_own_figures(read):
    plan = {"routes": [{"visits": [1, 2]}]}
    assert float(FAMILY.check(read(SOLOMON.replace("100", "52.8")), plan)) == 13.1
    with pytest.raises(bnp.InvalidPlan, match=r"reaches the depot at 52\.8"):
        FAMILY.check(read(SOLOMON.replace("100", "52.7")), plan)
    for claim in ({"latest_return": 52}, {"vehicles": 2}, {"distance": math.nan}):
        with pytest.raises(bnp.InvalidPlan, match="the plan states"):
            FAMILY.check(read(SOLOMON), plan | claim)


def test_the_values_that_cplex_reported_are_proved():
    rows = csv.DictReader(data_file("opl/reported_values.csv").read_text().splitlines())
    for row in (row for row in rows if row["method"] == "CPLEX"):
        result = bnp.solve(
            bnp.read(data_file(f"opl/{row['file']}")), parameters={"start_iterations": 20}
        )
        found = result.status, result.solution["vehicles"], result.solution["latest_return"]
        assert found == ("optimal", int(row["vehicles"]), int(row["latest_return"]))


@pytest.mark.parametrize(("name", "customers", "value"), [("R110", 25, 444.1), ("R105", 50, 899.3)])
def test_solomons_optima_are_proved(name, customers, value):
    instance = bnp.read(data_file(f"solomon/{name}.txt"), customers=customers)
    result = bnp.solve(instance, parameters={"start_iterations": 20})
    assert (result.status, result.objective) == ("optimal", value)
