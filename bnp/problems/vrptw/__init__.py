"""Vehicle routing with time windows as a family. Solvers load on first use."""

from functools import partial

from bnp import Family
from bnp.problems._lazy import lazily
from bnp.problems.vrptw import _generator
from bnp.problems.vrptw._checker import check
from bnp.problems.vrptw._instance import Instance
from bnp.problems.vrptw._parameters import TUNING, Parameters
from bnp.problems.vrptw.formats import _files, _solutions

_lazily = partial(lazily, __name__)

FAMILY = Family(
    name="vrptw",
    instance_type=Instance,
    recognises=_files.recognises,
    parse=_files.parse,
    parse_solution=_solutions.parse_solution,
    options=_files.OPTIONS,
    format=_files.format_instance,
    generate=_generator.generate,
    generator_options=_generator.OPTIONS,
    check=check,
    describe=_lazily("views._describe:describe"),
    remark=_lazily("_remarks:remark"),
    parameters=Parameters,
    tuning=TUNING,
    formulate=_lazily("exact._formulation:formulate"),
    methods={
        "heuristic": _lazily("heuristics._method:heuristic"),
        "compact": _lazily("baselines._compact:solve_compact"),
        "grasp": _lazily("baselines._metaheuristics:grasp"),
        "brkga": _lazily("baselines._metaheuristics:brkga"),
    },
    bounds={
        "root": lambda session: session.relax(),
        "compact-lp": _lazily("baselines._compact:compact_lp"),
    },
    plots={"routes": _lazily("views._describe:plot_routes")},
    timetables={"vehicles": _lazily("views._describe:visit_table")},
    summary=_lazily("views._describe:route_table"),
)
