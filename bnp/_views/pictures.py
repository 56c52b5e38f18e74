"""Drawing any family's plots in one style, and turning them into files."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from bnp._model.errors import InputError
from bnp._views.bounds import bounds_over_time
from bnp._views.fonts import add_fallback_fonts, missing_letters
from bnp._views.subject import Subject

BOUNDS = "bounds"

_STYLE: Any = {
    "text.parse_math": False,  # A name with two dollar signs is still a name.
    "text.usetex": False,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "pdf.fonttype": 42,  # Publishers refuse Type 3.
    "svg.fonttype": "none",  # The viewer's fonts then serve for any script.
    "svg.hashsalt": "bnp",
}
_UNDATED: dict[str, Any] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
}
_DOTS_PER_INCH = 200
_NOT_IN_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")


def kinds(subject: Subject) -> list[str]:
    return list(dict.fromkeys([*subject.family.plots, BOUNDS]))


def draw(subject: Subject, kind: str | None) -> Figure:
    """The plot of this kind, or else the first that does not refuse, say for want of a plan."""
    if kind is None:
        refusals = []
        for candidate in kinds(subject):
            try:
                return draw(subject, candidate)
            except InputError as error:
                refusals.append(error)
        raise refusals[0]
    if kind in subject.family.pages and kind not in kinds(subject):
        raise InputError(f"the {kind} is a page: write it to an .html file")
    if kind not in kinds(subject):
        raise InputError.unknown("kind of plot", kind, {*kinds(subject), *subject.family.pages})
    with _styled():
        if kind in subject.family.plots:
            figure = subject.family.plots[kind](subject.instance, subject.solution)
        else:
            figure = bounds_over_time(subject.stored)
        if not isinstance(figure, Figure):
            raise TypeError(f"the plot {kind!r} must return a Matplotlib figure, not {figure!r}")
        add_fallback_fonts(figure)
    # Without pyplot, a notebook would print the figure's name and not show it.
    vars(figure)["_repr_png_"] = partial(render, figure, "png", 110)
    return figure


def render(figure: Figure, file_type: str, dots_per_inch: int = _DOTS_PER_INCH) -> bytes:
    """The figure as `png`, `svg` or `pdf`. The same figure always gives the same bytes."""
    buffer = io.BytesIO()
    with _styled():
        figure.savefig(buffer, format=file_type, dpi=dots_per_inch, metadata=_UNDATED[file_type])
    if file_type == "svg":
        return _NOT_IN_XML.sub(b" ", buffer.getvalue())
    if letters := missing_letters(figure):
        warnings.warn(
            f"no installed font has the letters {letters[:12]}, so they are drawn as boxes. "
            "Install one, or draw an .svg file, which uses the fonts of whoever opens it",
            RuntimeWarning,
            stacklevel=2,
        )
    return buffer.getvalue()


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield
