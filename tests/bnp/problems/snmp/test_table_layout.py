"""Totals, remarks and grouped rows are told from trips, and a faulty trip is not passed over."""

import pytest

import bnp
from tests.support.saved_forms import workbook

LIST = "Origin,Destination,Trips|"
MATRIX = ",A,B,C|A,0,5,4|B,0,0,3|C,0,0,0"
CLEAN = [(0, 1)] * 5 + [(0, 2)] * 4 + [(1, 2)] * 3


@pytest.fixture(params=["text", "workbook"])
def read(tmp_path, request):
    def read_rows(rows, **options):
        text = rows.replace("|", "\n")
        (tmp_path / "t").write_bytes(text.encode() if request.param == "text" else workbook(a=text))
        return bnp.read(tmp_path / "t", **{"capacity": 6, "stations": "A,B,C"} | options)

    return read_rows


def ends(instance):
    return [(request.origin, request.destination) for request in instance.requests]


@pytest.mark.parametrize(
    "footer",
    [
        "|Source: passenger survey March 2024",
        "Source: survey, March 2024",
        "Counted by staff, who rode along, on Mondays, in March",
        "Confidential",
        "* provisional,,",
        "(3 rows)",
        ",,Page 1 of 1",
        "Exported,2024-03-04 08:00",
        "Number of records,3",
        "Source,survey,2024",
        "Generated:,,2024",
        "|n = 12|2024-03-04",
        "Notes:|1. Counts are rounded|2. Weekdays only",
        "数据来源",
        "Total,,12",
        "TOTAL TRIPS:,,12",
        "Total,12",
        ",Total,12",
        "All,All,12",
        "All stations,,12",
        "Average,,4",
        ",,12",
        "Yhteensä,,12",
        "Gesamtergebnis,,12|Quelle: Zählung",
        "合计,,12",
    ],
)
def test_a_footer_is_passed_over_with_a_note(read, footer):
    instance = read(f"{LIST}A,B,5|A,C,4|B,C,3|{footer}")
    assert ends(instance) == CLEAN and "passed over" in instance.notes[0]


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        (f"{LIST}A,B,5|A,C,4|A Total,,9|B,C,3|B Total,,3|Grand Total,,12", "3 rows of totals"),
        (f"{LIST}A,B,5|A,C,4|A,Subtotal,9|B,C,3|Total for B,,3", "2 rows of totals"),
        (f"{LIST}A,B,5|A,C,4|A,,9|B,C,3", "1 row of totals: line 4"),
        (f"{LIST}A,B,5|A,C,4|,,9|B,C,3|,,3|,,12", "3 rows of totals"),
        (f"{LIST}Total,,12|A,B,5|A,C,4|B,C,3", "1 row of totals: line 2"),
        (f"{LIST}Northbound|A,B,5|A,C,4||Other trips,,|B,C,3", "2 rows of text"),
        (f"{LIST}(stop),(stop),(per day)|A,B,5|A,C,4|B,C,3", "1 row of text"),
        (f"{LIST},,-|A,B,5|A,C,4|B,C,3", "1 row of text"),
        (f"{LIST}A,B,5|,C,4|B,C,3", "filled 1 empty cell under 'Origin'"),
        (f"{LIST}A,B,5|,C,4|A Total,,9|B,C,3|B Total,,3", "filled 1 empty cell"),
        (f"{LIST}A,B,5|,C,4|,Total,9|B,C,3", "filled 1 empty cell"),
        (f"{LIST}A,,|,B,5|,C,4|B,,|,C,3", "2 rows of headings"),
        (f"{LIST}A,,9|,B,5|,C,4|B,,3|,C,3|Grand Total,,12", "filled 3 empty cells"),
        ("to,from,trips|B,A,5|C,A,4|,B,3", "under 'to'"),
        ("id,from,to,trips|1,A,B,5|2,,C,4|3,B,C,3|Sum,,,12", "under 'from'"),
        ("day,from,to,trips|Mon,A,B,5|Tue,A,C,4|,B,C,2|,,C,1", "first in line 5"),
        ("day,from,to,trips|Mon,A,B,5|Total,A,B,5|Tue,A,C,4|All,B,C,3", "1 row of totals"),
        (f"{MATRIX}||Source: survey", "1 row of text"),
        (",A,B,Subtotal,C,Sum|A,0,5,5,4,9|B,0,0,0,3,3|Subtotal,0,5,5,7,12|C,0,0,0,0,0", "'Sum'"),
        (",A,B,C,Total out|A,0,5,4,9|B,0,0,3,3|C,0,0,0,0|Total in,0,5,7,", "'Total out'"),
        (",A,B,C,Suma|A,0,5,4,9|B,0,0,3,3|C,0,0,0,0|Suma,0,5,7,|by Ann", "under 'Suma'"),
    ],
)
def test_a_laid_out_table_gives_the_clean_one_s_trips(read, rows, note):
    instance = read(rows)
    assert ends(instance) == CLEAN and note in "\n".join(instance.notes)


