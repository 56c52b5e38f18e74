"""The stop number problem as a family. Solvers load on first use, as reading needs none."""

from functools import partial

from bnp import Family
from bnp.problems._lazy import lazily
from bnp.problems.snmp import _generator
from bnp.problems.snmp._checker import check
from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp._parameters import Parameters
from bnp.problems.snmp._remarks import remark
from bnp.problems.snmp.formats import _files, _options
from bnp.problems.snmp.views._describe import describe

_lazily = partial(lazily, __name__)

FAMILY = Family(
    name="snmp",
    tuning={
        "cold_start": False,
        "adaptive_smoothing": False,
        "partial_pricing": False,
        "heuristic_share": 0,
        "dive_discrepancies": 0,
    },
    instance_type=Instance,
    recognises=_files.recognises,
    parse=_files.parse,
    options=_options.OPTIONS,
    format=_files.format_instance,
    generate=_generator.generate,
    generator_options=_generator.OPTIONS,
    check=check,
    verify=_lazily("verifier._tree:verify"),
    describe=describe,
    remark=remark,
    parameters=Parameters,
    formulate=_lazily("exact._formulation:formulate"),
    methods={
        "heuristic": _lazily("_methods:heuristic"),
        "compact": _lazily("baselines._compact:solve_compact"),
        "grasp": _lazily("baselines._grasp:grasp"),
        "grasp-rr-fast": _lazily("baselines._grasp:grasp_rr_fast"),
        "grasp-rr": _lazily("baselines._grasp:grasp_rr"),
        "colouring": _lazily("baselines._colouring:colouring"),
        "dynamic-program": _lazily("baselines._dynamic_program:dynamic_program"),
    },
    plots={
        "plan": _lazily("views._plan:plan"),
        "loop": _lazily("views._loop:loop"),
        "stops": _lazily("views._stops:stops"),
    },
    timetables={
        "vehicles": _lazily("views._timetables:of_vehicles"),
        "riders": _lazily("views._timetables:of_riders"),
    },
    summary=_lazily("views._baseline:comparison"),
    bounds={
        "set-covering": _lazily("_methods:set_covering"),
        "set-covering-stations": _lazily("_methods:set_covering_stations"),
        "compact-lp": _lazily("baselines._compact:compact_lp"),
        "lagrangean": _lazily("baselines._lagrangean:lagrangean"),
        "station": _lazily("_methods:station"),
    },
)
