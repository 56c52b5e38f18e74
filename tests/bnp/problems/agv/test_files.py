"""JSON, GraphML, MovingAI and the generator."""

import json
import re
from pathlib import Path

import networkx as nx
import pytest

import bnp
from bnp.problems.agv.formats._json_format import format_instance
from tests.support.saved_forms import ANY_TEXT, damaged
from tests.support.seeds import for_seeds

pytestmark = pytest.mark.filterwarnings("ignore::UnicodeWarning")

WORKSHOP = (Path(__file__).parents[4] / "examples" / "workshop.json").read_text(encoding="utf-8")
FILES = {
    "workshop.json": WORKSHOP.replace("Gate", "Gare d'Été"),
    "hall.map": "type octile\nheight 2\nwidth 3\nmap\n...\n@.T\n",
    "hall.scen": "version 1\n0\thall.map\t3\t2\t0\t0\t2\t0\t2\n"
    "0\thall.map\t3\t2\t2\t0\t0\t0\t2.0\n",
    "plant.json": '{"layout": "plant.graphml",\n'
    '"vehicles": [{"start": "é", "speed": 1, "goal": 2}]}\n',
    "plant.graphml": """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d" for="node" attr.name="Length" attr.type="double"><default>3</default></key>
<graph edgedefault="undirected">
<node id="é"/><node id="2"><data key="d">4.5</data></node>
<edge source="2" target="é"/>
</graph></graphml>
""",
}
READ_THROUGH = {"hall.map": "hall.scen", "plant.graphml": "plant.json"}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def test_stray_spaces_and_parted_accents_name_the_same_area(folder):
    (folder / "plant.json").write_text(FILES["plant.json"].replace("é", " e\\u0301 "))
    assert bnp.read(folder / "plant.json").vehicles[0].start == "é"


def test_a_scenario_finds_its_map_and_keeps_the_conventions(folder):
    # One ducks into the recess and the other follows it at once: 4 and 3.
    result = bnp.solve(bnp.read(folder / "hall.scen"))
    assert (result.status, result.objective, result.options) == ("optimal", 7, {})
    assert bnp.solve(bnp.read(folder / "hall.scen", agents=1)).objective == 2


def test_another_map_is_recorded_so_that_any_folder_finds_it(folder, monkeypatch):
    monkeypatch.chdir(folder)
    Path("open.map").write_text(FILES["hall.map"].replace("@.T", "..."))
    instance = bnp.read("hall.scen", map="open.map")
    assert (len(instance.layout), instance.options) == (6, {"map": str(folder / "open.map")})
    assert bnp.read("hall.scen", map="hall.map").options == {}


def test_a_graphml_layout_has_defaults_and_two_way_edges(folder):
    instance = bnp.read(folder / "plant.json")
    assert dict(instance.layout.nodes(data="length")) == {"é": 3, "2": 4.5}
    assert bnp.solve(instance).objective == 5
    assert len(bnp.generate("agv", layout=folder / "plant.graphml", speed=1).vehicles) == 2


@pytest.mark.parametrize("name", ["workshop.json", "hall.scen", "plant.json"])
def test_an_instance_reads_the_same_when_written_or_moved(folder, name):
    instance, elsewhere = bnp.read(folder / name), folder / "elsewhere"
    elsewhere.mkdir()
    bnp.write(instance, elsewhere / "written")
    bnp.write_text(elsewhere / "moved", bnp.instance_text(folder / name))
    for path in elsewhere.iterdir():
        assert format_instance(bnp.read(path)) == format_instance(instance)


@pytest.mark.parametrize("name", FILES)
def test_files_as_people_save_them(folder, name):
    path = folder / READ_THROUGH.get(name, name)
    clean = format_instance(bnp.read(path))
    for form, save in ANY_TEXT.items():
        (folder / name).write_bytes(save(FILES[name]))
        assert format_instance(bnp.read(path)) == clean, form