@pytest.mark.parametrize(
    "rows",
    [
        "Mon,A,B,5|,,C,4|,B,C,3|Mon Total,,,12|Tue,A,B,7|,B,A,1",
        "Tue,,,8|,A,,7|,,B,7|,B,,1|,,A,1|Mon,,,12|,A,,9|,,B,5|,,C,4|,B,,3|,,C,3",
    ],
)
def test_where_takes_all_rows_of_a_group_that_is_named_once(read, rows):
    assert ends(read(f"day,from,to,trips|{rows}", where="day=Mon")) == CLEAN


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (f"{LIST},B,5|A,C,4", "line 2: .*no origin"),
        (f"{LIST}A,B,5|A,C,4|,B,1", "line 4: .*no origin"),
        (f"{LIST}A,B,5|B,C,4|,A,1|A,C,1", "line 4: .*no origin"),
        (f"{LIST}A,B,5|A Total,,5|,C,1", "line 4: .*no origin"),
        (f"{LIST}A,B,5|A,C,4|,,7", "line 4: .*no origin"),
        ("time,from,to|8:00,A,B|8:05,,C", "line 3: .*no origin"),
        ("time,from,to|8:00,A,B|8:05,,", "line 3: .*no origin"),
        ("id,from,to|T1,A,B|T2,,", "line 3: .*no origin"),
        (f"{LIST}A,B,5|C,,5", "line 3: .*no destination"),
        (f"{LIST}A,B,5|A,,5", "line 3: .*no destination"),
        (f"{LIST}A,B,5|C,,", "line 3: .*no destination"),
        (f"{LIST}A,,5|,C,4|B,C,3", "line 2: .*no 'Destination', and is not the total"),
        (f"{LIST}A,B,5|Main Gate,Old Mill,2", "line 3: .*'Main Gate' is not among"),
        ("from,to|A,B|Main Gate,Old Mill", "line 3: .*'Main Gate' is not among"),
        ("name,from,to|Ann,A,B|Max Planck,X,Y", "line 3: .*'X' is not among"),
        ("id,from,to,load|T1,A,B,1|T2,B,C,1|T3,,,2", "line 4: .*no origin"),
        ("name,from,to,load|Ann,A,B,2|Bob,,,2", "line 3: .*no origin"),
        ("name,from,to|Ann,A,B|Bob,X,", "line 3: .*no destination"),
        ("name,from,to|Ann,A,B|Max,C,", "line 3: .*no destination"),
        (f"{MATRIX}|Old Mill,1,0,0", "line 5: .*'Old Mill' is not among"),
    ],
)
def test_a_faulty_trip_is_never_taken_for_layout(read, rows, message):
    with pytest.raises(bnp.InputError, match=message):
        read(rows)


@pytest.mark.parametrize("name", ["Total Fitness", "Suma", "Source Road", "All Saints"])
def test_a_station_may_have_a_name_like_a_total(read, name):
    listed = read(f"from,to,trips|{name},B,1|,A,1|A,{name},1", stations=f"B,A,{name}")
    matrix = read(f",B,A,{name}|{name},1,1,0|B,0,0,0|A,0,0,1", stations=f"B,A,{name}")
    assert ends(listed) == ends(matrix) == [(2, 0), (2, 1), (1, 2)]


def test_a_single_mark_names_no_group(read):
    assert ends(read("urgent,from,to|x,A,B|,B,C", where="urgent=x")) == [(0, 1)]


def test_the_question_for_the_order_lists_all_stations_and_no_footer(read):
    with pytest.raises(bnp.InputError, match=r"--stations 'A,Old Mill,S2'$"):
        read("name,from,to|Ann,A,S2|Bob Lee,Old Mill,A|Total,,|Source: survey", stations=None)


def test_footers_below_numbered_stations(read):
    instance = read("id,from,to|a,0,1|b,1,2|Total,1,3|Source: survey", stations=None)
    assert (ends(instance), instance.stations) == ([(0, 1), (1, 2)], 3)
    assert ends(read("from,to|0,1|Rows:,1", stations=None)) == [(0, 1)]
