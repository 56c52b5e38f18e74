"""The keys of a config. The values of bnp's own settings are checked by bnp, in `preflight`."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from bnp import InputError

PAPER_LAYOUTS = (
    *(f"pimenta-table-{number}" for number in range(1, 9)),
    *(f"pimenta-figure-{number}" for number in range(4, 7)),
    "deleplanque-table-1",
    "matsushita-table-1",
    "zeng-table-2",
    "zeng-figure-2",
)
_MEGABYTES = {"MB": 1, "GB": 1000, "TB": 10**6, "MIB": 2**20 / 1e6, "GIB": 2**30 / 1e6}


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _distinct(values: list[int]) -> list[int]:
    if len(set(values)) < len(values):
        raise ValueError("a seed is listed twice")
    return values


def _megabytes(value: Any) -> float:
    found = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([A-Za-z]+)\s*", str(value))
    if not found or found[2].upper() not in _MEGABYTES or not float(found[1]):
        raise ValueError(f'give a size with its unit, such as "500 MB" or "4 GB", not {value!r}')
    return float(found[1]) * _MEGABYTES[found[2].upper()]


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except re.error as error:
        raise ValueError(f"this is no regular expression: {error}") from None
    return text


def _layout(name: str) -> str:
    if name not in PAPER_LAYOUTS:
        raise ValueError(InputError.unknown("table or figure", name, PAPER_LAYOUTS).cause)
    return name


Whole = Annotated[int, BeforeValidator(_whole)]
Names = Annotated[list[str], BeforeValidator(_listed)]
Seeds = Annotated[
    list[Annotated[Whole, Field(ge=0)]],
    Field(min_length=1),
    BeforeValidator(_listed),
    AfterValidator(_distinct),
]
Seconds = Annotated[float, Field(gt=0)]
Megabytes = Annotated[float, BeforeValidator(_megabytes)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class Settings(Section):
    """What shapes a run. Each of these can be swept."""

    method: str | None = None
    bound: str | None = None
    time_limit: Seconds | None = None
    memory_limit: Megabytes | None = None
    node_limit: Whole | None = None
    gap: float | None = None
    threads: Annotated[Whole, Field(ge=1)] | None = None
    pricers: Names | None = None
    branching: Names | None = None
    node_selection: str | None = None
    stabilisation: str | None = None
    separators: Names | None = None
    heuristics: Names | None = None
    observer: str | None = None
    certificate: bool | None = None
    parameters: dict[str, Any] = {}
    options: dict[str, Any] = {}


class Method(Settings):
    seeds: Seeds | None = None
    restriction: bool = False
    sweep: dict[str, Any] = {}


class Grid(Section):
    """Its other keys are the generator's options, each one value or a list."""

    model_config = ConfigDict(extra="allow")
    name: str | None = None
    seeds: Seeds = [0]


class Reference(Section):
    file: str
    instance: str = "instance"
    optimum: str | None = None
    lower_bound: str | None = None
    upper_bound: str | None = None
    tolerance: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0.0


class Report(Section):
    paper: Annotated[list[Annotated[str, AfterValidator(_layout)]], BeforeValidator(_listed)] = []
    group: Annotated[str, AfterValidator(_pattern)] | None = None
    shift: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 1.0


class Cluster(Section):
    """Its other keys go to dask-jobqueue."""

    model_config = ConfigDict(extra="allow")
    kind: Literal["slurm", "pbs"]
    jobs: Annotated[Whole, Field(ge=1)] = 1
    cores: Annotated[Whole, Field(ge=1)] = 1
    memory: str
    security: bool | None = None


class Config(Section):
    format: Literal[1] = 1
    name: str | None = None
    output: Annotated[str, Field(min_length=1)] = "runs"
    problem: str | None = None
    instances: Names = []
    generate: Annotated[list[Grid], BeforeValidator(_listed)] = []
    options: dict[str, Any] = {}
    seeds: Seeds = [0]
    time_limit: Seconds | None = None
    memory_limit: Megabytes | None = None
    grace: Seconds | None = None
    checkpoints: bool = True
    ship: Names = []
    reference: Annotated[
        Reference | None, BeforeValidator(lambda v: {"file": v} if isinstance(v, str) else v)
    ] = None
    report: Report = Report()
    cluster: Cluster | None = None
    quick: dict[str, Any] | None = None
    methods: Annotated[dict[str, Method], Field(min_length=1)]
