"""The public names of pickup and delivery."""

from bnp.problems.pdp._instance import Instance, Place, Task

__all__ = ["Instance", "Place", "Task"]
