"""The tree search."""

import threading
from collections.abc import Callable, Sequence
from functools import partial

from bnp._engine.state.run import Run
from bnp._engine.tree.active_node import ActiveNode
from bnp._engine.tree.branching import Brancher
from bnp._engine.tree.cuts import CutRounds
from bnp._engine.tree.narrowing import Narrowing
from bnp._engine.tree.node import solve_node
from bnp._engine.tree.obstacles import note_obstacle
from bnp._engine.tree.open_nodes import OpenNodes
from bnp._engine.tree.primal import Primal
from bnp._engine.tree.snapshot import Snapshots
from bnp._engine.tree.worker import Worker


def branch_and_price(run: Run) -> None:
    """Search until the gap is closed, the tree is exhausted or a limit is reached."""
    run.use(run.problem, branches=True)
    run.prepare()
    open_nodes, primal, brancher = OpenNodes(run), Primal(run), Brancher(run)
    narrowing = Narrowing(run, primal)
    workers = [Worker(run, rng) for rng in run.rng.spawn(run.settings.threads)]
    snapshots = Snapshots(run, open_nodes, brancher, primal, workers)
    if not snapshots.resume():
        open_nodes.push([primal.root(workers[0])])
    run.snapshot, run.saved_search = snapshots.take, None

    def search(worker: Worker) -> None:
        while taken := open_nodes.take():
            tree_node, number = taken
            worker.trim_pool()
            node = ActiveNode(worker, tree_node, number, partial(open_nodes.raise_bound, tree_node))
            snapshots.at_work[worker] = tree_node, node
            node.announce_start()
            children = solve_node(node, CutRounds(), primal, narrowing, brancher)
            if worker.pricers.tools.off_step:
                worker.test_claims()
            if children is None:
                note_obstacle(node)
            node.announce_end(children)
            open_nodes.finish(tree_node, children)
        worker.test_claims()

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
