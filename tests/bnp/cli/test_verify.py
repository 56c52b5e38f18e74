"""`--certificate` and `bnp verify`."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path


def test_a_proof_states_its_options_and_what_it_proves(bnp_command):
    assert bnp_command("solve in.txt --waiting-cost 1/3 --certificate proof").status == 0
    told = bnp_command("verify in.txt proof")
    assert told.status == 0
    assert "the plan of 10/3 is optimal" in told.out and 'waiting_cost="1/3"' in told.out
    facts = json.loads(bnp_command("verify in.txt proof --json").out)
    assert (facts["valid"], facts["status"], facts["lower_bound"]) == (True, "optimal", 10 / 3)


def test_infeasibility_is_a_proof_that_holds(bnp_command):
    assert bnp_command("solve in.txt --vehicles 0 --certificate proof").status == 3
    told = bnp_command("verify in.txt proof")
    assert (
        told.status == 0 and told.out == "valid: under the options vehicles=0, there is no plan\n"
    )


def test_a_referee_can_pin_the_options(bnp_command):
    bnp_command("solve in.txt --vehicles 0 --certificate proof")
    assert bnp_command("verify in.txt proof --pin").status == 1
    assert bnp_command("verify in.txt proof --vehicles 1").status == 1
    assert bnp_command("verify in.txt proof --vehicles 0").status == 0


def test_options_that_shape_no_instance_are_the_proofs_fault(bnp_command):
    header = {"certificate": 1, "problem": "snmp", "options": {"waiting_cost": 10**400}}
    Path("proof").write_text(json.dumps(header))
    told = bnp_command("verify in.txt proof")
    assert told.status == 1 and "with its options" in told.out


def test_a_proof_that_fails_has_status_1_and_a_missing_one_2(bnp_command):
    bnp_command("solve in.txt --certificate proof")
    Path("other.txt").write_text("4 1 2 2 1\n0 3 1\n0 3 1\n")
    told = bnp_command("verify other.txt proof")
    assert told.status == 1 and told.out.startswith("invalid: line 2: the row on stop 1")
    assert json.loads(bnp_command("verify in.txt in.txt --json").out)["valid"] is False
    assert bnp_command("verify in.txt missing").status == 2


def test_a_certificate_overwrites_neither_instance_nor_result(bnp_command):
    assert bnp_command("solve in.txt --certificate in.txt").status == 2
    assert bnp_command("solve in.txt --certificate same --output same").status == 2
    assert os.listdir() == ["in.txt"]


def test_a_full_disk_loses_neither_the_result_nor_the_earlier_proof(bnp_command, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("proof").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    told = bnp_command("solve in.txt --certificate proof --json")
    assert (told.status, json.loads(told.out)["status"]) == (2, "optimal")
    assert "no space left" in told.err and Path("proof").read_text() == "earlier"


def test_verifying_loads_no_solver_and_no_numerical_library(bnp_command):
    bnp_command("solve in.txt --spare-vehicles 1 --certificate proof")
    code = (
        "import sys, bnp; instance = bnp.read('in.txt', problem='snmp', spare_vehicles=1);"
        "bnp.verify(instance, 'proof', problem='snmp');"
        "print([m for m in sys.modules if m.startswith(('bnp._engine', 'master', 'pricing',"
        "'numpy', 'numba', 'scipy', 'pyscipopt'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
