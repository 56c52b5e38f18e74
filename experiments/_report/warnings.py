"""What a reader should know before trusting a report's figures."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from experiments._report import stale
from experiments._report.findings import Findings
from experiments._report.rows import Row

_MACHINE = ("CPU", "system", "host")
_DIRTY = " with uncommitted changes"


def facts(row: Row) -> dict[str, str]:
    """What must be equal among runs for their figures to be comparable."""
    made = row.provenance
    found = dict(made["versions"])
    if git := made.get("bnp_git"):
        found["bnp commit"] = git["commit"][:10] + _DIRTY * git["dirty"]
    found |= {name: checksum[:10] for name, checksum in made["plugins"].items()}
    found |= {name: made.get(name.lower()) for name in _MACHINE}
    return {name: value for name, value in found.items() if value}


def warnings(findings: Findings) -> list[str]:
    return [
        *_incomplete(findings),
        *stale.notices_of(findings.rows),
        *_mixed(findings),
        *_resumed(findings),
    ]


def _resumed(findings: Findings) -> Iterator[str]:
    if count := sum(bool(row.statistics.get("resumes")) for row in findings.rows):
        yield (
            f"{count} runs went on from a checkpoint. Their times and node counts may differ from "
            "those of an unbroken run."
        )


def _incomplete(findings: Findings) -> Iterator[str]:
    campaign, rows = findings.campaign, findings.rows
    if missing := len(campaign.runs) - len(rows):
        whole = len({row.instance for row in findings.comparable})
        yield (
            f"{missing} of {len(campaign.runs)} runs are missing. Summaries and profiles cover "
            f"the {whole} of {len(campaign.instances)} instances that have all their runs."
        )
    for path in sorted(campaign.store.damaged):
        yield f"The run {path.parent.name} is damaged, and counts as missing."
    if campaign.config.reference:
        cases = {(row.instance, row.options) for row in rows}
        if unknown := sorted(cases - findings.reference.keys()):
            example = next(row.title for row in rows if (row.instance, row.options) == unknown[0])
            yield (
                f"The reference table has no row for {len(unknown)} of {len(cases)} instances, "
                f"such as {example}."
            )


def _mixed(findings: Findings) -> Iterator[str]:
    seen: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for row in findings.rows:
        for name, value in facts(row).items():
            seen[name][value] += 1
    for name, counts in seen.items():
        if len(counts) > 1:
            listed = [f"{value} ({count} runs)" for value, count in counts.most_common(4)]
            listed += [f"{len(counts) - 4} more"] * (len(counts) > 4)
            kind = "machines" if name in _MACHINE else "versions"
            yield f"The runs mix {kind}. {name}: {', '.join(listed)}."
    if dirty := sum(n for commit, n in seen["bnp commit"].items() if commit.endswith(_DIRTY)):
        yield f"{dirty} runs were made by a bnp{_DIRTY}."
