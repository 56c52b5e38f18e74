"""The stop-number variants and commands, from the shell."""

import json
from pathlib import Path

import pytest


def test_a_variant_s_result_is_checked_and_described_from_the_two_files(bnp_command):
    solved = bnp_command("solve in.txt --objective circle --waiting-cost 1/4 --output r.json")
    assert solved.status == 0 and "3 stops on 1 vehicle" in solved.out
    assert "objective is 5.75" in bnp_command("check in.txt r.json").out
    figures = json.loads(bnp_command("service in.txt r.json --json").out)
    assert (figures["stops_by_lap"], figures["waiting_laps"]) == ([1, 2], [1, 0])
    assert "occupancy:         100.0%" in bnp_command("service in.txt r.json").out


def test_a_wrapping_request_in_one_cycle_gets_one_message(bnp_command):
    status, out, err = bnp_command("solve in.txt --objective circle --cycles 1")
    assert (status, out, err.count("\n")) == (2, "", 1) and "--cycles 2" in err


def test_the_trade_off_curve(bnp_command):
    status, out, _ = bnp_command("trade-off in.txt --json")
    points = [(point["stops"], point["waiting_laps"]) for point in json.loads(out)["points"]]
    assert (status, points) == (0, [(3, 1), (4, 0)])
    assert bnp_command("trade-off in.txt --vehicles 1 --waiting-laps 0").status == 3


def test_waiting_counts_from_the_first_allowed_lap(bnp_command):
    Path("t.csv").write_text("id,origin,destination,first_lap,last_lap\na,0,2,0,0\nb,0,2,10,10\n")
    assert bnp_command("solve t.csv --capacity 6 --output r.json").status == 0
    figures = json.loads(bnp_command("service t.csv r.json --json").out)
    assert (figures["waiting_laps"], figures["laps_waited"]) == ([0, 10], [0, 0])
    assert "waiting laps:      0 in all" in bnp_command("service t.csv r.json").out
    (point,) = json.loads(bnp_command("trade-off t.csv --capacity 6 --json").out)["points"]
    assert (point["stops"], point["waiting_laps"]) == (4, 0)


@pytest.mark.parametrize(
    ("command", "flags", "reason", "helps"),
    [
        ("solve", "--vehicles 1", "from 'B' to 'C' has a load of 6", "--vehicles 2 or more"),
        ("bound", "--vehicles 1", "need 2 vehicles", "more --waiting-laps"),
        ("trade-off", "--vehicles 1", "the fleet limit of 1", "a larger --capacity"),
        ("solve", "--vehicles 2", "do not fit", "--vehicles 3 or more"),
        ("solve", "--spare-vehicles 0 --cycles 1", "more --spare-vehicles", "more --cycles"),
    ],
)
def test_infeasible_comes_with_its_reason_and_a_flag(bnp_command, command, flags, reason, helps):
    Path("t.csv").write_text("from,to,load\nA,C,2\nB,C,2\nB,C,2\n")
    status, _, err = bnp_command(f"{command} t.csv --stations A,B,C --capacity 3 {flags}")
    assert status == 3 and reason in err and helps in err
