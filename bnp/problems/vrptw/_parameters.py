"""The solver's own parameters, and its defaults for the engine's."""

from dataclasses import dataclass, field

TUNING = {
    "early_termination": False,
    "drop_cuts": True,
    "tailing_off": 0.0,
    "cut_rollback": 0,
    "smoothing": 0.5,
    "columns_per_round": 100,
    "strong_branching": 8,
    "cold_start": False,
    "adaptive_smoothing": False,
    "partial_pricing": False,
    "heuristic_share": 0,
    "dive_discrepancies": 0,
}


@dataclass(frozen=True)
class Parameters:
    neighbours: int = 8
    """The size of an ng-neighbourhood at the start."""
    arc_elimination: bool = True
    subset_rows: int = 200
    """The most subset-row cuts at a node."""
    start_iterations: int = 1000
    """Annealing steps for each customer, before the root. With 0, there is no first plan."""
    heuristic_iterations: int = field(default=3000, metadata={"least": 1})
    """The same for a round of `--method heuristic`."""
    replications: int = field(default=1000, metadata={"least": 1})
    """For `--method grasp`, as is the next."""
    alpha: float = field(default=0.2, metadata={"most": 1})
    generations: int = field(default=500, metadata={"least": 1})
    """For `--method brkga`, as are the rest."""
    population: int = field(default=100, metadata={"least": 3, "most": 10_000})
    elite_share: float = field(default=0.2, metadata={"most": 0.5})
    mutant_share: float = field(default=0.15, metadata={"most": 0.5})
    inheritance: float = field(default=0.7, metadata={"most": 1})
