"""Kill solves with SIGKILL at random moments, resume them, and verify their certificates.

    python benchmarks/kill_and_resume.py --solves 50

Each instance is first solved in one go, for its optimum and its time. Those with too small or too
large a tree are passed over. The exit status is 1 if any resumed solve ends differently.
"""

import argparse
import itertools
import json
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import bnp

BNP = [sys.executable, "-m", "bnp"]
LEAST_NODES, MOST_NODES = 10, 80
INTERVAL = 0.05
"""Far below the default, so that some kills strike in the middle of a save."""
START_ITERATIONS = 10
"""A poor first plan leaves the optimum to the tree, so that a lost node would show."""
KINDS: list[tuple[dict[str, Any], dict[str, Any], str]] = [
    ({"recipe": "U", "requests": 45}, {}, "annealing,diving"),
    ({"recipe": "U", "requests": 35}, {}, ""),
    ({"recipe": "N", "requests": 40}, {}, ""),
    ({"recipe": "U", "requests": 22, "waiting_laps": 1}, {"waiting_cost": 0.25}, ""),
]
"""Options of the generator and of the reader, and the heuristics in the tree."""


class Case(NamedTuple):
    label: str
    file: Path
    flags: list[str]
    unbroken: bnp.Result


def cases(folder: Path, first_seed: int) -> Iterator[Case]:
    for seed in itertools.count(first_seed):
        recipe, options, heuristics = KINDS[seed % len(KINDS)]
        file = folder / f"{seed}.txt"
        bnp.write(bnp.generate(seed=seed, **recipe), file)
        result = bnp.solve(
            bnp.read(file, **options),
            node_limit=MOST_NODES,
            heuristics=heuristics,
            parameters={"start_iterations": START_ITERATIONS},
        )
        if result.status == "optimal" and result.statistics["nodes"] >= LEAST_NODES:
            flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
            flags += [f"--heuristics={heuristics}", f"--set=start_iterations={START_ITERATIONS}"]
            yield Case(f"seed {seed}", file, flags, result)


def solve(case: Case, kill_after: float | None) -> dict[str, Any] | None:
    """The result, or None if the kill came first. Seconds count from the first line of progress."""
    state, proof = case.file.with_suffix(".state"), case.file.with_suffix(".proof")
    command = [*BNP, "solve", str(case.file), *case.flags, "--json", f"--certificate={proof}"]
    command += [f"--checkpoint={state}", f"--checkpoint-interval={INTERVAL}"]
    command += [f"--observer={__file__}:announce", "--quiet"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stderr is not None
        if kill_after is not None:
            process.stderr.readline()
            time.sleep(kill_after)
            process.kill()
        out, err = process.communicate()
    if process.returncode not in (0, -signal.SIGKILL):
        sys.exit(f"{case.label}: the solve ended with {process.returncode}: {err.decode()}")
    return None if process.returncode else json.loads(out)


def announce(progress: bnp.Progress) -> None:
    """The solves' observer. It speaks up once the clock runs, and not for what was only loaded."""
    if not progress.improved:
        print(progress.seconds, file=sys.stderr, flush=True)


def killed(case: Case, rng: random.Random) -> list[dict[str, Any]]:
    """Kill the solve once or twice before its proof. Returns the checkpoint's header after each."""
    state, headers = case.file.with_suffix(".state"), list[dict[str, Any]]()
    while not headers:
        state.unlink(missing_ok=True)
        spent = 0.0
        for _ in range(rng.randint(1, 2)):
            moment = rng.uniform(0, max(INTERVAL, case.unbroken.seconds - spent))
            finished = solve(case, moment) is not None
            header = json.loads(state.read_bytes().partition(b"\n")[0])
            if finished or header["objective"] == header["bound"] is not None:
                headers.clear()
                break
            headers.append(header)
            spent = header["seconds"]
    return headers


def verdict(case: Case) -> str:
    result = solve(case, None)
    assert result is not None
    if (result["status"], result["objective"]) != ("optimal", case.unbroken.objective):
        return f"ENDED {result['status']} at {result['objective']}"
    proof = case.file.with_suffix(".proof")
    verified = subprocess.run(
        [*BNP, "verify", str(case.file), str(proof), "--json"], capture_output=True, text=True
    )
    if verified.returncode:
        return f"NOT VERIFIED: {verified.stdout}{verified.stderr}"
    claim = json.loads(verified.stdout)
    if (claim["status"], claim["objective"]) != ("optimal", result["objective"]):
        return f"CERTIFIES LESS: {verified.stdout}"
    return "ok"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--solves", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    good, kills, in_tree = 0, 0, 0
    with tempfile.TemporaryDirectory() as folder:
        for case in itertools.islice(cases(Path(folder), given.first_seed), given.solves):
            headers = killed(case, random.Random(case.label))
            ending, nodes = verdict(case), [header["nodes"] for header in headers]
            good, kills = good + (ending == "ok"), kills + len(nodes)
            in_tree += sum(map(bool, nodes))
            whole = f"optimum {case.unbroken.objective}, {case.unbroken.statistics['nodes']} nodes"
            print(f"{case.label}: {whole}; killed with {nodes} nodes saved: {ending}", flush=True)
    print(
        f"{good} of {given.solves} resumed to the same optimum, with a certificate that verifies."
    )
    print(f"{kills} kills, {in_tree} of them after the root was branched and saved.")
    sys.exit(good < given.solves)


if __name__ == "__main__":
    main()
