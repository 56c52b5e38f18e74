"""Names stay text in CSV and XLSX."""

import csv
import io

import openpyxl
from openpyxl.utils.escape import unescape

from bnp import Table
from bnp._views.spreadsheets import as_csv, as_xlsx

FORMULAS = ["=1+1", "+1", "-1", "@SUM(1)", " =1", "\t=1", "a;=1", 'a;"=1', "a\n=1"]
HARMLESS = ["<b>", "007", "1-2", "#N/A", "Gare d'Été", "東京駅", 'a,"b"', "\x07", "_x0041_"]


def table(names):
    return Table("title", ["name", "load", "empty"], [(name, -3, None) for name in names])


def test_a_workbook_holds_names_as_text_and_figures_as_numbers():
    data = as_xlsx({"a/b": table(FORMULAS + HARMLESS), "none": table([])})
    sheet, empty = openpyxl.load_workbook(io.BytesIO(data))
    rows = list(sheet.iter_rows(min_row=2))
    assert [unescape(row[0].value) for row in rows] == FORMULAS + HARMLESS
    assert {(r[0].data_type, r[1].value, r[2].value) for r in rows} == {("s", -3, None)}
    assert list(empty.values) == [("name", "load", "empty")]


def test_a_cell_is_cut_to_what_excel_holds():
    sheet = openpyxl.load_workbook(io.BytesIO(as_xlsx({"a": table(["x" * 40_000])}))).active
    assert len(sheet["A2"].value) == 32_767 and sheet["A2"].value.endswith("…")


def test_csv_changes_no_harmless_name():
    rows = list(csv.reader(io.StringIO(as_csv(table(HARMLESS)))))
    assert rows[1:] == [[name, "-3", ""] for name in HARMLESS]


def test_no_csv_cell_is_a_formula_whichever_separator_is_assumed():
    text = as_csv(Table("", ["n", "name"], [(1, name) for name in FORMULAS]))
    for separator in ",;\t":
        cells = [c for row in csv.reader(io.StringIO(text), delimiter=separator) for c in row]
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]
