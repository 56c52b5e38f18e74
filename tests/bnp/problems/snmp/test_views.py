"""Timetables, the baseline and the pictures say what the plan does."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import bnp
from bnp.problems.snmp import FAMILY
from bnp.problems.snmp.views._baseline import baseline
from bnp.snmp import Costs, Instance, Request
from tests.support.seeds import for_seeds
from tests.support.snmp_instances import small_instance

NAMES = ["<b>", "=1+1", "$x$", "Gare d'Été", "東京駅"]
NAMED = Instance(
    5,
    [Request(0, 2, 2, name="$a$"), Request(3, 1, name="<i>"), Request(0, 3, name="-1")],
    capacity=3,
    waiting_laps=1,
    station_names=NAMES,
)


def plan(*vehicles):
    return {"vehicles": [{"requests": [{"request": r, "lap": h} for r, h in v]} for v in vehicles]}


def first_come(instance, vehicles=1):
    """A result that needs no solver."""
    start = plan(*[[(0, instance.requests[0].first_lap)]] * vehicles)
    return {"solution": baseline(instance, start)}


RESULT = {"solution": plan([], [(0, 1), (1, 0), (2, 0)])}


def test_the_timetables_of_a_plan_worked_out_on_paper():
    tables = bnp.timetables(NAMED, RESULT)
    assert tables["vehicles"].rows == [
        (1, 0, "<b>", 0, 1, 1, None, "-1"),
        (1, 0, "Gare d'Été", 1, 1, 1, "-1", "<i>"),
        (1, 1, "<b>", 0, 2, 3, None, "$a$"),
        (1, 1, "=1+1", 1, 0, 2, "<i>", None),
        (1, 1, "$x$", 2, 0, 0, "$a$", None),
    ]
    assert tables["riders"].rows == [
        ("$a$", "<b>", "$x$", 2, 1, 1, 1, 1, 1),
        ("<i>", "Gare d'Été", "=1+1", 1, 1, 0, 1, 0, 1),
        ("-1", "<b>", "Gare d'Été", 1, 1, 0, 0, 0, 0),
    ]


def test_the_baseline_takes_whoever_fits_and_adds_a_vehicle_only_in_the_last_lap():
    requests = [Request(0, 2, 2), Request(1, 3, 2), Request(1, 2), Request(1, 3, 3, last_lap=0)]
    instance = Instance(4, requests, capacity=3, waiting_laps=1)
    assert first_come(instance)["solution"] == plan([(0, 0), (2, 0), (1, 1)], [(3, 0)])


def test_the_comparison_admits_a_baseline_that_breaks_the_lap_limits():
    requests = [Request(0, 1), Request(0, 2), Request(0, 2), Request(0, 1), Request(1, 2, 2)]
    instance = Instance(3, requests, capacity=2, vehicles=2)
    table = FAMILY.summary(instance, plan([(0, 0), (3, 0), (4, 0)], [(1, 0), (2, 0)]))
    assert table.title == "5 stops, against 8 when stopping wherever anyone waits: 38% fewer"
    assert ("requests that board too late", 0, 1) in table.rows and "runs out" in table.note


def test_the_baseline_is_a_valid_plan_and_the_checker_counts_its_stops_alike():
    def test(rng):
        instance = replace(small_instance(rng, 30), costs=Costs(), vehicles=None)
        result = first_come(instance, rng.randint(1, 3))
        stops = bnp.check(instance, result)
        rows = bnp.timetables(instance, result)["vehicles"].rows
        assert len(rows) == stops == FAMILY.summary(instance, result["solution"]).rows[0][1]
        assert sum(row[4] for row in rows) == sum(request.load for request in instance.requests)

    for_seeds(100, test)


@pytest.mark.parametrize("kind", FAMILY.plots)
def test_names_stay_text_in_a_picture(kind, tmp_path):
    instance = replace(NAMED, station_names=[*NAMES[:4], "東京駅\x07\n\\frac{"])
    bnp.plot(instance, RESULT, kind=kind, output=tmp_path / "p.svg")
    texts = {e.text for e in ElementTree.parse(tmp_path / "p.svg").iterfind(".//{*}text")}
    assert {*NAMES[:4], "東京駅 \\frac{"} <= texts


def test_stacked_rides_never_overlap_and_add_up_to_the_load():
    def test(rng):
        requests = [Request(*rng.sample(range(6), 2), rng.randint(1, 3)) for _ in range(8)]
        instance = Instance(6, requests, capacity=6, waiting_laps=9, vehicles=1)
        result = first_come(instance)
        shapes = bnp.plot(instance, result).axes[0].collections[0].get_paths()
        for _, lap, station, _, _, load, *_ in bnp.timetables(instance, result)["vehicles"].rows:
            points = [(6 * lap + station + 0.5, 0.78 * (seat + 0.5) / 6) for seat in range(6)]
            covered = [sum(shape.contains_point(point) for shape in shapes) for point in points]
            assert covered == [1] * load + [0] * (6 - load)

    for_seeds(5, test)


def test_the_loop_shows_the_load_on_each_leg():
    texts = [text.get_text() for text in bnp.plot(NAMED).axes[0].texts]
    assert texts[:5] == ["4", "3", "1", "1", "1"] and "<b>\n3 on, 0 off" in texts


@pytest.mark.parametrize(
    ("stations", "requests", "capacity"),
    [(2, 1, 10**9), (8, 400, 4), (30, 500, 400), (3000, 2000, 5)],
)
def test_every_size_fits_a_page(stations, requests, capacity, tmp_path):
    sizes = {"stations": stations, "requests": requests, "capacity": capacity}
    instance = bnp.generate(recipe="U", **sizes)
    result = first_come(instance)
    for kind in FAMILY.plots:
        figure = bnp.plot(instance, result, kind=kind, output=tmp_path / "p.svg")
        assert figure.get_figwidth() == 7 and figure.get_figheight() < 10
        assert (tmp_path / "p.svg").stat().st_size < 1_000_000
    stops = f"{bnp.check(instance, result):,}"
    assert re.search(f"this plan: {stops}<", (tmp_path / "p.svg").read_text(encoding="utf-8"))


def test_an_instance_without_requests_has_a_report(tmp_path):
    bnp.report(Instance(1, [], 1), {"solution": plan()}, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "0 stops, against 0" in page and "no rides to draw" in page and "failed" not in page
