"""The stops at each station: the plan's beside the baseline's."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from bnp import InputError
from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp._itinerary import itineraries
from bnp.problems.snmp.views import _style
from bnp.problems.snmp.views._baseline import NAME, baseline

_MOST_BARS = 60


def stops(instance: Instance, solution: Any) -> Figure:
    if solution is None:
        raise InputError("the picture of the stops needs a result that holds a plan")
    figure = Figure(layout="constrained")
    figure.set_label("Stops at each station")
    axes, stations = figure.add_subplot(), instance.stations
    services = (
        ("this plan", solution, _style.BLUE, -0.2),
        (NAME, baseline(instance, solution), _style.GREY, 0.2),
    )
    for name, service, colour, shift in services:
        places = [s.position % stations for v in itineraries(instance, service) for s in v.stops]
        counts = np.bincount(np.array(places, dtype=np.int64), minlength=stations)
        look: dict[str, Any] = {"color": colour, "label": f"{name}: {len(places):,}"}
        if stations <= _MOST_BARS:
            axes.bar(np.arange(stations) + shift, counts, 0.4, **look)
        else:
            axes.stairs(counts, np.arange(stations + 1) - 0.5, zorder=2 - shift, **look)
    names = _style.name_positions(axes, instance, range(stations), _style.WIDTH - 0.7)
    axes.set(xlabel="station", ylabel="stops", xlim=(-0.6, stations - 0.4))
    axes.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#dddddd", linewidth=0.5)
    axes.set_axisbelow(True)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.set_size_inches(_style.WIDTH, 2.6 + names)
    return figure
