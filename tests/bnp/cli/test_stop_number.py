"""The stop-number variants and commands, from the shell."""

import json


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
