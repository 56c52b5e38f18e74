from . import (
    agv as agv,
    parts as parts,
    pdp as pdp,
    snmp as snmp,
    testing as testing,
    vrptw as vrptw,
)
from ._data.cache import data_files as data_files
from ._io.json import Json as Json
from ._io.reading import read_text as read_text
from ._io.writing import write_bytes as write_bytes, write_text as write_text
from ._model.building_blocks import (
    Budget as Budget,
    Column as Column,
    Duals as Duals,
    Priced as Priced,
    Pricer as Pricer,
    Row as Row,
    Tally as Tally,
    Use as Use,
    Variable as Variable,
    pricer as pricer,
)
from ._model.constraints import Branching as Branching, Decision as Decision
from ._model.errors import (
    InputError as InputError,
    InvalidPlan as InvalidPlan,
    InvalidProof as InvalidProof,
    SolveError as SolveError,
)
from ._model.family import Family as Family, Option as Option
from ._model.node import (
    BranchingRule as BranchingRule,
    Dive as Dive,
    Heuristic as Heuristic,
    Node as Node,
    NodeSelection as NodeSelection,
    OpenNode as OpenNode,
    Separator as Separator,
)
from ._model.problem import (
    Plan as Plan,
    PricingProblem as PricingProblem,
    Problem as Problem,
    Subproblem as Subproblem,
)
from ._model.progress import Observer as Observer, Progress as Progress
from ._model.prover import Claim as Claim, Prover as Prover
from ._model.result import BoundResult as BoundResult, Result as Result
from ._model.session import Session as Session
from ._model.solutions import without_surplus as without_surplus
from ._model.stabilisation import Stabiliser as Stabiliser
from ._model.table import Table as Table
from ._solve.api import (
    bound as bound,
    cut_families as cut_families,
    resolve_settings as resolve_settings,
    solve as solve,
)
from ._solve.certificates import verify as verify
from ._solve.gaps import gap_closed as gap_closed
from ._solve.instances import (
    check as check,
    generate as generate,
    instance_text as instance_text,
    read as read,
    write as write,
)
from ._views.api import plot as plot, report as report, timetables as timetables
from ._views.markup import render_html as render_html
from .parts import (
    Apart as Apart,
    RyanFoster as RyanFoster,
    SumBranching as SumBranching,
    Together as Together,
    model_pricer as model_pricer,
)

__version__: str
