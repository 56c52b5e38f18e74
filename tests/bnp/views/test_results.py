"""A result's history, its picture, and its look in a notebook, for any problem."""

import json
import pickle
from dataclasses import replace
from itertools import pairwise

import pytest

import bnp
from bnp._engine.state.history import MOST_POINTS, History
from bnp.snmp import Instance, Request
from tests.support.bin_packing import bin_packing

SIZES = [4, 5, 7, 8, 9, 10, 11]


def toy(method, **fields):
    def formulate(_):
        return bnp.Problem(rows=[], pricers=[lambda *_: []], check=float, step=1, **fields)

    return bnp.Family(name="toy", parse=str, formulate=formulate, methods={"own": method})


def test_the_history_is_what_an_observer_hears_and_ends_with_the_result():
    heard = []
    result = bnp.solve(bin_packing(SIZES), observer=heard.append)
    news = [[p.objective, p.bound] for p in heard if p.improved]
    assert [point[1:] for point in result.history] == [*news, [3, 3]] and len(news) > 1
    assert json.loads(json.dumps(result.to_dict()))["history"] == result.history


def test_a_long_history_keeps_true_points_from_start_to_end():
    history = History()
    for step in range(1, 3000):
        history.record(step / 100, 5000 - step, step)
    points = history.until(30, 2001, 2999)
    assert len(points) == MOST_POINTS and points[0] == [0.01, 4999, 1]
    assert all(bound == round(100 * seconds) for seconds, _, bound in points[:-1])
    assert max(b[0] - a[0] for a, b in pairwise(points)) < 2


def test_a_contradicted_bound_leaves_the_history_too():
    def method(session):
        session.offer(9)
        session.prove(5)
        session.offer(3)

    with pytest.raises(bnp.SolveError) as raised:
        bnp.solve("", problem=toy(method), method="own")
    assert [point[1:] for point in raised.value.result.history] == [[9, None], [9, None], [3, None]]


def test_the_picture_of_a_maximum_draws_its_upper_bound():
    def method(session):
        session.offer(2)
        session.prove(8)
        session.offer(5)

    family = toy(method, maximise=True)
    figure = bnp.plot("", bnp.solve("", problem=family, method="own"), problem=family)
    plan, bound = figure.axes[0].lines
    assert (plan.get_label(), bound.get_label()) == ("best plan: 5", "upper bound: 8")
    assert list(plan.get_ydata()) == [2, 2, 5, 5]
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_bare_problem_has_a_report_and_shows_in_a_notebook(tmp_path):
    problem = bin_packing(SIZES)
    result = bnp.solve(problem)
    bnp.report(problem, result, tmp_path / "r.html")
    for page in ((tmp_path / "r.html").read_text(encoding="utf-8"), result._repr_html_()):
        assert "optimal" in page and page.count("<img") == 1 and "columns" in page


def test_a_notebook_shows_the_plan_and_the_result_stays_plain_data():
    instance = Instance(2, [Request(0, 1, name="<b>")] * 40, 1, station_names=["$x$", "B"])
    result = bnp.solve(instance)
    html = result._repr_html_()
    assert "<img" in html and "&lt;b&gt;" in html and "<b>" not in html and "$x$" not in html
    assert "first 30 of 80 rows" in html
    assert pickle.loads(pickle.dumps(result)) == result == replace(result)
    assert json.loads(json.dumps(result.to_dict()))["objective"] == 80


def test_a_letter_without_a_font_is_reported_for_png_only(tmp_path):
    instance = Instance(2, [], 1, station_names=["\N{CUNEIFORM SIGN A}", "B"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bnp._views.fonts._installed", list)
        with pytest.warns(RuntimeWarning, match="no installed font has the letters 𒀀"):
            bnp.plot(instance, output=tmp_path / "p.png")
        bnp.plot(instance, output=tmp_path / "p.svg")
    assert "𒀀" in (tmp_path / "p.svg").read_text(encoding="utf-8")
