"""The guided-vehicle problem's public names."""

from bnp.problems.agv._instance import Instance, Task, Vehicle

__all__ = ["Instance", "Task", "Vehicle"]
