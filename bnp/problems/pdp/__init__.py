"""Pickup and delivery as a family. Solvers load on first use, as reading needs none."""

from __future__ import annotations

from functools import partial

from bnp import Family
from bnp.problems._lazy import lazily
from bnp.problems.pdp import _generator, _json_format, _reading
from bnp.problems.pdp._checker import check
from bnp.problems.pdp._describe import describe, plot_routes, route_table, stop_table
from bnp.problems.pdp._instance import Instance
from bnp.problems.pdp._parameters import Parameters

_lazily = partial(lazily, __name__)

FAMILY = Family(
    name="pdp",
    instance_type=Instance,
    recognises=_reading.recognises,
    parse=_reading.parse,
    options=_reading.OPTIONS,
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
    formulate=_lazily("_formulation:formulate"),
    methods={
        "heuristic": _lazily("_heuristic:heuristic"),
        "compact": _lazily("_compact:solve_compact"),
        "grouping": _lazily("_grouping:grouping"),
        "genetic": _lazily("_baselines:genetic"),
        "ant-colony": _lazily("_baselines:ant_colony"),
    },
    bounds={
        "set-partitioning": _lazily("_formulation:set_partitioning"),
        "compact-lp": _lazily("_compact:compact_lp"),
    },
)
