"""The public names of vehicle routing with time windows."""

from bnp.problems.vrptw._instance import Instance, Place

__all__ = ["Instance", "Place"]
