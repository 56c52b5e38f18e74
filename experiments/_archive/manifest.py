"""`manifest.json`: what an archive says about its campaign, beyond the config and the records."""

from __future__ import annotations

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Checksum = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]

RESULTS, README = "results.csv", "README.txt"
CAMPAIGN, MODULES = "campaign/", "modules/"
"""The config with the files around it, and the modules that Python's search path led to."""


def record_member(run_id: str) -> str:
    return f"runs/{run_id}/run.json"


def certificate_member(run_id: str) -> str:
    return f"runs/{run_id}/certificate.gz"


class _Entry(BaseModel):
    """Keys that a later bnp adds within a format are ignored."""

    model_config = ConfigDict(strict=True, frozen=True)


class ListedInstance(_Entry):
    name: str
    checksum: Checksum
    """Of its text, with the files that it names."""
    file: str | None = None
    """The name of the file that it came from, without folders. None if it is generated."""
    member: str | None = None
    """Where the archive holds its text, if it does."""
    data: Annotated[str, Field(pattern=r"^[\w-]+(/.*)?$")] | None = None
    """The public data set that it is in, as a pattern for `bnp.data_files`."""

    @property
    def data_set(self) -> str | None:
        return self.data and self.data.partition("/")[0]


class ReferenceValue(_Entry):
    instance: str
    options: str
    lower: float | None
    upper: float | None
    tolerance: Annotated[float, Field(ge=0, allow_inf_nan=False)]


class Manifest(_Entry):
    format: int
    bnp: str
    """The version that packed it."""
    config: str
    """The config's member."""
    quick: bool
    instances: Annotated[list[ListedInstance], Field(min_length=1)]
    option_files: dict[str, Checksum]
    """The files that options name, by their path from the config's folder."""
    cut_families: dict[str, list[str]]
    reference: list[ReferenceValue]
    changed_files: dict[str, list[str]]
    """By the id of each run that was stale when the archive was packed."""
    unknown_code: list[str]
    """The ids of the runs whose code could not all be compared then."""
