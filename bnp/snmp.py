"""The stop number problem's public names."""

from bnp.problems.snmp._decisions import Apart, Once, Together
from bnp.problems.snmp._instance import Costs, Instance, Request
from bnp.problems.snmp._objectives import with_objective
from bnp.problems.snmp._online.dispatcher import Dispatcher
from bnp.problems.snmp._online.simulation import simulate
from bnp.problems.snmp._service import service_figures
from bnp.problems.snmp._trade_off import trade_off
from pricing.snmp import Rides, Subproblem

__all__ = [
    "Apart", "Costs", "Dispatcher", "Instance", "Once", "Request", "Rides", "Subproblem",
    "Together", "service_figures", "simulate", "trade_off", "with_objective",
]  # fmt: skip
