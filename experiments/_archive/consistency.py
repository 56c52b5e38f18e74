"""The checks that need no instance: the table, contradictions, missing runs and stale runs."""

import csv
import io
from collections.abc import Iterator

from experiments._archive.contents import Contents, readable
from experiments._archive.manifest import RESULTS
from experiments._archive.verdict import Verdict, counted

_REQUIRED = ("instance", "method", "seed", "status", "objective", "lower_bound", "seconds", "run")


def check_consistency(contents: Contents, verdict: Verdict) -> None:
    records = counted(len(contents.records), "record")
    verdict.verified.append(
        f"each of the {counted(len(contents.members), 'file')} has its checksum"
    )
    verdict.verified.append(f"{records}: each is of a run that the config asks for")
    with readable(contents.path, RESULTS):
        differences = list(_table_differences(contents, verdict))
    verdict.refuted += differences
    if not differences:
        verdict.verified.append(f"{RESULTS} follows from the records")

    contradictions = contents.findings.verdicts.contradictions
    verdict.refuted += [f"{row.run}: {words}" for row, words in contradictions.items()]
    if not contradictions:
        values = len(contents.manifest.reference)
        reference = f" or the authors' {counted(values, 'reference value')}" * bool(values)
        verdict.verified.append(f"no run contradicts another{reference}")

    states, current = {row.run: row.code for row in contents.findings.rows}, 0
    for run in contents.campaign.distinct_runs:
        if run not in states:
            verdict.unverified["the outcome", "the run is missing"].append(run)
        elif states[run].changed:
            verdict.unverified["the code", f"stale, as {states[run].reason} since"].append(run)
        elif not states[run].known:
            why = "the record does not list all the code used, so the run may be stale"
            verdict.unverified["the code", why].append(run)
        else:
            current += 1
    if current:
        verdict.verified.append(
            f"{counted(current, 'run')}: not stale when packed, and the archive has their plug-ins "
            "as they ran"
        )


def _table_differences(contents: Contents, verdict: Verdict) -> Iterator[str]:
    """Column by column, since another release of bnp may have more columns or fewer."""
    packed = _rows(contents.members[RESULTS].decode())
    derived = _rows(contents.results.encode(errors="backslashreplace").decode())
    if len(packed) != len(derived):
        yield f"{RESULTS} has {len(packed) - 1} rows, and the records give {len(derived) - 1}"
        return
    header = packed[0]
    if len(set(header)) < len(header) or not set(_REQUIRED) <= set(header):
        yield f"{RESULTS} does not have the columns of a results table"
        return
    if unknown := [title for title in header if title not in derived[0]]:
        verdict.caveats.append(f"columns of {RESULTS} that this bnp lacks: {', '.join(unknown)}")
    for number, (cells, own) in enumerate(zip(packed[1:], derived[1:], strict=True), 2):
        expected = dict(zip(derived[0], own, strict=True))
        if len(cells) != len(header):
            yield f"{RESULTS}, row {number}: it has {len(cells)} cells, not {len(header)}"
        for title, cell in zip(header, cells, strict=False):
            if expected.get(title, cell) != cell:
                yield (
                    f"{RESULTS}, row {number}: {title} is {cell[:80]!r}, and the records give "
                    f"{expected[title][:80]!r}"
                )


def _rows(text: str) -> list[list[str]]:
    try:
        return list(csv.reader(io.StringIO(text, newline=""))) or [[]]
    except csv.Error as error:
        raise ValueError from error
