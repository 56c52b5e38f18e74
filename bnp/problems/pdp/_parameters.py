"""The pickup and delivery solver's own parameters."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Parameters:
    start_iterations: int = 300
    """Ruin-and-recreate steps for each task, before the root. With 0, one greedy plan is built."""
    heuristic_iterations: int = 5000
    """The same for `--method heuristic`. With a time limit it goes on while that helps."""
    cuts: int = 100
    """The most subset-row cuts at a node."""
    generations: int = field(default=100, metadata={"least": 1})
    """For `genetic` and `ant-colony`, as is the next."""
    population: int = field(default=30, metadata={"least": 2, "most": 10_000})
    crossover_probability: float = field(default=0.8, metadata={"most": 1})
    mutation_probability: float = field(default=0.1, metadata={"most": 1})
    evaporation: float = field(default=0.5, metadata={"most": 1})
