"""A campaign writes certificates, verifies them, and is loud about one that fails."""

import bnp
from tests.experiments.lab import STOP_NUMBER

CONFIG = 'instances = ["*.txt"]\ntime_limit = 60\n[methods.m]\ncertificate = true\n'
DOUBTER = """
import dataclasses, bnp
from bnp.problems.snmp import FAMILY as SNMP

def refuse(read, path):
    raise bnp.InvalidProof("line 2: not so")

FAMILY = dataclasses.replace(SNMP, verify=refuse)
"""


def test_a_run_keeps_a_certificate_that_it_has_verified(lab):
    lab.write(CONFIG, a=STOP_NUMBER)
    assert "Certificates" in lab.launch("run", "--report")
    (proof,) = lab.output.glob("store/*/certificate.gz")
    assert bnp.verify(bnp.read(lab.folder / "a.txt"), proof)["status"] == "optimal"
    (row,) = lab.table()
    assert int(row["certificate_bytes"]) == proof.stat().st_size and float(row["verify_seconds"])


def test_a_refused_certificate_is_a_contradiction(lab):
    (lab.folder / "doubter.py").write_text(DOUBTER)
    lab.write('problem = "doubter.py:FAMILY"\n' + CONFIG, a=STOP_NUMBER)
    assert "its certificate is refused" in " ".join(lab.launch("run", "--report", status=1).split())


def test_a_method_without_certificates_is_refused_before_any_run(lab):
    lab.write(CONFIG + 'method = "heuristic"\n', a=STOP_NUMBER)
    assert "only the method branch-and-price" in lab.launch("run", status=2)
