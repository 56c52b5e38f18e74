"""Every reader gives the clean file's result however it was saved, and a message for any damage."""

import json
import re
from pathlib import Path

import pytest

import bnp
from bnp._cli.stored import stored_plan
from bnp.problems.snmp.online import _arrivals as arrivals
from experiments._campaign import reference, schema
from experiments._campaign.config_file import ConfigFile
from tests.support.saved_forms import ANY_TEXT, TABLES, damaged, read_or_refused
from tests.support.seeds import for_seeds

pytestmark = pytest.mark.filterwarnings("ignore::UnicodeWarning")

EXAMPLES = Path(__file__).parents[2] / "examples"
LOOP = ["Gare d'Été", "Mairie", "Hôpital"]
TRIPS = {"stations": LOOP, "capacity": 3, "trips": [{"id": "é", "from": LOOP[0], "to": LOOP[2]}]}
RESULT = {"format": 1, "options": {"capacity": 9}, "solution": {"vehicles": []}, "remark": "café"}
CONFIG = """name = "Gare d'Été"
instances = ["a.txt"]
time_limit = 1.5
seeds = [1, 2]
[methods.exact]
threads = 2
sweep.options.capacity = [3, 4]
"""


def instance(**options):
    def read(path):
        found = bnp.read(path, **options)
        return found, [request.name for request in found.requests]

    return read


def result(path):
    return stored_plan(str(EXAMPLES / "campus.txt"), str(path), None)[1:]


def known(path):
    return reference._read(path, schema.Reference(file="", optimum="optimum"), set())


TEXT_FORMAT = "stations,waiting_laps,vehicles,requests,capacity\n4,1,2,2,3\n0,3,1\n1,0,2\n"
WHOLE = {"3.0": lambda text: re.sub(r'(?<![\d."])(\d+)(?![\d."])', r"\1.0", text).encode()}
READERS = {
    "trip list": (
        "id,from,to,count,load\né,Gare d'Été,Hôpital,1.5,2\n7,Mairie,Gare d'Été,2,1\n",
        instance(stations=LOOP, capacity=3, rounding="up"),
        TABLES,
    ),
    "numbered trips": ("from,to,load\n0,2,1\n3,1,2\n1,2,1\n", instance(capacity=3), TABLES),
    "matrix": (
        "from/to,Mairie,Gare d'Été,Hôpital\nMairie,0,1.5,2\nGare d'Été,1,0,0\nHôpital,0,1,0\n",
        instance(capacity=3, rounding="up"),
        TABLES,
    ),
    "text format": (TEXT_FORMAT, instance(), TABLES),
    "json trips": (
        json.dumps(TRIPS, indent=1, ensure_ascii=False) + "\n",
        instance(),
        ANY_TEXT | WHOLE,
    ),
    "arrivals": (
        "time,from,to,load,note\n1.5,0,2,1,é\n3600,2,1,2,x\n",
        lambda path: arrivals.recorded(path).arrivals,
        TABLES,
    ),
    "known values": ("instance,optimum\ncafé,12.5\n101,1300\n", known, TABLES),
    "config": (CONFIG, lambda path: ConfigFile.read(path).config(), ANY_TEXT | WHOLE),
    "result": (json.dumps(RESULT, indent=1, ensure_ascii=False) + "\n", result, ANY_TEXT | WHOLE),
}


@pytest.mark.parametrize("reader", READERS)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, reader):
    (text, read, forms), path = READERS[reader], tmp_path / "file"
    path.write_bytes(text.encode())
    clean, otherwise = read(path), []
    for name, save in forms.items():
        path.write_bytes(save(text))
        if read_or_refused(read, path) != clean:
            otherwise.append(name)
    assert otherwise == []


@pytest.mark.parametrize("reader", READERS)
def test_any_damage_gives_a_value_or_one_message(tmp_path, reader):
    (text, read, forms), path = READERS[reader], tmp_path / "file"
    saved = [text.encode()] * len(forms) + [save(text) for save in forms.values()]

    def refused(rng):
        path.write_bytes(damaged(rng.choice(saved), rng))
        return read_or_refused(read, path) is None

    assert set(for_seeds(150, refused, reader)) == {True, False}


def test_a_config_from_a_word_processor_is_read(tmp_path):
    (tmp_path / "c").write_bytes('name\xa0= “a”\n[methods.m]\nmethod = "“b”"'.encode())
    config = ConfigFile.read(tmp_path / "c").config()
    assert (config.name, config.methods["m"].method) == ("a", "“b”")


@pytest.mark.parametrize(
    ("cells", "value"), [("1.300|2,5", 1300), ("1,300|2,5", 1.3), ("1 300|2", 1300)]
)
def test_other_known_values_settle_what_a_mark_means(tmp_path, cells, value):
    (tmp_path / "k").write_text("instance;optimum\na;{}\nb;{}".format(*cells.split("|")))
    assert known(tmp_path / "k")[1]["a",].lower == value
