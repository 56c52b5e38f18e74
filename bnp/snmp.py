"""The stop number problem's public names."""

from bnp.problems.snmp._decisions import Once
from bnp.problems.snmp._instance import Costs, Instance, Request
from pricing.snmp import Rides, Subproblem

__all__ = ["Costs", "Instance", "Once", "Request", "Rides", "Subproblem"]
