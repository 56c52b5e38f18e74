"""The two formats, and the generator."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

import bnp
from bnp.pdp import Instance, Place, Task
from bnp.problems.pdp import FAMILY
from tests.support.pdp_instances import random_instance
from tests.support.seeds import for_seeds

EXAMPLE = (Path(__file__).parents[4] / "examples" / "haulage.json").read_text(encoding="utf-8")
LI_LIM = """\
3\t20\t1
0\t10\t10\t0\t0\t200\t0\t0\t0
1\t13\t14\t-7\t20\t90\t4\t3\t0
2\t1.5\t10\t5\t0\t60\t2\t0\t4
3\t10\t18\t7\t5\t50\t3\t0\t1
4\t4\t2\t-5\t0\t150\t2\t2\t0
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "in").write_bytes(text.encode(encoding))
        return bnp.read(tmp_path / "in", **options)

    return read


def test_a_li_lim_file_pairs_its_nodes(read):
    instance = read(LI_LIM)
    assert instance.tasks == (
        Task(2, 4, 5, 2, 2, (0, 60), (0, 150)),
        Task(3, 1, 7, 3, 4, (5, 50), (20, 90)),
    )
    assert (instance.vehicles, instance.capacity, instance.depot_window) == (3, 20, (0, 200))
    assert (instance.objective, instance.distance(0, 1), instance.travel_time(0, 1)) == (
        "vehicles",
        5,
        5,
    )


@pytest.mark.parametrize(
    "text",
    [
        LI_LIM.replace("\n", " \r\n\r\n"),
        LI_LIM.replace("\t", ","),
        LI_LIM.replace("\t", ", "),
        LI_LIM.replace("\t", ";").replace(".", ",").replace("20;1\n", "20;1;;;;;;\n;;;\n"),
        LI_LIM.replace(".", ",").replace("\t20\t", "\t20,0\t"),
        "Tournée d'été 2\n# a comment\n" + LI_LIM + "-1\n",
        LI_LIM.replace("20\t1\n", "20\t0\nno x y load from to service pickup delivery\n"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_li_lim_file_reads_the_same_however_it_was_saved(read, text, encoding):
    assert read(text, encoding) == read(LI_LIM)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("3\t20\t1\n", "", 1, "the first row needs 3 numbers"),
        ("3\t20\t1", "2.5\t20\t1", 1, "must be whole"),
        ("13\t14", "13\tabc", 3, "the y must be a number, not 'abc'"),
        ("13\t14", "13", 3, "needs 9 numbers"),
        ("\t200\t", "\t1,200\t", 2, "decimal or mark thousands"),
        ("20\t90", "90\t20", 3, "node 1 closes at 20, before it opens at 90"),
        ("-7", "-6", 3, "has the load -6, and its pickup 3 has 7"),
        ("\t0\t4\n", "\t0\t9\n", 4, "the nodes end at 4"),
        ("\t0\t4\n", "\t0\t1\n", 4, "does not name it in turn"),
        ("\n3\t10", "\n2\t10", 5, "node 2 is also on line 4"),
        ("\n4\t4", "\n5\t4", 6, "node 4 is missing"),
        ("150\t2", "150\t-2", 6, "the service time must be 0 or more"),
    ],
)
def test_a_faulty_li_lim_file_gets_its_line_and_cause(read, old, new, line, cause):
    with pytest.raises(bnp.InputError, match=re.escape(cause)) as raised:
        read(LI_LIM.replace(old, new, 1))
    assert raised.value.line == line


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("{", "// Monday\n{", "this is no JSON"),
        ('"format": 1', '"format": 2', "reads format 1"),
        ('"mileage"', '"milage"', "did you mean 'mileage'"),
        ('"speed": 50', '"speed": 0', "speed must be more than 0"),
        ('"capacity": 5', '"capacity": "5"', "capacity must be a number, not '5'"),
        ('"load": 1.5', '"load": -1.5', "tasks[1].load must be at least 0"),
        ('"load": 1.5', '"load": 1.5, "load": 2', "has the key 'load' twice"),
        ('"load": 1.5', '"load": NaN', "tasks[1].load must be a number"),
        (', "load": 2.2', "", "tasks[3] has no 'load'"),
        ('"pickup": "Farm"', '"pickup": "Barn"', "'Barn', and no place has that name"),
        ('"pickup": "Farm"', '"pickup": 7', "tasks[4].pickup is 7, above the limit of 6"),
        ("[9, 10]", "[10, 9]", "closes at 9, before it opens at 10"),
        ('"alone": true', '"alone": 1', "must be true or false"),
        ('"x": 8, ', "", "places[5] needs x and y"),
        ('"name": "gravel"', '"name": "sand"', "as is that of tasks[0]"),
        ('"unloading_time": 0.25', '"unloading_time": -1', "unloading_time must be at least 0"),
        ('"depot": "Yard"', '"distances": [[0, 1], [1, 0]]', "has 2 rows for 7 places"),
        ('"depot": "Yard"', '"distances": [[0, 1], [1]]', "distances[1] has 1 entries"),
        ('"depot": "Yard"', '"distances": [[0, 1], [1, 9]]', "from a place to itself"),
        ('"load": 3.5}', '"load": 3,5}', "this is no JSON"),
    ],
)
def test_a_faulty_json_file_gets_its_line_and_cause(read, old, new, cause):
    with pytest.raises(bnp.InputError, match=re.escape(cause)) as raised:
        read(EXAMPLE.replace(old, new, 1))
    assert raised.value.line == 1 + EXAMPLE[: EXAMPLE.index(old)].count("\n")