@pytest.mark.parametrize("name", FILES)
def test_any_damage_gives_an_instance_or_a_message(folder, name):
    def attempt(rng):
        (folder / name).write_bytes(damaged(FILES[name].encode(), rng))
        try:
            return bool(bnp.read(folder / READ_THROUGH.get(name, name), problem="agv"))
        except bnp.InputError:
            return False

    assert False in for_seeds(80, attempt, name)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "workshop.json",
            '"length": 6',
            '"length": 5.9',
            "line 23: area 'Bay' is too short for vehicle 'Blue'",
        ),
        (
            "workshop.json",
            '"start": "Lathe"',
            '"start": "Goods in"',
            "line 24: vehicles 'Blue' and 'Red' have the same start",
        ),
        ("workshop.json", '["Lathe", "Paint"], ', "", "line 29: task 1 is unreachable: no vehicle"),
        (
            "workshop.json",
            '["Paint", "Packing"],',
            "",
            "task 1 is unreachable: no way leads from 'Paint'",
        ),
        ("workshop.json", '"load": "Saw"', '"load": "Sow"', "line 28: task 0 loads in 'Sow'"),
        ("workshop.json", '"speed": 1.5', '"sped": 1.5', "did you mean 'speed'"),
        (
            "workshop.json",
            '1.5, "acceleration": 0.5',
            "1.5",
            "both an acceleration and a deceleration",
        ),
        ("workshop.json", '"tick": 0.5', '"tick": 0', "line 4: the tick must be"),
        ("workshop.json", '"load_time": 6', '"load_time": 6000', "12,000 ticks"),
        ("workshop.json", '"format": 1', '"format": 2', "format must be 1"),
        ("workshop.json", '"name": "Saw"', '"name": "Bay"', "second area named 'Bay'"),
        ("hall.scen", "hall.map", "other.map", "--map says where"),
        ("hall.scen", "2\t0\t0\t0\t2.0", "0\t1\t0\t0\t2.0", "line 3: the start 0,1 is blocked"),
        (
            "hall.scen",
            "2\t0\t0\t0\t2.0",
            "0\t0\t1\t0\t2.0",
            "line 3: vehicles '0' and '1' have the same start",
        ),
        ("hall.scen", "\t3\t2\t0", "\t4\t2\t0", "line 2: this is for a map of 4 by 2"),
        ("hall.map", "...", ".@.", "line 2: vehicle '0' cannot reach its goal"),
        ("hall.map", "@.T", "@.", "hall.map, line 6: this row has 2 cells"),
        ("plant.graphml", "</graph>", "", "plant.graphml, line 7: this is no XML"),
        ("plant.graphml", "<default>3</default>", "", "area 'é' has no length"),
        ("plant.graphml", "<graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml', "entities"),
        ("plant.json", "plant.graphml", "none.graphml", "there is no such file"),
    ],
)
def test_a_fault_gets_a_message_that_names_it(folder, name, old, new, message):
    assert old in FILES[name]
    (folder / name).write_text(FILES[name].replace(old, new), encoding="utf-8")
    with pytest.raises(bnp.InputError, match=re.escape(message)):
        bnp.read(folder / READ_THROUGH.get(name, name))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("hall.map", {}, "give its scenario"),
        ("plant.graphml", {}, "a layout without vehicles"),
        ("hall.scen", {"agents": 3}, "has 2 agents"),
        ("hall.scen", {"agents": 0}, "at least 1"),
        ("workshop.json", {"agents": 2}, "for MovingAI scenarios"),
        ("workshop.json", {"assignment": "fre"}, "did you mean 'free'"),
    ],
)
def test_wrong_files_and_options(folder, name, options, message):
    with pytest.raises(bnp.InputError, match=message):
        bnp.read(folder / name, **options)


def test_warehouses_have_the_areas_asked_for_and_one_way_aisles_that_all_connect():
    for areas in (*range(12, 64), 200):
        layout = bnp.generate("agv", layout="warehouse", areas=areas).layout
        assert len(layout) == areas and nx.is_strongly_connected(layout)
        assert not any(layout.has_edge(head, tail) for tail, head in layout.edges)


def test_the_paper_s_case_has_eight_areas_of_ten_and_a_task_for_each_vehicle():
    drawn = json.loads(format_instance(bnp.generate("agv", vehicles=6, seed=1)))
    assert [area["length"] for area in drawn["areas"]] == [10] * 8
    assert len(drawn["tasks"]) == len(drawn["vehicles"]) == 6
