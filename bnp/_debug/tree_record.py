"""Recording the search tree, for its picture."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from bnp._debug.tree_picture import Box, Fate, draw
from bnp._engine.state.objective import Scale
from bnp._engine.tree.node import SolvedNode
from bnp._engine.tree.open_nodes import TreeNode
from bnp._io.writing import require_writable, write_text
from bnp._model.descriptions import describe
from bnp._model.errors import InputError
from bnp._model.problem import Problem

MOST_NODES = 1000
"""Later nodes are counted, and not drawn."""


@contextmanager
def recording(path: str | os.PathLike[str], problem: Problem) -> Iterator[TreeRecorder]:
    """Record a search, and write its picture however it ends."""
    if Path(path).suffix.lower() != ".svg":
        raise InputError("the tree is drawn as an .svg file", path)
    require_writable(os.fspath(path), source=os.devnull)
    recorder = TreeRecorder(Scale.of(problem.maximise, None))
    try:
        yield recorder
    except InputError:
        raise
    except BaseException:
        write_text(path, recorder.picture())
        raise
    write_text(path, recorder.picture())


class TreeRecorder:
    def __init__(self, scale: Scale) -> None:
        self._scale = scale
        self._root = Box("root")
        self._waiting: dict[TreeNode, Box] = {}
        self._active: dict[int, Box] = {}
        self._solved = 0
        self._objective = math.inf
        self._lock = threading.Lock()

    def started(self, node: TreeNode, number: int) -> None:
        with self._lock:
            self._solved += 1
            box = self._waiting.pop(node, self._root if node.depth == 0 else None)
            if box is None and self._solved <= MOST_NODES:
                box = Box(f"depth {node.depth}")
                self._root.label, self._root.fate = "checkpoint", Fate.BRANCHED
                self._root.children.append(box)
            if box is not None:
                box.number = number
                self._active[number] = box

    def finished(self, solved: SolvedNode, children: Sequence[TreeNode] | None) -> None:
        run, node = solved.worker.run, solved.node
        with self._lock:
            improved, self._objective = run.objective < self._objective, run.objective
            if (box := self._active.pop(solved.number, None)) is None:
                return
            box.bound = self._scale.outward(solved.bound)
            box.value = self._scale.outward(solved.solution.value) if solved.solution else None
            box.plan = self._scale.outward(run.objective) if improved else None
            if children is None:
                box.fate = Fate.OPEN if run.stop.requested() else Fate.UNRESOLVED
            elif not children:
                box.fate = Fate.INFEASIBLE if solved.bound == math.inf else Fate.PRUNED
            else:
                box.fate = Fate.BRANCHED
            for child in children if children and self._solved <= MOST_NODES else ():
                added = (*child.rows[len(node.rows) :], *child.decisions[len(node.decisions) :])
                label = ", ".join(map(describe, added))
                box.children.append(Box(label, bound=self._scale.outward(child.bound)))
                self._waiting[child] = box.children[-1]

    def picture(self) -> str:
        for node, box in self._waiting.items():
            if self._scale.closes(node.bound, self._objective):
                box.fate = Fate.PRUNED
        caption = f"Nodes solved: {self._solved}."
        if not self._solved:
            caption = "The run ended before it came to the tree."
        if self._solved > MOST_NODES:
            caption += f" Only the first {MOST_NODES} are drawn with their children."
        return draw(self._root, caption)
