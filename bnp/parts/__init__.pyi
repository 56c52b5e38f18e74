from ._arcs import (
    ArcBranching as ArcBranching,
    FleetBranching as FleetBranching,
    WithoutArcs as WithoutArcs,
    routes_along as routes_along,
)
from ._arrays import Floats as Floats, Ints as Ints
from ._branching import (
    Apart as Apart,
    AtMost as AtMost,
    RyanFoster as RyanFoster,
    SumBranching as SumBranching,
    Together as Together,
    best_bound as best_bound,
    depth_first as depth_first,
)
from ._capacity_cuts import CapacityCuts as CapacityCuts
from ._compact_model import CompactModel as CompactModel
from ._cuts.rank_one import RankOneCuts as RankOneCuts
from ._fields import (
    FieldError as FieldError,
    checked_list as checked_list,
    checked_number as checked_number,
    checked_whole as checked_whole,
    read_numbers as read_numbers,
)
from ._heuristics import (
    Diving as Diving,
    IntegerMaster as IntegerMaster,
    NeighbourhoodSearch as NeighbourhoodSearch,
    Rounding as Rounding,
)
from ._kernels import (
    kernel as kernel,
    kernel_step as kernel_step,
    random_below as random_below,
    random_fraction as random_fraction,
    random_state as random_state,
)
from ._model_pricer import model_pricer as model_pricer
from ._ready.knapsack import Knapsack as Knapsack, knapsack_pricer as knapsack_pricer
from ._ready.listed import listed_pricer as listed_pricer
from ._ready.stable_sets import stable_set_pricer as stable_set_pricer
from ._route_map import route_figure as route_figure
from ._rules.patterns import PatternBranching as PatternBranching
from ._rules.subproblems import SubproblemBranching as SubproblemBranching
from ._stabilisation import AdaptiveSmoothing as AdaptiveSmoothing, Smoothing as Smoothing
from ._subset_rows import SubsetRowCuts as SubsetRowCuts, SubsetRowTally as SubsetRowTally
from ._tallies import HoldsTally as HoldsTally, RankOneTally as RankOneTally
