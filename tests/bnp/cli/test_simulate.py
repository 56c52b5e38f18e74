"""`bnp simulate`."""

import json
from pathlib import Path

import pytest

from tests.support.data import data_file


def test_a_user_s_policy_runs_beside_a_built_in_one(bnp_command):
    Path("mine.py").write_text("def refuse(dispatcher, rider):\n    print('no')\n")
    line = "simulate --requests 20 --policies insertion,mine.py:refuse --no-hindsight"
    status, out, _ = bnp_command(f"{line} --json --output r.json")
    report = json.loads(out)
    assert (status, report) == (0, json.loads(Path("r.json").read_text()))
    assert [outcome["rejected"] for outcome in report["policies"].values()] == [0, 20]
    assert "mine.py:refuse        20      0" in bnp_command(line).out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("t.csv --stations 3", "t.csv, line 3: the destination '3' is not among the stations"),
        ("t.csv --capacity 1", "t.csv, line 2: the load 2 is above the capacity 1"),
        ("t.csv --column time=when", "line 1: unknown header 'when'"),
        ("t.csv --rate 5", "--rate"),
        ("--where day=Mon", "--where is for a file of trips"),
        ("t.csv --time-unit hour", "did you mean 'hours'"),
        ("t.csv --output t.csv", "overwrite"),
        ("--policies insertoin", "did you mean 'insertion'"),
        ("--vehicles 500", "no gap to merge into"),
        ("--leg-seconds 0", "the seconds of a leg"),
        ("--rate 1e-6", "hours"),
    ],
)
def test_wrong_input_gets_one_message(bnp_command, flags, cause):
    Path("t.csv").write_text("time,origin,destination,load\n0,0,1,2\n5,1,3,1\n")
    status, out, err = bnp_command(f"simulate {flags}")
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


def test_the_flags_and_notes_of_a_table_are_those_of_solve(bnp_command):
    Path("t.csv").write_text(
        "Day,Pickup Time,From,To,Pax,Trips,Status\n"
        "Mon,8.00,Mill,Quay,5,2,ok\nTue,8.30,Quay,Mill,1,1,ok\nTue,9.00,Quay,Mill,3,1,cancelled\n"
    )
    flags = "t.csv --stations Quay,Park,Mill --where Status=ok --time-unit clock --no-hindsight"
    status, out, err = bnp_command(f"simulate {flags} --policies insertion --json")
    settings, (outcome,) = json.loads(out)["settings"], json.loads(out)["policies"].values()
    assert (status, outcome["served"], settings["riders"]) == (0, 3, 11)
    assert (settings["stations"], settings["span_seconds"]) == (3, 24.5 * 3600)
    assert err == "bnp: t.csv: left out 1 of 3 rows, with 3 of 14 riders: 1 by --where\n"


def test_a_flag_overrides_the_sizes_of_a_json_file(bnp_command):
    trips = [{"time": "8:00", "from": "B", "to": "A", "load": 7}]
    file = {"stations": ["A", "B"], "capacity": 8, "vehicles": 3, "trips": trips}
    Path("t.json").write_text(json.dumps(file))
    out = bnp_command("simulate t.json --vehicles 1 --policies insertion --no-hindsight").out
    assert "vehicles:    1\ncapacity:    8" in out and "loop:        A, B" in out


def test_the_recorded_trips_are_all_answered(bnp_command):
    Path("trips.csv").symlink_to(data_file("transit/xiamen_brt_line2_direction_0.csv"))
    out = bnp_command("simulate trips.csv --policies insertion --no-hindsight --json").out
    outcome = json.loads(out)["policies"]["insertion"]
    assert (
        outcome["served"] + outcome["rejected"] == 4346 and outcome["stops"] < 2 * outcome["served"]
    )
