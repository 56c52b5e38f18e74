"""The pictures, checkpoints and the launcher."""

import json
import re
from dataclasses import replace
from pathlib import Path

import networkx as nx

import bnp
from bnp.agv import Instance, Vehicle
from bnp.problems.agv._parameters import Parameters
from bnp.problems.agv._routes import solution_of
from bnp.problems.agv.exact._formulation import Formulation
from bnp.problems.agv.heuristics._delay_rules import without_conflicts
from experiments._campaign.plan import Campaign
from experiments._campaign.reference import known_values
from tests.support.agv_enumeration import small_instance
from tests.support.checkpoints import assert_sound, in_steps
from tests.support.seeds import for_seeds

ROOT = Path(__file__).parents[4]
WORKSHOP = ROOT / "examples" / "workshop.json"


def test_names_stay_text_in_the_replay_and_the_charts(tmp_path):
    text = WORKSHOP.read_text().replace("Blue", "</script><b>").replace("Saw", "$x_$ @DATA@")
    bnp.write_text(tmp_path / "in.json", text)
    instance = bnp.read(tmp_path / "in.json")
    result = bnp.solve(instance, method="delay-rules")
    bnp.plot(instance, result, kind="replay", output=tmp_path / "replay.html")
    page = (tmp_path / "replay.html").read_text(encoding="utf-8")
    assert "<b>" not in page and not re.search(r"https?:|src=|href=", page)
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    assert data["vehicles"][0]["name"] == "</script><b>"
    assert sum(vehicle["completion"] for vehicle in data["vehicles"]) == result.objective
    for kind in ("time-space", "layout"):
        bnp.plot(instance, result, kind=kind, output=tmp_path / "chart.svg")
        assert "$x_$ @DATA@" in (tmp_path / "chart.svg").read_text(encoding="utf-8")


def test_repairing_makes_a_vehicle_wait_long_for_one_that_must_pass_its_goal():
    corridor = nx.Graph([*nx.path_graph(100).edges, (90, "pocket")])
    nx.set_node_attributes(corridor, 1, "length")
    fleet = [Vehicle(0, speed=1, goal=99), Vehicle("pocket", speed=1, goal=90)]
    parts, budget = Formulation(Instance(corridor, fleet), Parameters()), bnp.Budget()
    routes = parts.planner.repaired(parts.alone(budget), 20, budget)
    assert not len(parts.reservations.conflicts(routes))
    assert [route.completion for route in routes] == [99, 91]


def test_the_delay_rules_hold_the_later_vehicle_and_move_a_finished_one_on():
    instance, budget = bnp.read(WORKSHOP), bnp.Budget()
    parts = Formulation(instance, Parameters())
    alone = parts.alone(budget)
    assert len(parts.reservations.conflicts(alone))
    routes = without_conflicts(parts.network, parts.reservations, alone, (), budget)
    solution = solution_of(parts.network, routes)
    assert bnp.check(instance, {"solution": solution}) >= bnp.solve(instance).objective
    # Blue finishes where Green must unload later.
    assert solution["vehicles"][0]["actions"][-1]["area"] != "Goods out"
    for before, after in zip(alone, routes, strict=True):
        assert [s[1] for s in after.steps[: len(before.steps)]] == [s[1] for s in before.steps]


def test_the_paper_s_methods_share_its_bound_and_improve_on_its_first_plan():
    instance = bnp.generate("agv", vehicles=4, seed=7, tick=2)
    first, exact = bnp.solve(instance, method="delay-rules"), bnp.solve(instance)
    relaxation = bnp.bound(instance, method="paper").lower_bound
    for method in ("bb", "pm"):
        result = bnp.solve(instance, method=method)
        assert relaxation - 1e-6 <= result.lower_bound < relaxation + instance.tick
        assert exact.objective <= result.objective < first.objective


def test_the_labelling_passes_the_pricer_audit():
    def audit(rng):
        instance = replace(small_instance(rng), assignment="free")
        if bnp.solve(instance, method="heuristic", parameters={"heuristic_patience": 0}).solution:
            bnp.testing.check_pricer(instance, trials=8, seed=rng.randrange(99))

    for_seeds(3, audit, "audit")


def test_a_tree_goes_on_from_its_checkpoints(tmp_path):
    instance = bnp.generate("agv", vehicles=4, seed=7, tick=2)
    parameters = {"joint_megabytes": 0, "start_patience": 0}
    results = in_steps(
        instance, tmp_path / "state", parameters=parameters, heuristics=[], separators=["conflicts"]
    )
    assert len(results) > 1
    assert_sound(results, bnp.solve(instance).objective)


def test_a_run_s_identity_holds_the_map_and_its_reference_value_is_found(tmp_path):
    (tmp_path / "a.scen").write_text("version 1\n0\ta.map\t2\t1\t0\t0\t1\t0\t1\n")
    (tmp_path / "known.csv").write_text("map,scenario,agents,cost\na.map,a.scen,1,1\n")
    (tmp_path / "c.toml").write_text(
        'instances = ["a.scen"]\ntime_limit = 1\n[methods.m]\noptions.agents = 1\n'
        '[reference]\nfile = "known.csv"\ninstance = "scenario"\noptimum = "cost"\n'
    )
    ids = set()
    for row in ("..", ".G"):
        (tmp_path / "a.map").write_text(f"type octile\nheight 1\nwidth 2\nmap\n{row}\n")
        campaign = Campaign.load(tmp_path / "c.toml")
        ids.add(campaign.runs[0].id)
    assert len(ids) == 2
    assert [known.upper for known in known_values(campaign).values()] == [1]


def test_column_fixing_ends_where_a_fixed_vehicle_bars_the_way_for_ever():
    layout = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (1, 5)])
    nx.set_node_attributes(layout, 1, "length")
    instance = Instance(layout, [Vehicle(3, goal=2), Vehicle(4, goal=0)])
    result = bnp.solve(instance, method="pm")
    assert result.objective >= bnp.solve(instance).objective >= result.lower_bound
