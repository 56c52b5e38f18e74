"""LaTeX with booktabs: a file for each table, and a document that holds them all."""

import functools
import itertools
import re
import unicodedata

from experiments._report.document import Document
from experiments._report.table import Table, one_line

_ROWS_ON_A_PAGE = 24
_WRAP_CHARACTERS = 50
_ESCAPES = {
    **{character: "\\" + character for character in "#$%&_{}"},
    # In braces, a first character is not taken for an argument of the line break before it.
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "–": "--",
    "†": r"\dag{}",
    "§": r"\S{}",
    "‡": r"\ddag{}",
}
_UNUSUAL = re.compile(r"[^A-Za-z0-9 .()+/:;=?!@]")
_BEYOND_T1 = "ĦħĸĿŀŉŦŧſ"
_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[a4paper,landscape,margin=15mm,includefoot]{geometry}
\usepackage{booktabs,float,graphicx,longtable}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\floatplacement{table}{H}
\floatplacement{figure}{H}
\setlength{\LTcapwidth}{\linewidth}
\setlength{\belowcaptionskip}{4pt}
\begin{document}"""


def table(table: Table) -> str:
    """A float, or a longtable if it is too long for one page."""
    caption = rf"\caption{{{_text(table.title)}}}\label{{tab:{table.name}}}"
    note = _text(table.note)
    head, body, layout = _head(table), _body(table), _layout(table)
    if len(table.rows) <= _ROWS_ON_A_PAGE:
        lines = [r"% Needs \usepackage{booktabs}", r"\begin{table}", r"\centering\small", caption]
        lines += [rf"\begin{{tabular}}{{{layout}}}", *head, *body, r"\bottomrule", r"\end{tabular}"]
        lines += [rf"\par\smallskip{{\footnotesize {note}\par}}"] * bool(note) + [r"\end{table}"]
    else:
        lines = [r"% Needs \usepackage{booktabs,longtable}", r"\begingroup\small"]
        lines += [rf"\begin{{longtable}}{{{layout}}}", caption + r"\\", *head, r"\endfirsthead"]
        lines += [*head, r"\endhead", r"\bottomrule", r"\endfoot", *body, r"\end{longtable}"]
        lines += [rf"{{\centering\footnotesize {note}\par}}"] * bool(note) + [r"\endgroup"]
    return "\n".join(lines) + "\n"


def page(document: Document) -> str:
    lines = [_PREAMBLE, rf"\section*{{{_text(document.title)}}}"]
    lines += [rf"\noindent\textbf{{Warning:}} {_text(text)}\par" for text in document.warnings]
    lines += [rf"\input{{tables/{part.name}}}" for part in document.overview]
    for figure in document.figures:
        lines += [r"\begin{figure}", rf"\centering\includegraphics{{figures/{figure.name}.pdf}}"]
        lines += [rf"\caption{{{_text(f'{figure.title}. {figure.note}')}}}", r"\end{figure}"]
    lines += [rf"\input{{tables/{part.name}}}" for part in document.details]
    return "\n".join([*lines, r"\end{document}"]) + "\n"


def _layout(table: Table) -> str:
    wraps = r"p{0.35\linewidth}"
    return "".join(
        "r" if column.spec else wraps if max(map(len, texts)) > _WRAP_CHARACTERS else "l"
        for column, texts in zip(table.columns, zip(*table.texts, strict=True), strict=True)
    )


def _head(table: Table) -> list[str]:
    lines, shared, rules, first = [r"\toprule"], [], "", 1
    for heading, width in table.spans():
        shared.append(rf"\multicolumn{{{width}}}{{c}}{{{_text(heading)}}}")
        rules += rf"\cmidrule(lr){{{first}-{first + width - 1}}}" * bool(heading)
        first += width
    if shared:
        lines += [" & ".join(shared) + r" \\", rules]
    titles = " & ".join(_text(column.title) for column in table.columns)
    return [*lines, titles + r" \\", r"\midrule"]


def _body(table: Table) -> list[str]:
    lines, edges = [], [0, *sorted(table.block_starts), len(table.rows)]
    longest = max(end - start for start, end in itertools.pairwise(edges))
    unbroken = bool(table.block_starts) and longest <= _ROWS_ON_A_PAGE < len(table.rows)
    for number, (cells, texts) in enumerate(zip(table.rows, table.printed, strict=True)):
        shown = zip(cells, map(_text, texts), strict=True)
        line = " & ".join(rf"\textbf{{{text}}}" if cell.best else text for cell, text in shown)
        ending = r" \\*" if unbroken and number + 1 not in table.block_starts else r" \\"
        lines += [r"\addlinespace"] * (number in table.block_starts) + [line + ending]
    return lines


@functools.lru_cache(maxsize=2**16)
def _text(text: str) -> str:
    return _UNUSUAL.sub(_escaped, unicodedata.normalize("NFC", one_line(text)))


def _escaped(found: re.Match[str]) -> str:
    """What pdfLaTeX has no glyph for is spelt as its code point, so that the file compiles."""
    character = found[0]
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isascii():  # Two dashes, commas or quotes would join into another sign.
        return character + "{}" * found.string.startswith(character, found.end())
    if "\u00c0" <= character <= "\u017f" and character not in _BEYOND_T1:
        return character
    return f"{{[}}U+{ord(character):04X}{{]}}"
