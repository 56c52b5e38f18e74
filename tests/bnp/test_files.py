"""Code pages, workbooks, and the limits on what is read."""

import datetime
import io
import re
import warnings
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

import bnp
from experiments._campaign.config_file import ConfigFile
from tests.support.saved_forms import damaged, read_or_refused, workbook
from tests.support.seeds import for_seeds

SHEET = "xl/worksheets/sheet1.xml"
with zipfile.ZipFile(io.BytesIO(workbook(a="from,to\n0,1"))) as _archive:
    PARTS = {name: _archive.read(name) for name in _archive.namelist()}


def repacked(changes):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in (PARTS | changes).items():
            archive.writestr(name, content)
    return file.getvalue()


def with_rows(xml):
    return repacked({SHEET: PARTS[SHEET].replace(b"</sheetData>", xml + b"</sheetData>")})


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "file").write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / "file"

    return save


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("Gare d'Été,Hôpital,Mairie", "cp1252"),
        ("Gare d'Été,Hôpital,Mairie", "mac-roman"),
        ("Zürich,Bahnhof,Straße", "cp1252"),
        ("Łódź,Kraków,Gdańsk", "cp1250"),
        ("Вокзал,Площадь,Университет", "cp1251"),
        ("Вокзал,Площадь,Университет", "koi8-r"),
        ("Σύνταγμα,Ομόνοια,Πειραιάς", "cp1253"),
        ("Kadıköy,Şişli,Üsküdar", "cp1254"),  # noqa: RUF001
        ("المحطة,الجامعة,السوق", "cp1256"),
        ("東京,新宿,渋谷", "cp932"),
        ("厦门北站,第一码头,火车站", "gbk"),
        ("台北車站,西門,龍山寺", "big5"),
        ("서울역,시청,강남", "cp949"),
        ("一号,二号,三号", "utf-16-le"),
    ],
)
def test_an_encoding_without_a_mark_is_detected(saved, names, page):
    a, b, c = names.split(",")
    text = f"origin,destination,load\n{a},{b},1\n{b},{c},2\n{c},{a},1\n"
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert bnp.read_text(saved(text.encode(page))) == text


def test_a_doubtful_code_page_is_named_unless_only_a_comment_depends_on_it(saved):
    with pytest.warns(UnicodeWarning, match="line 2: .*'España' .* may also be 'Espańa'"):
        bnp.read_text(saved("from,to\nPlaza España,Núñez\n".encode("cp1252")))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        bnp.read_text(saved("# Plaza España,Núñez\n".encode("cp1252")))


def test_a_row_that_another_editor_added_to_utf8_spoils_nothing(saved):
    assert bnp.read_text(saved("Été,Łódź\n".encode() + b"Caf\xe9\n")) == "Été,Łódź\nCafé\n"


def test_a_workbook_is_read_whatever_size_it_declares_and_without_hidden_sheets(saved):
    small = re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1:A1"', PARTS[SHEET])
    assert bnp.read_text(saved(repacked({SHEET: small}))) == "from\tto\n0\t1\n# end of sheet: a\n"
    hidden = PARTS["xl/workbook.xml"].replace(b'state="visible"', b'state="hidden"')
    assert bnp.read_text(saved(repacked({"xl/workbook.xml": hidden}))) == ""


def test_a_formula_gives_its_stored_value(saved):
    row = b'<row><c><f>1+1</f><v>2</v></c><c t="str"><f>""</f><v/></c><c><f>A1</f></c></row>'
    assert bnp.read_text(saved(with_rows(row))).splitlines()[2] == "2\t\t=A1"


def lines_of(book, saved):
    book.save(file := io.BytesIO())
    return bnp.read_text(saved(file.getvalue())).splitlines()[:-1]


