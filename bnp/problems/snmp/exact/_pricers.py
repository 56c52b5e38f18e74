"""The pricers of the stop number problem, by name.

`dynamic-program` and `min-cut` are for the special cases of Pimenta et al. (2016). Each solves a
relaxation, so its bound holds on any subproblem, and it hands in only the services that obey.
Outside its special case it may so end with neither a column nor a proof.
"""

from collections.abc import Callable
from functools import partial

from bnp import Budget, Duals, Pricer, PricingProblem
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp._instance import Instance, Request
from bnp.problems.snmp._parameters import Parameters
from bnp.problems.snmp.exact._columns import Translator
from bnp.problems.snmp.exact._decisions import DECISIONS, Once
from bnp.problems.snmp.exact._heuristics import Annealer
from pricing.snmp import (
    price_by_grasp,
    price_by_ilp,
    price_by_labelling,
    price_by_local_search,
    price_by_state_graph,
    price_by_stop_sets,
)
from pricing.snmp._load_profiles import compile_load_profiles, price_by_load_profiles
from pricing.snmp._min_cut import load_networkx, price_by_min_cut

_short_search = partial(price_by_local_search, steps=30)


def pricers_for(circuit: Circuit) -> list[Pricer]:
    # Without laps, or where late ones cost more, an exact pass is cheaper than the long search.
    long_search = circuit.instance.waiting_laps > 0 and not circuit.stop_costs_vary_by_lap
    usual = partial(Pricer, obeys=DECISIONS)
    named = partial(usual, default=False)
    return [
        usual(_short_search, "local-search/short"),
        usual(partial(price_by_local_search, steps=300), "local-search/long", default=long_search),
        named(price_by_grasp, "grasp", prepare=partial(_call, price_by_grasp)),
        named(partial(price_by_labelling, beam=20), "labelling/20"),
        named(partial(price_by_labelling, beam=200), "labelling/200"),
        usual(price_by_labelling, "labelling/exact", exact=True),
        usual(price_by_state_graph, "labelling/graph", exact=True),
        usual(price_by_stop_sets, "stop-sets", exact=True),
        named(price_by_ilp, "ilp", exact=True),
        named(price_by_load_profiles, "dynamic-program", exact=True, prepare=compile_load_profiles),
        named(price_by_min_cut, "min-cut", exact=True, prepare=load_networkx),
    ]


def compile_kernels() -> None:
    """Call each kernel of the default solve once."""
    for price in (_short_search, price_by_labelling, price_by_state_graph, price_by_stop_sets):
        _call(price)
    list(Annealer(_tiny_translator()).from_scratch(Budget(), iterations=1))


def _call(price: Callable[..., object]) -> None:
    """Price a subproblem that reaches all of a pricer's kernels."""
    task = PricingProblem(Duals({0: 3.0, 1: 3.0}), (Once(0),))
    price(_tiny_translator().subproblem(task), Budget())


def _tiny_translator() -> Translator:
    instance = Instance(3, [Request(0, 1), Request(0, 2)], capacity=1, waiting_laps=1)
    return Translator(Circuit(instance), Parameters())
