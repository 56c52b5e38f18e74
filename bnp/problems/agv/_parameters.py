"""The guided-vehicle solver's own parameters."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Parameters:
    start_patience: int = 10
    """Rounds of replanning for each vehicle that may fail in a row, before the root."""
    heuristic_patience: int = 200
    """The same for `--method heuristic`."""
    joint_megabytes: int = field(default=600, metadata={"most": 100_000})
    """For the joint search of a few vehicles in a tight space. 0 leaves that search out."""
    untimed_states: int = 1_000_000
    """The most states of the search that tells whether there is any plan."""
    task_orders: int = field(default=2000, metadata={"least": 1})
    """For a vehicle that may take many tasks: the most orders of each length that pricing keeps."""
