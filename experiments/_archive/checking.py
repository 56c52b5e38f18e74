"""Checking an archive. Its code is written to disk, and run, only if the referee asks for that."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from experiments._archive import container
from experiments._archive.claims import Claims, problem_of
from experiments._archive.consistency import check_consistency
from experiments._archive.contents import Contents, lay_out
from experiments._archive.inputs import Inputs
from experiments._archive.local_code import RESERVED
from experiments._archive.manifest import CAMPAIGN, MODULES
from experiments._archive.rerunning import rerun_sample
from experiments._archive.verdict import Verdict
from experiments._digests import PROBLEMS
from experiments._report.rows import grouped
from experiments._store import writing_in


def check(contents: Contents, folders: list[Path], run_code: bool, reruns: int | None) -> Verdict:
    """`folders` may hold instances that the archive lacks."""
    verdict, inputs = Verdict(), Inputs(contents, [folder.absolute() for folder in folders])
    check_consistency(contents, verdict)
    claims = Claims(contents, inputs, verdict)
    equal = grouped(contents.findings.rows, lambda row: (row.run.id, row.variant.restriction))
    rows = [first for first, *_ in equal.values()]
    foreign = {row for row in rows if run_code and problem_of(contents, row) not in PROBLEMS}
    # bnp looks for modules in the current folder, where a referee may have unpacked the archive.
    with writing_in(empty := contents.scratch / "empty"), contextlib.chdir(empty):
        claims.check((row for row in rows if row not in foreign), may_load=False)
    if run_code:
        with _with_its_code(contents):
            claims.check((row for row in rows if row in foreign), may_load=True)
            claims.sum_up()
            if reruns:
                rerun_sample(contents, inputs, verdict, reruns)
    else:
        claims.sum_up()
    return verdict


@contextlib.contextmanager
def _with_its_code(contents: Contents) -> Iterator[None]:
    """In the config's folder. What the code prints goes to standard error."""
    for name, content in contents.members.items():
        if name.startswith(MODULES) and name.split("/")[1].partition(".")[0] in RESERVED:
            container.refuse(contents.path, f"{name!r} would take the place of bnp's own code")
        if name.startswith((CAMPAIGN, MODULES)):
            lay_out(contents.scratch / name, content)
    modules, before = str(contents.scratch / MODULES), os.environ.get("PYTHONPATH")
    entries = [os.path.abspath(entry) for entry in (before or "").split(os.pathsep) if entry]
    sys.path.append(modules)
    os.environ["PYTHONPATH"] = os.pathsep.join([*entries, modules])
    try:
        with (
            contextlib.chdir(contents.campaign.source.folder),
            contextlib.redirect_stdout(sys.stderr),
        ):
            yield
    finally:
        sys.path.remove(modules)
        if before is None:
            del os.environ["PYTHONPATH"]
        else:
            os.environ["PYTHONPATH"] = before
