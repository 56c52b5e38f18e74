"""Finding fonts for names in scripts that Matplotlib's own font lacks."""

from collections.abc import Iterator
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def add_fallback_fonts(figure: Figure) -> None:
    """Let each text fall back on installed fonts that have its letters."""
    texts = [text for text in figure.findobj(Text) if _lacking(text)]
    wanted = set().union(*map(_lacking, texts))
    families = []
    for family, path in _installed() if wanted else ():
        if found := _letters_in(path, wanted):
            families.append(family)
            wanted -= found
        if not wanted:
            break
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])


def missing_letters(figure: Figure) -> str:
    """The letters that would be drawn as boxes."""
    return "".join(sorted(set().union(*map(_lacking, figure.findobj(Text)))))


def _lacking(text: Text) -> set[str]:
    letters = {c for c in text.get_text() if not c.isascii() and c.isprintable()}
    for family in text.get_fontfamily() if letters else ():
        letters -= _letters_in(font_manager.findfont(_upright(family)), letters)
    return letters


def _upright(family: str) -> font_manager.FontProperties:
    return font_manager.FontProperties(family=[family])


def _letters_in(path: str, letters: set[str]) -> set[str]:
    font = font_manager.get_font(path)
    return {letter for letter in letters if font.get_char_index(ord(letter))}


def _installed() -> Iterator[tuple[str, str]]:
    """Upright fonts, those without serifs first."""
    _learn_new_fonts()
    entries = {
        entry.name: entry.fname
        for entry in font_manager.fontManager.ttflist
        # The Last Resort font has a box for every letter.
        if entry.style == "normal" and entry.weight == 400 and "Last Resort" not in entry.name
    }
    for name in sorted(entries, key=lambda name: ("Sans" not in name, "Mono" in name, name)):
        try:
            if FT2Font(entries[name]).scalable:
                yield name, entries[name]
        except (OSError, RuntimeError):
            continue  # It was removed or damaged since Matplotlib listed it.


@cache
def _learn_new_fonts() -> None:
    """Matplotlib lists the system's fonts once, and would miss one installed on our advice."""
    known = {entry.fname for entry in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        try:
            font_manager.fontManager.addfont(path)
        except Exception:
            continue  # FreeType refuses a font in many ways, and the next one may do.
