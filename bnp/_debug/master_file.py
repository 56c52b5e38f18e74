"""A node's restricted master as an LP or MPS file, in the problem's own sense."""

import math
import os
import re
import tempfile
from pathlib import Path
from typing import Any

from pyscipopt import Model, quicksum

from bnp._io.writing import write_text
from bnp._model.errors import InputError
from bnp._model.node import Node
from master import Pool, RowSet

_NAME_LENGTH = 40


def write_master(node: Node, path: str | os.PathLike[str]) -> None:
    """Artificial variables are left out, and so are the columns that the decisions forbid."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError("a master is written as .lp or .mps", path)
    model = Model("master")
    try:
        model.hideOutput()
        _build(model, node)
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, "master" + suffix)
            model.writeProblem(str(draft), verbose=False)
            write_text(path, draft.read_text(encoding="ascii"))
    finally:
        model.free()


def _build(model: Model, node: Node) -> None:
    pool, master = Pool(), node._master
    rows = RowSet(node.rows, node.problem.variables, pool)
    columns = dict.fromkeys([*(() if master is None else master.columns()), *dict(node.solution)])
    variables = [
        model.addVar(f"variable{i}", ub=None if math.isinf(v.upper) else v.upper, obj=v.cost)
        for i, v in enumerate(node.problem.variables)
    ]
    variables += [model.addVar(f"column{i}", obj=c.cost) for i, c in enumerate(columns)]
    if node.problem.maximise:
        model.setMaximize()
    terms: list[list[Any]] = [[] for _ in rows.terms]
    entries = rows.variable_block.entries() + rows.column_block(pool.add(columns)).entries()
    for variable, pairs in zip(variables, entries, strict=True):
        for row, coefficient in pairs:
            terms[row].append(coefficient * variable)
    for row, parts in enumerate(terms):
        lower, upper = float(rows.lower[row]), float(rows.upper[row])
        keys = " ".join(str(key) for key, _ in rows.terms[row][:_NAME_LENGTH])
        name = "_".join([f"row{row}", *re.findall("[A-Za-z0-9]+", keys)])[:_NAME_LENGTH]
        sides = max(lower, -model.infinity()), min(upper, model.infinity())
        model.addCons(sides[0] <= (quicksum(parts) <= sides[1]), name)
