"""The stop number problem as a family. Solvers load on first use, as reading needs none."""

from __future__ import annotations

from functools import partial

from bnp import Family
from bnp.problems._lazy import lazily
from bnp.problems.snmp import _formats, _generator, _options
from bnp.problems.snmp._checker import check
from bnp.problems.snmp._describe import describe
from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp._parameters import Parameters
from bnp.problems.snmp._remarks import remark

_lazily = partial(lazily, __name__)

FAMILY = Family(
    name="snmp",
    instance_type=Instance,
    recognises=_formats.recognises,
    parse=_formats.parse,
    options=_options.OPTIONS,
    format=_formats.format_instance,
    generate=_generator.generate,
    generator_options=_generator.OPTIONS,
    check=check,
    verify=_lazily("_verifier.tree:verify"),
    describe=describe,
    remark=remark,
    parameters=Parameters,
    formulate=_lazily("_formulation:formulate"),
    methods={
        "heuristic": _lazily("_methods:heuristic"),
        "compact": _lazily("_compact:solve_compact"),
        "grasp": _lazily("_grasp:grasp"),
        "grasp-rr-fast": _lazily("_grasp:grasp_rr_fast"),
        "grasp-rr": _lazily("_grasp:grasp_rr"),
        "colouring": _lazily("_colouring:colouring"),
        "dynamic-program": _lazily("_dynamic_program:dynamic_program"),
    },
    plots={
        "plan": _lazily("_views.plan:plan"),
        "loop": _lazily("_views.loop:loop"),
        "stops": _lazily("_views.stops:stops"),
    },
    timetables={
        "vehicles": _lazily("_views.timetables:of_vehicles"),
        "riders": _lazily("_views.timetables:of_riders"),
    },
    summary=_lazily("_views.baseline:comparison"),
    bounds={
        "set-covering": _lazily("_methods:set_covering"),
        "set-covering-stations": _lazily("_methods:set_covering_stations"),
        "compact-lp": _lazily("_compact:compact_lp"),
        "lagrangean": _lazily("_lagrangean:lagrangean"),
        "station": _lazily("_methods:station"),
    },
)
