"""Guided vehicles as a family. Solvers and pictures load on first use, as reading needs none."""

from functools import partial

from bnp import Family
from bnp.problems._lazy import lazily
from bnp.problems.agv import _generator
from bnp.problems.agv._checker import check
from bnp.problems.agv._instance import Instance
from bnp.problems.agv._parameters import Parameters
from bnp.problems.agv.formats import _files, _json_format

_lazily = partial(lazily, __name__)

FAMILY = Family(
    name="agv",
    instance_type=Instance,
    recognises=_files.recognises,
    attach=_files.attach,
    parse=_files.parse,
    options=_files.OPTIONS,
    format=_json_format.format_instance,
    generate=_generator.generate,
    generator_options=_generator.OPTIONS,
    check=check,
    parameters=Parameters,
    # The engine's dives and integer master know only the rows so far, so their plans would clash.
    tuning={
        "first_dive": 10**9,
        "first_integer_master": 10**9,
        "cold_start": False,
        "adaptive_smoothing": False,
        "partial_pricing": False,
        "heuristic_share": 0,
        "dive_discrepancies": 0,
        "tailing_off": 0.0,
        "cut_rollback": 0,
    },
    describe=_lazily("views._describe:describe"),
    remark=_lazily("views._describe:remark"),
    summary=_lazily("views._describe:summary"),
    timetables={"vehicles": _lazily("views._describe:timetable")},
    plots={
        "time-space": _lazily("views._chart:time_space"),
        "layout": _lazily("views._chart:layout"),
    },
    pages={"replay": _lazily("views._replay:replay")},
    formulate=_lazily("exact._formulation:formulate"),
    methods={
        "branch-and-price": _lazily("_methods:branch_and_price"),
        "heuristic": _lazily("_methods:heuristic"),
        "delay-rules": _lazily("baselines._paper:delay_rules"),
        "bb": _lazily("baselines._paper:integer_master"),
        "pm": _lazily("baselines._paper:column_fixing"),
    },
    bounds={
        "root": _lazily("_methods:root"),
        "paper": _lazily("_methods:paper_relaxation"),
        "conflict-free": _lazily("_methods:conflict_free"),
    },
)
