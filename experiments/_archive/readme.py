"""The page that a referee reads first."""

from collections import Counter

from experiments._archive.container import FORMAT
from experiments._archive.contents import Contents
from experiments._report.table import one_line
from experiments._report.warnings import facts

_TEXT = """{name}

This archive holds the computational results of a study made with bnp, a branch-and-price
framework in Python. It has format {format}, and was packed by bnp {version}.
Runs: {stored} of {runs}. Instances: {instances}. Certificates: {certificates}.

To check it, install bnp and give it the zip file as it is:

    bnp-launch check ARCHIVE.zip

The command checks the files, the table, each plan and each certificate. It says what it verified,
and what it could not. It runs none of the code in this archive. If you trust that code, the next
command also checks the plans of the authors' own problem, and repeats five runs:

    bnp-launch check ARCHIVE.zip --run-code --rerun 5
{absent}
Files

    results.csv      one row for each run
    campaign/        the config ({config}), and the authors' plug-ins
    modules/         other code of the authors that the plug-ins import, if there is any
    instances/       the instances that are included, each with the files that it names
    runs/            each run's record, with its plan, settings and versions, and its certificate
    manifest.json    the instances' checksums, and the reference values
    SHA256SUMS       the checksums of all these files

The runs were made with

{versions}
"""


def text(contents: Contents) -> str:
    campaign, manifest = contents.campaign, contents.manifest
    return _TEXT.format(
        name=one_line(campaign.name),
        format=FORMAT,
        version=manifest.bnp,
        stored=len(contents.records),
        runs=len(campaign.distinct_runs),
        instances=len(manifest.instances),
        certificates=sum(name.endswith("/certificate.gz") for name in contents.members),
        absent=_absent(contents),
        config=one_line(manifest.config.rpartition("/")[2]),
        versions="\n".join(f"    {one_line(line)}" for line in versions(contents)),
    )


def versions(contents: Contents) -> list[str]:
    seen: dict[str, Counter[str]] = {}
    for row in contents.findings.rows:
        for name, value in facts(row).items():
            if name not in row.provenance["plugins"]:
                seen.setdefault(name, Counter())[value] += 1
    return [f"{name}: {', '.join(map(str, values))}" for name, values in seen.items()]


def _absent(contents: Contents) -> str:
    absent = [listed for listed in contents.manifest.instances if not listed.member]
    text = ""
    if sets := sorted({listed.data_set for listed in absent if listed.data_set}):
        text += "\nPublic data sets are not included. Before the check, get them with:\n\n"
        text += "".join(f"    bnp data fetch {name}\n" for name in sets)
    if count := sum(not listed.data for listed in absent):
        text += (
            f"\nThe authors have left out {count} of their own instance files. If you get them,\n"
            "add --instances FOLDER to the check. It finds them by their checksums.\n"
        )
    return text
