"""Files that a reader could take for something else than they mean."""

import pytest

import bnp
from bnp.problems.agv.formats import _graphml, _movingai
from bnp.problems.pdp.formats import _li_lim


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("CAPACITY 10\nDIMENSION : 1\nNODE_COORD_SECTION\n1 0 0\n", "line 1: expected KEY"),
        (
            "DIMENSION : 2\nNODE_COORD_SECTION\n1 0 0\n2 1 1\nDEMAND_SECTION\n1 7\n2 0\n",
            "line 5: the depot, 1, must have 0",
        ),
    ],
)
def test_vrplib_drops_no_limit_and_no_demand(tmp_path, text, message):
    (tmp_path / "in.vrp").write_text(text)
    with pytest.raises(bnp.InputError, match=message):
        bnp.read(tmp_path / "in.vrp")


RING = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="directed">
<node id="a"/><node id="b"/><edge source="a" target="b"/><edge source="b" target="a"/>
</graph></graphml>"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (' edgedefault="directed"', "", "needs edgedefault"),
        ('target="a"', 'target="a" directed="0"', "direction departs"),
        ('target="a"', 'target="c"', "'c', which is no node"),
        ('<node id="b"/>', '<node id="b"/><node id="b"/>', "two nodes have the id"),
        ("</graph>", '</graph><graph edgedefault="directed"/>', "this file has 2"),
    ],
)
def test_a_layout_is_read_as_drawn_or_not_at_all(old, new, message):
    assert len(_graphml.parse(RING, "ring").edges) == 2
    with pytest.raises(bnp.InputError, match=message):
        _graphml.parse(RING.replace(old, new), "ring")


def test_an_agent_above_the_version_line_is_not_dropped():
    agent = "0\tm.map\t8\t8\t1\t1\t2\t2\t2\n"
    with pytest.raises(bnp.InputError, match="line 1: an agent stands before"):
        list(_movingai._agents(f"{agent}version 1\n{agent}"))


@pytest.mark.parametrize(
    "text",
    [
        "from,to,load\n"
        + "A,B,1\n" * 20
        + "Museum of Modern Art East,Church of St John Baptist,2\n",
        "id,origin,destination,a,b,c,d,e,f\n0,0,1,1,1,1,0,0,0\n1,1,2,1,1,1,0,0,0\n",
        "2025 trips\nfrom,to,a,b,c,d,e,f,g\n0,1,1,1,1,1,0,0,0\n1,2,1,1,1,1,0,0,0\n",
    ],
)
def test_a_trip_list_is_not_taken_for_a_pickup_and_delivery_file(text):
    assert not _li_lim.recognises(text)
