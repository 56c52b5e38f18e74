"""A file's text as people and their programs save it, and damaged at random."""

import io
import re
import unicodedata

import openpyxl

import bnp

_NUMBER = re.compile(r"-?\d+(\.\d+)?")


def _lines(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines()).encode()


def _cells(change, delimiter=","):
    return _lines(lambda line: delimiter.join(map(change, line.split(","))))


def _decimal_comma(cell):
    return cell.replace(".", ",") if _NUMBER.fullmatch(cell) else cell


def _indexed(text):
    rows = enumerate(text.splitlines(), start=-1)
    return "".join(f"{'' if n < 0 else n},{line}\n" for n, line in rows).encode()


def workbook(**sheets):
    """Each sheet is given as lines of cells with commas between them."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([float(c) if _NUMBER.fullmatch(c) else c or None for c in line.split(",")])
    book.save(file)
    return file.getvalue()


ANY_TEXT = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 2).encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "empty lines": lambda text: ("\n" + text.replace("\n", "\n\n \n")).encode(),
    "stray spaces": _lines(lambda line: f" {line} \t"),
    "no-break spaces": _lines(lambda line: f"{line}\xa0"),
    "code fence": lambda text: f"```text\n{text}```\n".encode(),
}
"""Of any text, to bytes."""

TABLES = ANY_TEXT | {
    "semicolons and decimal commas": _cells(_decimal_comma, ";"),
    "tabs": _cells(str, "\t"),
    "unicode text": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "quotes": _cells(lambda cell: f'"{cell}"'),
    "spaces round cells": _cells(lambda cell: f" {cell} "),
    "3.0": _cells(lambda cell: f"{cell}.0" if cell.isdigit() else cell),
    "3,0": _cells(lambda cell: f"{cell},0" if cell.isdigit() else _decimal_comma(cell), ";"),
    "empty cells to the right": _lines(lambda line: line + ",,"),
    "empty column to the left": _lines(lambda line: "," + line),
    "empty rows": lambda text: text.replace("\n", "\n,,\n").encode(),
    "title": lambda text: f"Trips from campus to town in 2025\nExported,Monday\n\n{text}".encode(),
    "sep line": lambda text: ("sep=;\n" + text.replace(",", ";")).encode(),
    "index column": _indexed,
    "parted accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "workbook": lambda text: workbook(Sheet1=text),
    "workbook with notes": lambda text: workbook(Notes="Read me", Data=f"Monday\n\n{text}"),
}
"""Of a table with commas between its cells, to bytes."""

_PIECES = [
    *(piece.encode() for piece in ',;\t\n"#-.0{}[]:= |é²①\u0663\\'),
    *(b"\0", b"\xff", b"\xe9", b"9" * 40, b"9" * 5000, b"1e999", b"1e+400", b"nan", b"-1", b"null"),
    *(b"1,234", b"1.5", b"[]", b"{}", b"true", b'""', b"Total", b"\\ud800", b"1000000000"),
]


def damaged(data, rng):
    """With a few bytes, words or lines replaced, repeated or lost."""
    for _ in range(rng.choice([1, 1, 2, 4])):
        parts = re.findall(
            rng.choice([rb"(?s).", rb"(?s)\w+|.", rb'(?s)"[^"]*"|\d+|.', rb".*\n"]), data
        )
        if parts:
            place = rng.randrange(len(parts))
            piece, other = rng.choice(_PIECES), rng.choice(parts)
            parts[place] = rng.choice([b"", piece, piece, other, parts[place] + piece, 2 * other])
        data = b"".join(parts)
    return data


def read_or_refused(read, path):
    """What `read` gives, or None after one line that names the file."""
    try:
        return read(path)
    except bnp.InputError as error:
        assert path.name in str(error) and "\n" not in str(error) and len(str(error)) < 3000
        return None