@pytest.mark.parametrize(
    ("stored", "text"),
    [
        ("Main_x000D_\nGate", "Main Gate"),
        ("a_x0009_b_x0000_", "a b"),
        ("_xD83D__xDE8C_", "🚌"),
        ("_x005F_x000D_", "_x000D_"),
        ("stop_x1", "stop_x1"),
    ],
)
def test_the_escapes_of_a_workbook_are_decoded(saved, stored, text):
    inline = f'<row><c t="inlineStr"><is><t>{stored}</t></is></c></row>'.encode()
    shared = PARTS[SHEET].replace(b"</sheetData>", b'<row><c t="s"><v>0</v></c></row></sheetData>')
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    strings = f'<sst xmlns="{space}">' + f"<si><t>{stored}</t></si>" * 2 + "</sst>"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    entry = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'.encode()
    types = PARTS["[Content_Types].xml"].replace(b"</Types>", entry)
    parts = {SHEET: shared, "xl/sharedStrings.xml": strings, "[Content_Types].xml": types}
    for data in (with_rows(inline), repacked(parts)):
        assert bnp.read_text(saved(data)).splitlines()[2] == text + "\t"


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_a_time_past_midnight_stays_a_time(saved, epoch):
    book = openpyxl.Workbook()
    book.epoch = epoch
    formats = ["h:mm", "[h]:mm", "h:mm AM/PM", "[$-x-systime]h:mm:ss", "h:mm", "h:mm"]
    values = [1 + 70 / 1440] * 4 + [1, datetime.datetime(2024, 3, 4, 8)]
    for row, (value, shown) in enumerate(zip(values, formats, strict=True), 1):
        book.active.cell(row, 1, value).number_format = shown
    assert lines_of(book, saved) == ["25:10:00"] * 4 + ["24:00:00", "2024-03-04 08:00:00"]


def test_merged_text_holds_for_each_of_its_rows_and_a_merged_number_once(saved):
    book = openpyxl.Workbook()
    for row in [("A", "C", 5), ("B", None, None), ("C", None, 1)]:
        book.active.append(row)
    book.active.merge_cells("B1:B2")
    book.active.merge_cells("C1:C2")
    assert lines_of(book, saved) == ["A\tC\t5", "B\tC\t", "C\t\t1"]


def test_any_damage_to_a_workbook_gives_an_instance_or_one_message(saved):
    def refused(rng):
        name = rng.choice([SHEET, SHEET, "xl/workbook.xml", "xl/styles.xml"])
        path = saved(repacked({name: damaged(PARTS[name], rng)}))
        return read_or_refused(lambda path: bnp.read(path, capacity=1), path) is None

    assert set(for_seeds(60, refused)) == {True, False}


BEYOND = {
    "stations is 1000000000": lambda: "1000000000 0 1 1 1\n0 1 1",
    "waiting laps is 1000000000": lambda: "4 1000000000 1 1 1\n0 1 1",
    "last lap is 1000000000": lambda: "from,to,last_lap\n0,1,1000000000",
    "stations is 1000000000, above the limit of 10,000": lambda: (
        '{"stations": 1000000000, "trips": []}'
    ),
    "1,000,000,000 requests": lambda: "from,to,count\n0,1,1e9",
    "32 MB": lambda: "1" * 32_000_001,
    "1,000,000 lines": lambda: "from,to\n" + "0,1\n" * 1_000_001,
    "1,000 cells": lambda: "from,to\n" + "0," * 2000,
    "100,000 characters": lambda: "from,to\n0," + "1" * 100_001,
    "200 characters": lambda: "from,to\n0," + "a" * 201,
    "line 2: the JSON is nested more than 50 deep": lambda: '["]]\\"]",\n' + "[" * 100_000,
    "1,000,000 lists": lambda: "[" + "[]," * 1_000_000 + "0]",
    "5,000,000 values": lambda: "[" + "0," * 5_000_001 + "0]",
    "bytes once unpacked": lambda: with_rows(b" " * 50_000_000),
    "500,000 cells": lambda: with_rows(b"<c></c>" * 500_001),
    "styles and layout": lambda: with_rows(b"<a>" * 300_000),
    "counting the empty ones": lambda: with_rows(b'<row r="2000000000"><c><v>1</v></c></row>'),
    "XML entities": lambda: repacked({SHEET: b'<!DOCTYPE a [<!ENTITY a "b">]>' + PARTS[SHEET]}),
    "old or password-protected workbook": lambda: b"\xd0\xcf\x11\xe0\0",
    "workbook is damaged": lambda: repacked({})[:-30],
}


@pytest.mark.parametrize("message", BEYOND)
def test_what_is_beyond_a_limit_is_refused(saved, message):
    with pytest.raises(bnp.InputError, match=message):
        bnp.read(saved(BEYOND[message]()), capacity=1)


@pytest.mark.parametrize(
    ("start", "repeated", "end"),
    [("", "a.", "a = 1"), ("[", '"a" . ', "a]"), ("a = ", "[", ""), ("a = ", "9", "")],
)
def test_a_config_is_neither_deep_nor_endless(saved, start, repeated, end):
    with pytest.raises(bnp.InputError, match=r"nested|digits"):
        ConfigFile.read(saved(start + repeated * 100_000 + end)).config()
