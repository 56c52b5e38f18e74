"""Repeating a sample of an archive's runs, on this machine whatever its config says."""

from contextlib import closing
from dataclasses import replace

from experiments._archive.claims import problem_of
from experiments._archive.container import is_plain
from experiments._archive.contents import Contents, lay_out, member_beside, readable
from experiments._archive.inputs import Inputs, Unavailable
from experiments._archive.manifest import CAMPAIGN
from experiments._archive.verdict import Verdict, counted
from experiments._campaign.instances import Instance
from experiments._campaign.plan import Run
from experiments._report.rows import row_of
from experiments._report.verdicts import judge
from experiments._running import reproduce
from experiments._running.local import LocalExecutor

_RERUN = "the rerun"


def rerun_sample(contents: Contents, inputs: Inputs, verdict: Verdict, size: int) -> None:
    """Another machine may search differently, so a difference alone refutes nothing."""
    rows = {row.run: row for row in contents.findings.rows}
    stored = {run: contents.records.get(run.id) for run in contents.campaign.distinct_runs}
    repeatable = [run for run, record in stored.items() if record and reproduce.repeatable(record)]
    if not repeatable:
        verdict.caveats.append("no run is repeated: each timed out, failed or was resumed")
    runs = []
    for run in reproduce.sample_of(repeatable, size):
        try:
            runs.append(_ready(contents, inputs, run, problem_of(contents, rows[run]) or ""))
        except Unavailable as reason:
            verdict.unverified[_RERUN, str(reason)].append(run)
    agreeing, again_rows = 0, []
    with closing(LocalExecutor(contents.campaign, jobs=1)) as executor:
        for run, again in filter(None, reproduce.rerun(contents.campaign, runs, executor)):
            with readable(contents.path, f"the record of {run}"):
                obstacle = reproduce.obstacle(run, contents.records[run.id], again)
                differences = reproduce.differences(run, contents.records[run.id], again)
            again_rows.append(row_of(run, again))
            if obstacle:
                verdict.unverified[_RERUN, obstacle].append(run)
            elif differences:
                verdict.unverified[_RERUN, f"it differs: {'; '.join(differences)}"].append(run)
            else:
                agreeing += 1
    if agreeing:
        verdict.verified.append(f"{counted(agreeing, 'rerun')}: the same outcome as stored")
    findings = contents.findings
    clashes = judge([*findings.rows, *again_rows], findings.reference).contradictions
    for row, words in clashes.items():
        if row not in findings.verdicts.contradictions:
            whose = "its rerun: " * (row in again_rows)
            verdict.refuted.append(f"{row.run}: {whose}{words}, with the reruns counted")


def _ready(contents: Contents, inputs: Inputs, run: Run, problem: str) -> Run:
    """The run with its instance's text, and with the files of its options in their places."""
    for name in run.identity["option_checksums"]:
        member = member_beside(contents.manifest.config, name)
        if not (member.startswith(CAMPAIGN) and is_plain(member)):
            raise Unavailable("their options name a file outside the archive")
        lay_out(contents.scratch / member, inputs.option_file(name))
    return replace(run, instance=Instance(run.instance.name, inputs.text(run, problem), None))
