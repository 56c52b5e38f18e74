"""Nodes as users see them, the master as a file, and the tree as a picture."""

from xml.etree import ElementTree

import pytest
from pyscipopt import Model

import bnp
from bnp._debug import tree_record
from tests.support.bin_packing import bin_packing, pricer_over, subsets

FIVE = [10] * 5
SVG = "{http://www.w3.org/2000/svg}"


def boxes(path):
    """The lines of text in each box of a picture."""
    groups = ElementTree.parse(path).iter(f"{SVG}g")
    return [[text.text or "" for text in group.iter(f"{SVG}text")] for group in groups]


def test_every_node_shows_its_duals_solution_and_pool():
    nodes = []
    result = bnp.solve(bin_packing(FIVE, step=None), on_node=nodes.append)
    assert [node.number for node in nodes] == list(range(1, result.statistics["nodes"] + 1))
    assert nodes[0].value == pytest.approx(2.5) and nodes[-1].decisions
    for node in nodes:
        assert sum(node.duals.values()) == pytest.approx(node.value)
        assert sum(amount for _, amount in node.solution) == pytest.approx(node.value)
        assert {column for column, _ in node.solution} <= set(node.pool())
        assert all(d.allows(column) for d in node.decisions for column in node.pool())


def test_a_bound_shows_its_root():
    nodes = []
    bnp.bound(bin_packing(FIVE), on_node=nodes.append)
    assert [list(node.duals.values()) for node in nodes] == [pytest.approx([0.5] * 5)]


@pytest.mark.parametrize("name", ["master.lp", "master.MPS"])
@pytest.mark.parametrize("maximise", [False, True])
def test_a_written_master_has_the_nodes_value(tmp_path, name, maximise):
    path, values = tmp_path / name, []

    def write_and_solve(node):
        node.write_master(path)
        model = Model()
        model.hideOutput()
        model.readProblem(str(path), extension=path.suffix[1:].lower())
        model.optimize()
        values.append(model.getObjVal())
        assert values[-1] == pytest.approx(node.value)

    problem = bin_packing(
        FIVE,
        rows=[*(bnp.Row(item, 1, 1) for item in range(5)), bnp.Row("odd: key\n<= 3", 0, 4)],
        variables=[bnp.Variable(-3 if maximise else 3, [0, "odd: key\n<= 3"], upper=0.5)],
        pricers=[pricer_over(bnp.Column(-1 if maximise else 1, s) for s in subsets(FIVE))],
        maximise=maximise,
        step=None,
    )
    bnp.solve(problem, on_node=write_and_solve, node_limit=3)
    assert len(values) == 3 and list(tmp_path.iterdir()) == [path]


def test_the_picture_has_each_node_with_its_branch_and_fate(tmp_path):
    result = bnp.solve(bin_packing([10] * 3, step=None), tree=tmp_path / "tree.svg")
    root, *others = boxes(tmp_path / "tree.svg")
    assert root == ["root", "#1 branched  plan 2", "bound 1.5, LP 1.5"]
    assert sorted(box[0].partition("(")[0] for box in others) == ["Apart", "Together"]
    assert all("pruned" in box[1] for box in others) and result.statistics["nodes"] == 3


def test_a_users_text_stays_text_and_a_failed_search_is_drawn(tmp_path):
    key = "<b>&\0"

    class Named(bnp.Apart):
        def __str__(self):
            return key

    def rule(node):
        yield bnp.Branching([[Named(0, 1)], [bnp.Together(0, 1)]])

    problem = bin_packing([10] * 3, step=None, branching=[rule])
    with pytest.raises(bnp.SolveError):
        bnp.solve(problem, tree=tmp_path / "t.svg", on_node=lambda node: 1 / (1 - node.depth))
    assert "<b>&\ufffd" in [box[0] for box in boxes(tmp_path / "t.svg")]


def test_a_large_tree_is_cut_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(tree_record, "MOST_NODES", 2)
    result = bnp.solve(bin_packing([10] * 7, step=None), tree=tmp_path / "t.svg", node_limit=9)
    assert len(boxes(tmp_path / "t.svg")) == 5 < result.statistics["nodes"]
    assert "Only the first 2" in (tmp_path / "t.svg").read_text()


@pytest.mark.parametrize("name", ["tree.png", "missing/tree.svg"])
def test_a_picture_that_cannot_be_written_is_refused_before_the_solve(tmp_path, name):
    with pytest.raises(bnp.InputError):
        bnp.solve(bin_packing(FIVE), tree=tmp_path / name, observer=lambda _: pytest.fail())
