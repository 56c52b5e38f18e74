"""Knapsacks with pairs of items that go together or stay apart, and with charges.

A depth-first search (`_search`) decides the items in a fixed order (`_line`). A dynamic program
(`_table`) bounds what the undecided items can add. Without conflicts and charges that bound is
exact, and the search walks straight to the optimum. `_refinement` chooses how fine the table is,
and `_rounds` repeats the search for further selections.
"""

from pricing.knapsack._knapsacks import Knapsacks

__all__ = ["Knapsacks"]
