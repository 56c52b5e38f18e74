"""The stop number solver's own parameters."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Parameters:
    safe_bounds: bool = True
    """Confirm each bound of the tree in integer arithmetic. Certificates need it."""
    station_rows: bool = True
    merge_requests: bool = True
    split_services: bool = True
    """Add the parts of a service that share no stop as columns of their own."""
    lap_symmetry: bool = True
    """Where laps are interchangeable, price only services that start in lap 0."""
    repeats: bool = False
    """Let a service take a request in several laps: a weaker bound, but cheaper pricing.
    Merged requests always may."""
    start_iterations: int = 600
    """Annealing steps for each request, before the root. With 0, one greedy plan is built."""
    heuristic_iterations: int = 5000
    """The same for `--method heuristic`."""
    solver: str = field(default="scip", metadata={"choices": ("scip", "highs", "cp-sat")})
    """For `--method compact`, as is the next."""
    compact_station_rows: bool = False
    replications: int = field(default=10_000, metadata={"least": 1})
    """For the `grasp` methods: the rho of Pimenta et al. (2016). Then their pi, pi' and gamma."""
    unpaired_probability: float = field(default=0.75, metadata={"most": 1})
    removal_probability: float = field(default=0.5, metadata={"most": 1})
    patience: int = field(default=10, metadata={"least": 1})
