"""Trip lists from the command line and in a campaign."""

import json
from pathlib import Path

import bnp
from experiments._campaign import preflight
from experiments._campaign.plan import Campaign
from tests.support.saved_forms import workbook

ROOT = Path(__file__).parents[3]
CONFIG = """
instances = ["trips.csv"]
time_limit = 60
[options]
stations = ["Main Gate", "Library", "Café Été", "Sports Hall", "Hospital", "Halls"]
where = { origin = ["Main Gate", "Halls"] }
column = { count = "load" }
[methods.exact]
sweep.options.capacity = [4, 6]
"""


def test_a_workbook_reaches_the_runs_of_a_config(bnp_command):
    trips = (ROOT / "examples/trips.csv").read_text(encoding="utf-8")
    Path("trips.csv").write_bytes(workbook(Trips=trips))
    Path("c.toml").write_text(CONFIG, encoding="utf-8")
    campaign = Campaign.load(Path("c.toml").absolute())
    (note,) = preflight.check(campaign, campaign.runs)
    assert note.startswith("trips: left out 8 of 14 rows")
    run = campaign.runs[0]
    Path("shipped").write_text(run.instance.text, encoding="utf-8")
    instance = bnp.read("shipped", **run.identity["options"])
    assert (len(instance.requests), instance.station_name(2)) == (9, "Café Été")


def test_every_flag_is_recorded_and_what_is_left_out_is_told(bnp_command):
    Path("t.csv").write_text("d,a,b,n\n1,X,Y,1.5\n2,Y,X,1\n3,X,Y,9\n1,X,Z,1\n1,Y,Y,1\n")
    flags = "--column origin=a --column destination=b,count=n --where d=1 --where d=2 --rounding up"
    flags += " --stations X,Y --only-stations --skip-same-station --capacity 2"
    status, out, err = bnp_command(f"solve t.csv {flags} --json --quiet --output r.json")
    assert (status, json.loads(out)["objective"]) == (0, 3)
    assert "t.csv: left out 3 of 5 rows" in err
    assert bnp_command("check t.csv r.json").status == 0
    assert bnp_command(f"trade-off t.csv {flags}").status == 0
