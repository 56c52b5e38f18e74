"""Recording the search tree, for its picture."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bnp._debug.tree_picture import Box, Fate, draw
from bnp._engine.state.events import Listener, NodeReport
from bnp._engine.state.objective import Scale
from bnp._engine.state.tree_node import TreeNode
from bnp._io.writing import require_writable, write_text
from bnp._model.descriptions import describe
from bnp._model.errors import InputError

MOST_NODES = 1000
"""Later nodes are counted, and not drawn."""


@contextmanager
def recording(path: str | os.PathLike[str]) -> Iterator[TreeRecorder]:
    """Record a search, and write its picture however it ends."""
    if Path(path).suffix.lower() != ".svg":
        raise InputError("the tree is drawn as an .svg file", path)
    require_writable(os.fspath(path), source=os.devnull)
    recorder = TreeRecorder()
    try:
        yield recorder
    except InputError:
        raise
    except BaseException:
        write_text(path, recorder.picture())
        raise
    write_text(path, recorder.picture())


class TreeRecorder(Listener):
    def __init__(self) -> None:
        self._scale = Scale(False, None)
        self._root = Box("root")
        self._waiting: dict[TreeNode, Box] = {}
        self._active: dict[int, Box] = {}
        self._solved = 0
        self._objective = math.inf
        self._lock = threading.Lock()

    def search_started(self, scale: Scale) -> None:
        self._scale = scale

    def node_started(self, node: TreeNode, number: int) -> None:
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

    def node_finished(self, report: NodeReport) -> None:
        node, children = report.node, report.children
        with self._lock:
            improved, self._objective = report.objective < self._objective, report.objective
            if (box := self._active.pop(report.number, None)) is None:
                return
            box.bound = self._scale.outward(report.bound)
            box.value = None if report.value is None else self._scale.outward(report.value)
            box.plan = self._scale.outward(report.objective) if improved else None
            if children is None:
                box.fate = Fate.OPEN if report.stopped else Fate.UNRESOLVED
            elif not children:
                box.fate = Fate.INFEASIBLE if report.bound == math.inf else Fate.PRUNED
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
