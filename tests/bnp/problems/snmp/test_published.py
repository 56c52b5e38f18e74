"""Published instances, which live outside the project."""

import csv

import pytest

import bnp
from tests.support.data import data_file


@pytest.mark.parametrize("name", ["GEN_2_30_3-1", "GEN_2_30_3-2", "GEN_2_30_6-1", "GEN_2_30_9-1"])
def test_the_proved_optimum_lies_within_the_published_bounds(name):
    with open(data_file("stop-number/published.csv"), newline="") as file:
        row = next(row for row in csv.DictReader(file) if row["instance"] == name)
    result = bnp.solve(bnp.read(data_file(f"stop-number/{name}.txt")), time_limit=60)
    assert result.status == "optimal"
    assert float(row["lower_bound"]) <= result.objective <= float(row["upper_bound"])
