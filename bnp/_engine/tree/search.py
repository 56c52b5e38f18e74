"""The tree search."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from functools import partial

from bnp._engine.state.plugins import Toolkit
from bnp._engine.state.run import Run
from bnp._engine.tree.branching import Brancher
from bnp._engine.tree.node import SolvedNode, Worker
from bnp._engine.tree.open_nodes import Frontier, TreeNode
from bnp._engine.tree.primal import Primal
from bnp._engine.tree.snapshot import Search


def branch_and_price(run: Run, toolkit: Toolkit) -> None:
    """Search until the gap is closed, the tree is exhausted or a limit is reached."""
    primal, brancher = Primal(run, toolkit), Brancher(run, toolkit)
    frontier = Frontier(run, toolkit.node_selection)
    workers = [Worker(run, toolkit, rng) for rng in run.rng.spawn(run.settings.threads)]
    Search(run, frontier, brancher, primal, workers).begin()

    def search(worker: Worker) -> None:
        while taken := frontier.take():
            node, number = taken
            solved = worker.solve(node, number, partial(frontier.raise_bound, node))
            children = process(solved)
            for monitor in run.monitors:
                monitor.finished(solved, children)
            frontier.finish(node, children)

    def process(solved: SolvedNode) -> Sequence[TreeNode] | None:
        """The node's children: none if it is pruned, None if nothing more can be proved of it."""
        while solved.generation.paused:
            if solved.open:
                primal.improve(solved)
            solved.resume()
        brancher.learn(solved)
        while solved.open:
            primal.improve(solved)
            if solved.open and (children := brancher.split(solved)) is not None:
                return children
            if solved.open and not solved.solve_to_optimality():
                primal.choose_among_columns_in_use(solved)
                break
        return [] if run.prunes(solved.bound) else None

    _in_threads(run, search, workers)


def _in_threads(run: Run, search: Callable[[Worker], None], workers: Sequence[Worker]) -> None:
    """Run `search` for each worker, the first in this thread. An error in one stops all."""
    errors: list[BaseException] = []

    def guarded(worker: Worker) -> None:
        try:
            search(worker)
        except BaseException as error:
            errors.append(error)
            run.stop.request()

    threads = [threading.Thread(target=guarded, args=[w], daemon=True) for w in workers[1:]]
    for thread in threads:
        thread.start()
    guarded(workers[0])
    for thread in threads:
        thread.join()
    if errors:
        raise errors[0]
