"""`bnp simulate`."""

import json
from pathlib import Path

import pytest

XIAMEN = Path(__file__).parents[4] / "shared/data/transit/xiamen_brt_line2_direction_0.csv"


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
        ("t.csv --stations 3", "t.csv, line 3: the destination 3 is an unknown station"),
        ("t.csv --capacity 1", "t.csv, line 2: the load 2 is above the capacity 1"),
        ("t.csv --column time=when", "found no header with the columns 'when'"),
        ("t.csv --rate 5", "--rate"),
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


@pytest.mark.skipif(not XIAMEN.exists(), reason="the recorded trips are not in ../shared")
def test_the_recorded_trips_are_all_answered(bnp_command):
    Path("trips.csv").symlink_to(XIAMEN)
    out = bnp_command("simulate trips.csv --policies insertion --no-hindsight --json").out
    outcome = json.loads(out)["policies"]["insertion"]
    assert (
        outcome["served"] + outcome["rejected"] == 4346 and outcome["stops"] < 2 * outcome["served"]
    )
