"""The stop-number subproblem: one vehicle's most profitable service. Private; see `bnp.snmp`."""

from pricing.snmp._grasp import price_by_grasp
from pricing.snmp._ilp import price_by_ilp
from pricing.snmp._labelling import price_by_labelling
from pricing.snmp._local_search import price_by_local_search
from pricing.snmp._state_graph import price_by_state_graph
from pricing.snmp._stop_sets import price_by_stop_sets
from pricing.snmp._subproblem import Rides, Service, ServiceSubproblem, Subproblem

__all__ = [
    "Rides",
    "Service",
    "ServiceSubproblem",
    "Subproblem",
    "price_by_grasp",
    "price_by_ilp",
    "price_by_labelling",
    "price_by_local_search",
    "price_by_state_graph",
    "price_by_stop_sets",
]
