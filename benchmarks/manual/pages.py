"""Replacing what stands between a page's markers.

`<!-- figure: MODULE.FUNCTION -->` and `<!-- end -->` enclose what that function of `figures/`
returns. If the function returns a dictionary, the marker names a key too: `MODULE.FUNCTION.KEY`.
"""

import importlib
import pkgutil
import re
from pathlib import Path

import bnp

from . import figures
from .stored import ROOT, NotStored

_START, _END = "<!-- figure:", "<!-- end -->"
_UNSTORED = "**This table has no stored results.**"
"""Older figures that start with these words stay until their results are stored."""
_FIGURE = re.compile(r"<!-- figure: (?P<name>[\w.]+) -->(?P<old>.*?)<!-- end -->", re.S)


def outdated() -> dict[Path, str]:
    """The pages that differ from the stored results, with the text that they should have."""
    texts = {
        page: rebuilt(page) for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    }
    return {page: text for page, text in texts.items() if text != bnp.read_text(page)}


def rebuilt(page: Path) -> str:
    text = bnp.read_text(page)

    def error(cause: str, position: int) -> bnp.InputError:
        return bnp.InputError(cause, page, text.count("\n", 0, position) + 1)

    def replaced(found: re.Match[str]) -> str:
        name = found["name"]
        try:
            new = _figure(name)
        except NotStored as missing:
            if found["old"].lstrip().startswith(_UNSTORED):
                return found[0]
            raise error(f"{name} needs {missing}, which is missing", found.start()) from None
        if new is None:
            raise error(f"benchmarks/manual/figures/ has no figure {name!r}", found.start())
        if "\n" in new:
            new = f"\n\n{new}\n\n"
        elif text[: found.start()].endswith("\n"):
            raise error("GitHub ends the paragraph at a marker that starts a line", found.start())
        return f"{_START} {name} -->{new}{_END}"

    pairs = [found for found in _FIGURE.finditer(text) if _START not in found["old"]]
    paired = {place for found in pairs for place in (found.start(), found.end("old"))}
    for marker in re.finditer(r"<!--\s*(figure|end)\b", text):
        if marker.start() not in paired:
            raise error(f"a figure stands between `{_START} NAME -->` and `{_END}`", marker.start())
    return _FIGURE.sub(replaced, text)


def _figure(name: str) -> str | None:
    module, _, rest = name.partition(".")
    function, _, key = rest.partition(".")
    if module not in {found.name for found in pkgutil.iter_modules(figures.__path__)}:
        return None
    make = getattr(importlib.import_module(f"{figures.__name__}.{module}"), function, None)
    made = make() if make else None
    value = made.get(key) if isinstance(made, dict) else None if key else made
    return None if value is None else str(value)
