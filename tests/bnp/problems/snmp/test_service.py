"""Service figures, on a plan that is worked out by hand."""

import pytest

import bnp
from bnp.snmp import Instance, service_figures

INSTANCE = Instance(4, [(0, 3, 2), (1, 2, 1), (3, 1, 3), (2, 0, 1)], capacity=4, waiting_laps=1)


def plan(*services):
    return {"vehicles": [{"requests": [{"request": r, "lap": h} for r, h in s]} for s in services]}


def test_the_figures_of_a_plan():
    """The first vehicle stops at 0, 1, 2, 3 and 5, and the last one at 6 and 8."""
    figures = service_figures(INSTANCE, plan([(0, 0), (1, 0), (2, 0)], [], [(3, 1)]))
    assert (figures.vehicles, figures.stops, figures.stops_by_lap) == (2, 7, (4, 2, 1))
    assert figures.waiting_laps == (0, 0, 0, 1)
    assert figures.stops_sat_through == (2, 0, 0, 0)
    assert figures.occupancy == (6 + 1 + 6 + 2) / (4 * (5 + 2))
    assert figures.peak_load == 3


def test_a_broken_plan_has_no_figures():
    with pytest.raises(bnp.InvalidPlan, match="request 3 is not served"):
        service_figures(INSTANCE, plan([(0, 0), (1, 0), (2, 0)]))
