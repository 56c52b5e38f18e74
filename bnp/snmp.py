"""The stop number problem's public names."""

from bnp.problems.snmp._instance import Costs, Instance, Request
from bnp.problems.snmp._objectives import with_objective
from bnp.problems.snmp._service import service_figures
from bnp.problems.snmp._trade_off import trade_off
from bnp.problems.snmp.exact._decisions import Once, RidesApart, RidesTogether
from bnp.problems.snmp.online._dispatcher import Dispatcher
from bnp.problems.snmp.online._simulation import simulate
from pricing.snmp import Rides, ServiceSubproblem

# The names that earlier releases gave these classes.
Apart, Subproblem, Together = RidesApart, ServiceSubproblem, RidesTogether

__all__ = [
    "Apart", "Costs", "Dispatcher", "Instance", "Once", "Request", "Rides", "RidesApart",
    "RidesTogether", "ServiceSubproblem", "Subproblem", "Together",
    "service_figures", "simulate", "trade_off", "with_objective",
]  # fmt: skip
