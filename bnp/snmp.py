"""The stop number problem's public names."""

from bnp.problems.snmp._decisions import Apart, Once, Together
from bnp.problems.snmp._instance import Costs, Instance, Request
from pricing.snmp import Rides, Subproblem

__all__ = ["Apart", "Costs", "Instance", "Once", "Request", "Rides", "Subproblem", "Together"]
