"""The picture that every problem has: objective and bound over time."""

import math
from collections.abc import Mapping
from typing import Any

from matplotlib import ticker
from matplotlib.figure import Figure

from bnp._model.errors import InputError
from bnp._views.facts import bound_key, figure, is_number

_PLAN, _BOUND, _GAP = "#D55E00", "#0072B2", "#ebebeb"
_FIRST_MOMENT = 1e-3
_LINEAR_SPAN = 30
"""Time is on a log scale if the run lasted this many times as long as its first change took."""


def bounds_over_time(stored: Mapping[str, Any] | None) -> Figure:
    seconds, plans, bounds = _columns(stored)
    assert stored is not None
    first = next((s for s in seconds if s > seconds[0]), seconds[0])
    logarithmic = seconds[-1] > max(1, _LINEAR_SPAN * first)
    if logarithmic:
        seconds = [max(moment, _FIRST_MOMENT) for moment in seconds]
    canvas = Figure((7, 3), layout="constrained")
    canvas.set_label("Bounds over time")
    axes = canvas.add_subplot()
    side = bound_key(stored).replace("_", " ")
    lines = ((plans, "best plan", _PLAN, "-", "o"), (bounds, side, _BOUND, "--", "s"))
    for values, name, colour, style, marker in lines:
        known = [i for i, value in enumerate(values) if not math.isnan(value)]
        if known:
            changes = [i for i in known if i == known[0] or values[i] != values[i - 1]]
            axes.step(
                seconds,
                values,
                where="post",
                label=f"{name}: {figure(values[known[-1]])}",
                color=colour,
                linestyle=style,
                marker=marker,
                markersize=3.5,
                markevery=[*(changes if len(changes) < 40 else changes[:1]), known[-1]],
            )
    axes.fill_between(seconds, plans, bounds, step="post", color=_GAP, linewidth=0, zorder=0)
    if logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    else:
        axes.set_xlim(left=0)
    axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    whole = all(math.isnan(value) or value.is_integer() for value in plans + bounds)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=whole, min_n_ticks=1))
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.set(xlabel="seconds" + " (log scale)" * logarithmic, ylabel="objective")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#dddddd", linewidth=0.5)
    canvas.legend(loc="outside upper center", ncols=2, frameon=False)
    return canvas


def _columns(stored: Mapping[str, Any] | None) -> list[list[float]]:
    """Seconds, objectives and bounds, with NaN for a missing value."""
    if stored is None:
        raise InputError("bounds over time need a result: bnp solve --output writes one")
    history = stored.get("history")
    if not history:
        raise InputError(
            'the result has no "history" of its plans and bounds: solve again to get one'
        )
    if not isinstance(history, list | tuple) or not all(map(_is_point, history)):
        raise InputError('the result\'s "history" is no list of [seconds, objective, bound]')
    if all(point[1] is point[2] is None for point in history):
        raise InputError("the run had neither a plan nor a bound, so there is nothing to draw")
    columns = zip(*history, strict=True)
    return [[math.nan if value is None else float(value) for value in c] for c in columns]


def _is_point(point: Any) -> bool:
    if not isinstance(point, list | tuple) or len(point) != 3:
        return False
    return is_number(point[0]) and all(value is None or is_number(value) for value in point)
