"""Reading and writing stop-number files."""

from dataclasses import replace

import numpy as np
import pytest

import bnp
from bnp.snmp import Costs, Instance
from tests.support.seeds import for_seeds
from tests.support.snmp_instances import small_instance

TEXT = "# café\n4 1 2 2 3\n0 3 1\n1 0 2\n"
INSTANCE = Instance(4, [(0, 3, 1), (1, 0, 2)], 3, 1, 2)


def test_what_is_written_is_read_back(tmp_path):
    def compare(rng):
        instance = replace(small_instance(rng), costs=Costs(), vehicles=3)
        bnp.write(instance, tmp_path / "in.txt")
        assert bnp.read(tmp_path / "in.txt") == instance

    for_seeds(20, compare)


@pytest.mark.parametrize("costs", [Costs(vehicle=1), Costs(stop=np.arange(12))])
def test_costs_are_never_lost_in_writing(tmp_path, costs):
    with pytest.raises(bnp.InputError, match="holds no costs"):
        bnp.write(replace(INSTANCE, costs=costs), tmp_path / "in.txt")


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *(TEXT.replace("\n", end).encode() for end in ("\r\n", "\r", "\n\n", " # note\n")),
        *(TEXT.replace(" ", gap).encode() for gap in ("\t", ",", ";", ", ", "\xa0")),
        TEXT.replace("2\n", "2.0\n").encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, data):
    (tmp_path / "in.txt").write_bytes(data)
    assert bnp.read(tmp_path / "in.txt") == INSTANCE
