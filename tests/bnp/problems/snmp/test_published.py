"""Published instances, which live outside the project."""

import csv
from pathlib import Path

import pytest

import bnp

DATA = Path(__file__).resolve().parents[5] / "shared" / "data" / "stop-number"


@pytest.mark.skipif(not DATA.is_dir(), reason="the published instances are not in ../shared")
@pytest.mark.parametrize("name", ["GEN_2_30_3-1", "GEN_2_30_3-2", "GEN_2_30_6-1", "GEN_2_30_9-1"])
def test_the_proved_optimum_lies_within_the_published_bounds(name):
    with open(DATA / "published.csv", newline="") as file:
        row = next(row for row in csv.DictReader(file) if row["instance"] == name)
    result = bnp.solve(bnp.read(DATA / "published" / f"{name}.txt"), time_limit=60)
    assert result.status == "optimal"
    assert float(row["lower_bound"]) <= result.objective <= float(row["upper_bound"])
