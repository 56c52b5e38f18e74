"""Branching rules for problems with several subproblems, or with demands."""
