"""The pricers for the special cases of Pimenta et al. (2016), which run only when named.

Each solves a relaxation, so its bound holds on any subproblem, and it hands in only the services
that obey. Outside its special case it may so end with neither a column nor a proof.
"""

from bnp import Pricer
from bnp.problems.snmp.exact._decisions import Apart, Once, Together
from pricing.snmp._load_profiles import compile_load_profiles, price_by_load_profiles
from pricing.snmp._min_cut import load_networkx, price_by_min_cut

SPECIAL_PRICERS = tuple(
    Pricer(price, name, exact=True, obeys=(Together, Apart, Once), default=False, prepare=prepare)
    for name, price, prepare in (
        ("dynamic-program", price_by_load_profiles, compile_load_profiles),
        ("min-cut", price_by_min_cut, load_networkx),
    )
)
