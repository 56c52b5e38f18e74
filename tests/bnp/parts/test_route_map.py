"""The route plot."""

import io

import matplotlib
import numpy as np
import pytest

from bnp.parts._route_map import layout, route_figure


def distances_of(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


@pytest.mark.parametrize("count", [1, 2, 3, 30])
def test_a_layout_restores_euclidean_distances(count):
    distances = distances_of(np.random.default_rng(count).uniform(0, 100, (count, 2)))
    assert distances_of(layout(distances)) == pytest.approx(distances, abs=1e-5)


def test_a_layout_copes_with_missing_one_way_and_empty_legs():
    distances = np.array([[9, 0, 4, np.inf], [0, 9, 50, 3], [4, 4, 9, 1], [np.inf, 3, 1, 9]])
    apart = distances_of(layout(distances))
    assert apart[0, 1] < apart[0, 2] < 6
    assert (layout(np.zeros((3, 3))) == 0).all()


def test_every_leg_is_drawn_and_text_stays_text():
    figure = route_figure(
        coordinates=None,
        distances=distances_of(np.array([[0, 0], [3, 0], [3, 4], [0, 4], [0, 4]])),
        depot=1,
        routes=[[0, 2], [3]],
        names=["$x$", "<b>", "Gare d'Été", r"$\nonsense$", "twin"],
        captions=["$1 and $2", "second"],
        loads=[[0, 1, 0], [0, 0]],
        pairs=[(0, 2)],
        title=r"$\wrong$",
    )
    assert len(figure.axes[0].patches) == 3 + 2 + 1
    picture = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(picture, format="svg")
    for text in ("$x$", "&lt;b&gt;", "Gare d'Été", r"$\nonsense$, twin", "$1 and $2", r"$\wrong$"):
        assert f">{text}<" in picture.getvalue()
