"""Pickup and delivery as a family. Solvers load on first use, as reading needs none."""

from functools import partial

from bnp import Family
from bnp.problems._lazy import lazily
from bnp.problems.pdp import _generator
from bnp.problems.pdp._checker import check
from bnp.problems.pdp._instance import Instance
from bnp.problems.pdp._parameters import Parameters
from bnp.problems.pdp.formats import _files, _json_format
from bnp.problems.pdp.views._describe import describe, plot_routes, route_table, stop_table

_lazily = partial(lazily, __name__)

FAMILY = Family(
    name="pdp",
    tuning={
        "cold_start": False,
        "adaptive_smoothing": False,
        "partial_pricing": False,
        "heuristic_share": 0,
        "dive_discrepancies": 0,
        "tailing_off": 0.0,
        "cut_rollback": 0,
    },
    instance_type=Instance,
    recognises=_files.recognises,
    parse=_files.parse,
    options=_files.OPTIONS,
    format=_json_format.format_instance,
    generate=_generator.generate,
    generator_options=_generator.OPTIONS,
    check=check,
    describe=describe,
    remark=_lazily("_remarks:remark"),
    plots={"routes": plot_routes},
    timetables={"vehicles": stop_table},
    summary=route_table,
    parameters=Parameters,
    formulate=_lazily("exact._formulation:formulate"),
    methods={
        "heuristic": _lazily("heuristics._schedule:heuristic"),
        "compact": _lazily("baselines._compact:solve_compact"),
        "grouping": _lazily("baselines._grouping:grouping"),
        "genetic": _lazily("baselines._metaheuristics:genetic"),
        "ant-colony": _lazily("baselines._metaheuristics:ant_colony"),
    },
    bounds={
        "set-partitioning": _lazily("exact._formulation:set_partitioning"),
        "compact-lp": _lazily("baselines._compact:compact_lp"),
        "root": _lazily("exact._formulation:root"),
    },
)