def test_a_number_that_is_also_another_place_s_name_is_refused(read):
    stated = {"capacity": 1, "places": ["1", "2"], "distances": [[0, 1], [1, 0]]}
    assert read(
        json.dumps(stated | {"tasks": [{"pickup": "1", "delivery": "2", "load": 1}]})
    ).tasks == (Task(0, 1, 1),)
    with pytest.raises(bnp.InputError, match='position 1 or the one named "1"'):
        read(json.dumps(stated | {"tasks": [{"pickup": 1, "delivery": "2", "load": 1}]}))


def test_options_replace_the_file_s_values_and_are_recorded(read):
    instance = read(LI_LIM, objective="distance", vehicles=1)
    assert (instance.objective, instance.vehicles) == ("distance", 1)
    assert instance.options == {"objective": "distance", "vehicles": 1}
    with pytest.raises(bnp.InputError, match="cost, vehicles or distance, not 'stops'"):
        read(LI_LIM, objective="stops")


def test_what_is_written_reads_back(read):
    def again(instance):
        assert read(FAMILY.format(instance)) == instance

    for_seeds(40, lambda rng: again(random_instance(rng)))
    again(read(LI_LIM))
    again(read(EXAMPLE.replace("Farm", 'Gare d\'Été <b> \\"problem\\": \\"x\\"')))
    again(Instance(tasks=[], capacity=0, places=[Place(None, 0, 0)]))
    again(Instance(tasks=[Task(0, 1, 1)], capacity=1, places=[Place("1", 0, 0), Place(None, 0, 1)]))


@pytest.mark.parametrize("text", [LI_LIM, EXAMPLE], ids=["li-lim", "json"])
def test_any_input_gives_an_instance_or_a_message(text):
    scraps = [
        "",
        "-1",
        "1e999",
        "0",
        "2.5",
        "null",
        "true",
        "[]",
        "{}",
        '""',
        '"Farm"',
        "\n",
        ",",
        ";",
        "[1, [2]]",
        "9" * 400,
        "٣",
    ]
    words = re.findall(r'"[^"]*"|[\d.-]+|\[[^\[\]{]*\]|.|\n', text)
    values = [place for place, word in enumerate(words) if word.strip(" ,:")]

    def case(rng):
        changed = list(words)
        for place in rng.sample(values, rng.randint(1, 2)):
            changed[place] = rng.choice([*scraps, rng.choice(words)])
        FAMILY.recognises("".join(changed))
        try:
            return isinstance(FAMILY.parse("".join(changed)), Instance)
        except bnp.InputError as error:
            assert error.line is not None
            return False

    assert set(for_seeds(600, case)) == {True, False}


def test_sizes_beyond_the_limits_are_refused(read):
    with pytest.raises(bnp.InputError, match="1,001 entries, and the limit is 1,000"):
        Instance(tasks=[Task(0, 0, 1)] * 1001, capacity=1, distances=[[0]])
    with pytest.raises(bnp.InputError, match="largest size"):
        read('{"problem": "pdp", "tasks": [' + "[]," * 60_000 + "[]]}")


def test_a_leg_that_would_drown_the_second_level_is_refused():
    distances = [[0, 1, 1e9], [1, 0, 1], [1, 1, 0]]
    instance = Instance(
        tasks=[Task(1, 2, 1)], capacity=1, distances=distances, objective="vehicles"
    )
    with pytest.raises(bnp.InputError, match="Write null"):
        bnp.solve(instance)
    assert bnp.solve(replace(instance, mileage=10)).objective == 13


def test_the_generator_follows_the_paper_and_its_seed():
    instance = bnp.generate("pdp", seed=3)
    assert instance == bnp.generate("pdp", seed=3) != bnp.generate("pdp", seed=4)
    assert (len(instance.tasks), len(instance.places), instance.capacity) == (9, 13, 5)
    large = bnp.generate("pdp", tasks=500)
    rides = [large.distance(task.pickup, task.delivery) for task in large.tasks]
    assert sum(rides) / 500 == pytest.approx(38, abs=2)
    assert (min(t.load for t in large.tasks), max(t.load for t in large.tasks)) == (0.9, 4)
    timed = bnp.generate("pdp", tasks=60, window=0)
    assert bnp.solve(timed, method="grouping").status == "feasible"
