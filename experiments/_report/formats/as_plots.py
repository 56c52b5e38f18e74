"""Drawing figures with Matplotlib."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import matplotlib.figure
from matplotlib import ticker
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from experiments._campaign.variants import Variant
from experiments._report.curves import Figure, Panel
from experiments._report.table import one_line

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888")
"""Okabe and Ito's, which colour-blind readers can tell apart, and a grey."""
_MARKERS = "os^Dv"
_MOST_IN_LEGEND = len(_COLOURS) * len(_MARKERS)
_STYLE: Any = {
    "text.parse_math": False,  # A name with two dollar signs is still a name.
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "bnp",
}


def render(figure: Figure, variants: Sequence[Variant]) -> dict[str, bytes]:
    """The figure as `pdf` and `svg`. A method has the same colour in every figure."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        canvas, files = _canvas(figure, variants), {}
        for kind, undated in (("pdf", {"CreationDate": None}), ("svg", {"Date": None})):
            buffer = io.BytesIO()
            canvas.savefig(buffer, format=kind, metadata=undated)
            files[kind] = buffer.getvalue()
    return files


def _canvas(figure: Figure, variants: Sequence[Variant | str]) -> matplotlib.figure.Figure:
    present = dict.fromkeys(curve.variant for panel in figure.panels for curve in panel.curves)
    variants = [label for label in present if isinstance(label, str)] or variants
    named = [variant for variant in variants if variant in present][:_MOST_IN_LEGEND]
    styles = {variant: _line_style(number) for number, variant in enumerate(variants)}
    labels = [one_line(v if isinstance(v, str) else v.label) for v in named]
    in_a_line = max(1, min(4, 90 // (max(map(len, labels), default=0) + 8)))
    across = min(len(figure.panels), 3)
    down = math.ceil(len(figure.panels) / across)
    height = (3.4 if across == 1 else 2.1 * down + 0.3) + 0.2 * math.ceil(len(named) / in_a_line)
    canvas = matplotlib.figure.Figure((7, height), layout="constrained")
    for number, panel in enumerate(figure.panels):
        axes = canvas.add_subplot(down, across, number + 1, sharex=next(iter(canvas.axes), None))
        _draw(axes, panel, styles)
        if number + across >= len(figure.panels):
            axes.set_xlabel(figure.x_label)
        if number % across == 0:
            axes.set_ylabel(figure.y_label)
        if figure.percent:
            axes.set_ylim(-2, 102)
    handles = [Line2D([], [], **styles[variant]) for variant in named]
    legend = canvas.legend(
        handles, [f" {label}" for label in labels], loc="outside lower center", ncols=in_a_line
    )  # The space keeps Matplotlib from hiding a name that starts with an underscore.
    legend.set_frame_on(False)
    ConstrainedLayoutEngine().execute(canvas)
    canvas.set_layout_engine(None)  # Or each file would lay it out again.
    return canvas


def _line_style(number: int) -> dict[str, Any]:
    colour, marker = _COLOURS[number % len(_COLOURS)], _MARKERS[number % len(_MARKERS)]
    return {"color": colour, "marker": marker, "markersize": 4, "fillstyle": "none"}


def _draw(axes: Any, panel: Panel, styles: dict[Variant | str, dict[str, Any]]) -> None:
    for curve in panel.curves:
        restricted = isinstance(curve.variant, Variant) and curve.variant.restriction
        style = ":" if curve.dotted else "--" if restricted else "-"
        look = styles[curve.variant] | {"linestyle": style, "linewidth": 1.3}
        steps = {} if panel.sampled else {"drawstyle": "steps-post", "markevery": [-1]}
        axes.plot(*zip(*curve.points, strict=True), **look, **steps)
    if panel.sampled:
        axes.update_datalim([(panel.curves[0].points[0][0], 0)])
        axes.autoscale_view()
    if panel.logarithmic:
        axes.set_xscale("log")
        low, high = axes.get_xlim()
        narrow = high / low < (100 if not panel.title else 12)
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if narrow else (1,)))
    else:
        axes.set_xticks(sorted({x for curve in panel.curves for x, _ in curve.points}))
    axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    axes.yaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.grid(color="#e4e4e4", linewidth=0.6)
    axes.set_title(one_line(panel.title), fontsize=8)
