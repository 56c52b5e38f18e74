"""Stopping and resuming solves, and looking into their checkpoints as the docs describe them."""

import hashlib
import json

import bnp


def read(path):
    """The header and the state."""
    header, state, _ = map(json.loads, path.read_bytes().splitlines())
    return header, state


def write(path, header, state):
    """A file with a good checksum, whatever it holds."""
    lines = "".join(json.dumps(part, separators=(",", ":")) + "\n" for part in (header, state))
    path.write_text(f'{lines}{{"sha256":"{hashlib.sha256(lines.encode()).hexdigest()}"}}\n')


def in_steps(instance, path, **settings):
    """The results of solving a node at a time, each time from the file alone."""
    results = []
    while not results or results[-1].stopped_by:
        assert len(results) < 2000, "the solve gets nowhere"
        results.append(bnp.solve(instance, checkpoint=path, **{"node_limit": 1} | settings))
        assert results[-1].remark is None or "checkpoint" not in results[-1].remark
    return results


def assert_sound(results, optimum, maximise=False):
    """Plans and bounds only get better, never pass the optimum, and end in its proof."""
    sign, far = (-1 if maximise else 1), float("inf")
    bounds = [r.upper_bound if maximise else r.lower_bound for r in results]
    plans = [far if r.objective is None else sign * r.objective for r in results]
    assert plans == sorted(plans, reverse=True)
    assert results[-1].status == ("infeasible" if optimum is None else "optimal")
    if optimum is not None:
        bounds = [-far if bound is None else sign * bound for bound in bounds]
        assert bounds == sorted(bounds) and bounds[-1] <= sign * optimum + 1e-5
        assert abs(results[-1].objective - optimum) <= 1e-5
