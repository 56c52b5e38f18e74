"""One run of bnp's example for a set, through the public API and with no settings.

python benchmarks/decomposition/ours.py SET FILE SECONDS
"""

import sys
from importlib.metadata import version
from pathlib import Path

from peer import report

import bnp

EXAMPLES = {
    "assignment": "generalised_assignment.py",
    "p-median": "p_median.py",
    "bin-packing": "bin_packing.py",
    "colouring": "graph_colouring.py",
}


def family_of(kind: str) -> str:
    return f"{Path(__file__).parents[2] / 'examples' / EXAMPLES[kind]}:FAMILY"


def main(kind: str, path: str, seconds: str) -> None:
    family = family_of(kind)
    instance = bnp.read(path, problem=family)
    # Kernels are compiled or loaded here. The timed solve shares nothing else with this one.
    bnp.solve(bnp.read(path, problem=family), problem=family, time_limit=0.5)
    report(version=f"bnp {version('bnp')}")
    result = bnp.solve(instance, problem=family, time_limit=float(seconds))
    plans = [at for at, objective, _ in result.history if objective is not None]
    report(
        seconds=result.seconds,
        proved=result.status in ("optimal", "infeasible"),
        objective=result.objective,
        bound=result.lower_bound,
        first_plan=plans[0] if plans else None,
        nodes=result.statistics["nodes"],
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
