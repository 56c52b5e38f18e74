"""What a pricer is, and one sub-package for each built-in subproblem.

A pricer sees its subproblem and a `Budget`, and answers with `Priced`. Import these names from
`bnp`; only the sub-packages' `__all__` are public here.
"""

from pricing._budget import Budget, Stop
from pricing._protocol import Priced, Pricer, pricer

__all__ = ["Budget", "Priced", "Pricer", "Stop", "pricer"]
