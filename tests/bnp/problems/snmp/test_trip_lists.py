"""Trip lists and matrices: what they mean, and what is asked where they leave it open."""

import json
import re
import shlex
from dataclasses import replace

import pytest

import bnp
from bnp.snmp import Costs, Instance, Request
from tests.support.data import data_file
from tests.support.saved_forms import workbook
from tests.support.seeds import for_seeds
from tests.support.snmp_instances import small_instance

ABC = {"stations": "A,B,C"}


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        content = content if isinstance(content, str | bytes) else json.dumps(content)
        (tmp_path / "t").write_bytes(content.encode() if isinstance(content, str) else content)
        return bnp.read(tmp_path / "t", **{"capacity": 4} | options)

    return read_content


def trips(instance):
    """`AB2` is a load of 2 from A to B."""
    name = instance.station_name
    return " ".join(f"{name(r.origin)}{name(r.destination)}{r.load}" for r in instance.requests)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("From,To,Passengers\nA,C,2\nc,b,1", ABC, "AC2 CB1"),
        ("TOTAL_TRIPS,DESTINATION_PT_CODE,originStopId\n2,C,A\n0,A,B\n,A,B", ABC, "AC1 AC1"),
        ("from,to,count,load (persons)\nA,B,2,3", ABC, "AB3 AB3"),
        ("from,to,passengers\nA,B,2", ABC | {"column": "count=passengers"}, "AB1 AB1"),
        ("from,to,demand\nA,B,2", ABC | {"column": "load="}, "AB1"),
        ("von;nach;wer\nA;B;2", ABC | {"column": "origin=Von, destination=nach,load=wer"}, "AB2"),
        ("x,y\nA,B", ABC | {"column": {"origin": "y", "destination": "x"}}, "BA1"),
        ("from,to,origin_time\nA,B,7", {"stations": ["A", "B", "C", "A"]}, "AB1"),
        ('from,to\n"A,1",B', {"stations": "A,1;B"}, "A,1B1"),
        ("from to\nA B\nB C", ABC, "AB1 BC1"),
        ("| from | to |\n|---|---|\n| A | B |", ABC, "AB1"),
        ("# from,to,load\n0,1,2\n# a remark, long, and idle\n1,0,1", {}, "012 101"),
        ("# id,from,to,load,minute\n4,1,2,2,1\n5,2,1,1,7", {}, "122 211"),
        ("id,from,to,load,x\n4,1,2,1,3\n0,3,1,1,1", {}, "121 311"),
        ('"from","to"\n"1",0,2\n"2",2,1', {}, "021 211"),
        ("from,to\nA,B\nfrom,to\nB,C\nTotal,", ABC, "AB1 BC1"),
        ("id,from,to,last_lap\n#r1,A,B\n# r2,B,C,", ABC, "AB1"),
        ("from,to\nA,Total", {"stations": "A,Total"}, "ATotal1"),
        ("from,to\n0,2\n2,1", ABC, "AC1 CB1"),
        ("from,to\n1,3\n3,2", ABC, "AC1 CB1"),
        (
            "day,from,to\nMon,A,B\nTue,B,C\nWed,C,A",
            ABC | {"where": ["Day=mon", "day=Wed"]},
            "AB1 CA1",
        ),
        ("h,d,from,to\n8.0,x,A,B\n8,y,B,C\n9,x,C,A", ABC | {"where": {"h": 8, "d": "x"}}, "AB1"),
        ("from,to,load\nA,B,1\nA,X,?\nB,C,1", ABC | {"only_stations": True}, "AB1 BC1"),
        ("from,to\nA,A\nA,B", ABC | {"skip_same_station": True}, "AB1"),
        ("from,to,count\nA,B,0.5\nB,C,1.4", ABC | {"rounding": "nearest"}, "AB1 BC1"),
        ("from,to,count\nA,B,0.1\nB,C,1.0000000000000002", ABC | {"rounding": "up"}, "AB1 BC1"),
        ("from;to;count\nA;B;0,9\nB;C;1,999", ABC | {"rounding": "down"}, "BC1"),
        (",,trips,trips\nhour,,8,9\nfrom,to,,\nA,B,1,\nB,C,,2", ABC | {"column": "count=8"}, "AB1"),
        (",B,A,C\nB,-,1,\nA,0,x,2\nC,0,0,0", {}, "BA1 AC1 AC1"),
        ("to\\from,B,A\nB,0,1\nA,0,0", {}, "AB1"),
        ("destination,B,A\norigin,,\nB,0,1\nA,0,0", {}, "BA1"),
        (",A,B,C,Total\nC,1,0,0,1\nA,0,1,0,1\nTotal,1,1,0,2", ABC, "CA1 AB1"),
        ("B,A,C\n0,1,0\n0,0,0\n1,0,0", {}, "BA1 CB1"),
        ("  B A\nB 0 1\nA 0 0", {}, "BA1"),
        ("0 1 0 0 0\n0 0 0 0 0\n0 0 0 0 0\n0 0 0 0 0\n0 0 1 0 0", {}, "011 421"),
        (",1,2,3,4,5\n1,0,1,0,0,0\n2,,,,,\n3,0,0,0,0,0\n4,0,0,0,0,0\n5,1,0,0,0,0", {}, "121 511"),
        ([{"From": "A", "To": "B", "load": 2.0}, {"From": "C", "To": "A"}], ABC, "AB2 CA1"),
        ({"stations": ["B", "A"], "requests": [["A", "B", 2], ["B", "A"]]}, {}, "AB2 BA1"),
        ([["to", "from"], [0, 1]], {}, "101"),
        ({"from": {"0": "A"}, "to": {"0": "B"}}, ABC, "AB1"),
        ({"columns": ["from", "to"], "data": [["A", "B"]]}, ABC, "AB1"),
        ({"stations": ["A", "B"], "matrix": [[0, 2], [None, 0]]}, {}, "AB1 AB1"),
        (workbook(a="from,to\nA,B", b="from,to\nB,C"), ABC | {"sheet": "B"}, "BC1"),
        (workbook(a="from,to,count\nA,B,1.234"), ABC | {"rounding": "down"}, "AB1"),
        (workbook(a="from,to\n=1+1,<b>"), {"stations": "=1+1,<b>"}, "=1+1<b>1"),
        ("3 0 1 1 2\n0 2 1", ABC, "AC1"),
    ],
    ids=lambda value: None if isinstance(value, str) else "",
)
def test_what_a_file_means_is_also_read_from_the_recorded_options(read, content, options, expected):
    instance = read(content, **options)
    assert trips(instance) == expected
    assert read(content, **json.loads(json.dumps(instance.options))) == instance


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("from,to\nS10,S2\nS2,S1", {}, "line 1: the names do not tell .* --stations S1,S2,S10$"),
        (",A,B,C\nA,0,1,0\nB,0,0,1\nC,0,0,0", {}, "do not tell the order"),
        ("from,to\n0,1\n2,x", {}, "line 3: .*by number, except 'x'"),
        ("from,to\n0,1", {"capacity": None}, "line 1: .* --capacity"),
        ("from,to\nA,B\nA,Mil", {"stations": "A,B,Mill"}, "line 3: .*did you mean 'Mill'"),
        ("from,to\nA,Mill", {"stations": "A,Mil", "only_stations": True}, "did you mean 'Mill'"),
        ("from,to\n0,4", {"stations": 4}, "line 2: the destination '4' is not among"),
        ("from,to\nA,B", {"stations": "A,B,B,C"}, "lists 'B' 2 times"),
        ("from,to\n0,1", {"only_stations": True}, "needs their list"),
        ("from,to\n1,1", {}, "line 2: .*same station.*--skip-same-station"),
        ("from,to\n1,", {}, "line 2: this trip has no destination"),
        ("from,to,load\n0,1,5", {}, "line 2: the load 5 is above .* --column count=load"),
        ("from,to,load\n0,1,", {}, "line 2: this trip has no load"),
        ("from,to,load\n0,1,0", {}, "line 2: the load must be at least 1"),
        ("from,to,load\n0,1,1.5", {"rounding": "up"}, "line 2: the load must be a whole number"),
        ("from,to,count\n0,1,1.5", {}, "line 2: .* is not whole: --rounding"),
        ("from,to,count\n0,1,-1", {}, "line 2: the count must be at least 0"),
        ("from,to,count\n0,1,1,5", {}, "line 2: the header has 3 fields, and this row 4"),
        ("from,to,count,\n0,1,1,5", {}, "line 2: the header has 3 fields, and this row 4"),
        ("from;to;count\n0;1;1.200", {}, "line 2: .*decimals or thousands"),
        ('from,to,count\n0,1,"1,200"', {}, "line 2: .*decimals or thousands"),
        ("count,from,to\n#DIV/0!,0,1", {}, "line 2: the count must be a number"),
        ('from,to,note\n0,1,"a\n1,2,b\n2,0,c', {}, "line 2: a quote .* not closed"),
        ("from,to,demand\n0,1,2", {}, "line 1: what is 'demand'.*load=demand.*count=demand"),
        ("from,to,load,quantity\n0,1,2,3", {}, "what is 'quantity'.*count= if it is neither"),
        ([{"from": 0, "to": 1, "load": ""}], {}, "this trip has no load"),
        ("from,to,pasengers\n0,1,2", {}, "what is 'pasengers'"),
        (",,trips,trips\nhour,,8,9\nfrom,to,,\n0,1,1,2", {}, "line 3: what are '8', '9'"),
        ("from,to,lap\n0,1,2", {}, "is 'lap' a lap window"),
        ("from_id,from_name,to\n0,A,1", {}, "the origin could be 'from_id' or 'from_name'"),
        ("von,nach,n\n0,1,2", {}, "line 1: no format fits.* --column origin=HEADER"),
        ("from,to\n0,1", {"column": "load=x"}, "unknown header 'x'"),
        ("from,to\n0,1", {"column": "lod=x"}, "did you mean 'load'"),
        ("day,from,to\nMon,0,1", {"where": "day=Sun"}, "no row has 'Sun' .* There are 'Mon'"),
        ("from,to,first_lap\n0,1,2", {"waiting_laps": 1}, "line 2: the first lap is 2"),
        (",B,A\nB,0,1\nA,0\n", {}, "line 3: the header has 3 fields, and this row 2"),
        (",B,A\nB,0,1\nA,1,0\nA,1,0", {}, "line 4: the station 'A' heads a second row"),
        ('[{"from": 0, "to": 1},\n{"from": 0}]', {}, r"line 2: \[1\]: this trip has no dest"),
        ('Monday\n{"trips": []}', {}, "line 2: JSON begins here"),
        ({"vehicels": 2, "trips": [[0, 1]]}, {}, "did you mean 'vehicles'"),
        ({"format": 2, "problem": "snmp", "trips": []}, {}, "this bnp reads 1"),
        (workbook(a="from,to\n0,1", b="from,to\n1,2"), {}, "choose with --sheet"),
        (workbook(a="x", b="from,to\n\n0,0"), {}, "line 3: in the sheet 'b'"),
        (workbook(a=",B,A\nB,0,=1+1\nA,1,0"), {}, "line 2: .*open the workbook and save it"),
        ("# origin destination load\n4 0 1 2 2\n0 1 1", {}, "line 2: this row promises 2"),
        ("4 0 x 1 2\n# origin destination load\n0 1 1", {}, "line 1: vehicles must be"),
        ("3 0 1 1 2\n0 2 1", {"where": "a=b"}, "--where is for trip lists"),
    ],
    ids=lambda value: None if isinstance(value, str) else "",
)
def test_doubt_and_faults_get_a_message(read, content, options, message):
    with pytest.raises(bnp.InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("counts", "riders"),
    [("1.200|2,5", 1202), ("1,200|2,5", 3), ("1 200|1", 1201), ("1,200.0|1,100", 2300)],
)
def test_other_cells_settle_what_a_mark_means(read, counts, riders):
    text = "from;to;count\n" + "".join(f"0;1;{count}\n" for count in counts.split("|"))
    assert len(read(text, rounding="down").requests) == riders


@pytest.mark.parametrize(
    ("rows", "options", "names"),
    [
        ("0,3", {}, ["0", "1", "2", "3"]),
        ("3,1", {}, ["1", "2", "3"]),
        ("8500123,90", {}, ["90", "8500123"]),
        ("1,2", {"stations": 4}, ["0", "1", "2", "3"]),
        ("1,3", {"stations": "3"}, ["1", "2", "3"]),
        ("1,2", {"stations": "2,7,1"}, ["2", "7", "1"]),
    ],
)
def test_numbers_give_the_order(read, rows, options, names):
    instance = read(f"from,to\n{rows}", **options)
    assert list(map(instance.station_name, range(instance.stations))) == names
    assert trips(instance) == rows.replace(",", "") + "1"


def test_ids_and_lap_windows(read):
    instance = read("id,from,to,count,first lap,Last_Lap\nx,0,1,2,1,2\n7.0,1,0,1,,\n,0,1,1,,0")
    expected = [(0, 1, 1, 1, 2), (0, 1, 1, 1, 2), (1, 0), (0, 1, 1, 0, 0)]
    assert instance == Instance(2, expected, capacity=4, waiting_laps=2, vehicles=None)
    assert list(map(instance.request_name, range(4))) == ["x/1", "x/2", "7", "3"]


def test_what_is_left_out_or_rounded_is_told(read):
    text = "day,from,to,count\nMon,A,B,1.5\nTue,A,B,1\nMon,A,X,1\nMon,B,C,0"
    assert read(text, **ABC, where="day=Mon", only_stations=True, rounding="up").notes == (
        "left out 3 of 4 rows, with 2 of 3.5 riders: 1 by --where, with 1 rider; "
        "1 from or to other stations ('X'), with 1 rider; 1 with no riders",
        "rounded 1 count (up): 1.5 in all became 2",
    )
    groups = read("from,to,count,load\nA,B,1,2\nA,X,10,3\nX,A,?,1", **ABC, only_stations=True)
    assert "2 of 3 rows, with at least 30 of at least 32 riders" in groups.notes[0]
    assert read("start,to\n0,1").notes == ("the origin is read from the column 'start'",)
    assert read("from,to,load\n0,1,2").notes == ()


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        ("id,time,from,to,load\nx,06:00,A,C,1", ["'time'", "--where time=06:00", "bnp simulate"]),
        ("hour,from,to,trips\n7,A,B,5\n8,A,B,9", ["'hour'", "--where hour=7", "any times"]),
        ("DAY_TYPE,from,to,trips\nWD,A,B,5\nWE,A,B,9", ["'WD', 'WE'", "--where DAY_TYPE=WD"]),
        (
            "Pickup Time,Pickup,Dropoff,Pax,Status\n8:00,A,B,2,no show",
            ["'Status=no show'", "Time'"],
        ),
        ("from,to,Personen\nA,B,2", ["one rider", "--column load=Personen", "count=Personen"]),
        ("from;to;load;note;\nA;B;2;;x", ["'note'", "column 5, which has no header"]),
        ("from,to,load," + ",".join("efghijklmp") + "\nA,B,1" + ",x" * 10, ["'l'", "'m'; 'p'"]),
        ([{"from": "A", "to": "B", "load": 1, "paid": True}], ["--where paid=true"]),
    ],
    ids=lambda value: "",
)
def test_every_unread_column_is_named_with_a_flag_that_reads_it(read, content, parts):
    notes = "\n".join(read(content, **ABC).notes)
    assert [part for part in parts if part not in notes] == []
    for pair in re.findall(r"--where ('[^']*'|\S+)", notes):
        again = read(content, **ABC, where=shlex.split(pair))
        assert repr(pair.strip("'").split("=")[0]) not in "".join(again.notes)


def test_a_listed_station_without_trips_is_no_error(read):
    instance = read("from,to\nS1,S2\nS2,S4", stations="S1,S2,S3", only_stations=True)
    assert (trips(instance), instance.stations) == ("S1S21", 3)
    assert instance.notes[1] == "no row has the station 'S3'; did you mean 'S4'?"


def test_a_time_or_date_is_matched_however_a_workbook_pads_it(read):
    text = "date,time,from,to\n2024-03-04 00:00:00,08:30:00,A,B\n2024-03-04 00:00:00,08:30:01,B,C"
    assert trips(read(text, **ABC, where=["date=2024-03-04", "time=8:30"])) == "AB1"


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
@pytest.mark.parametrize(
    ("names", "page"),
    [("А,Б", "cp1251"), ("สยาม,อโศก", "cp874"), ("תחנה,נמל", "cp1255")],  # noqa: RUF001
)
def test_the_listed_stations_settle_a_doubtful_code_page(read, names, page):
    instance = read(f"from,to\n{names}\n".encode(page), stations=names)
    assert trips(instance) == names.replace(",", "") + "1"


def test_names_are_written_and_read_back(tmp_path):
    odd = [
        "<b>",
        "=1+1",
        "Gare d'Été",
        " a",
        "A",
        "a",
        "3.0",
        "3",
        "Total",
        "null",
        'x"\n',
        "0",
        "-",
    ]

    def compare(rng):
        plain = replace(small_instance(rng), costs=Costs())
        requests = [replace(r, name=rng.choice([*odd, None])) for r in plain.requests]
        names = rng.choice([rng.sample(odd, plain.stations), None])
        requests.append(Request(0, 1, name="last"))
        instance = replace(plain, requests=requests, station_names=names)
        bnp.write(instance, tmp_path / "in")
        again = bnp.read(tmp_path / "in")
        assert again == instance
        assert [r.name for r in again.requests] == [r.name for r in requests]

    for_seeds(60, compare)


@pytest.mark.parametrize(
    ("file", "stations", "column", "requests"),
    [
        ("sengkang_lrt_od_202001", "NE16-STC,SE1,SE2,SE3,SE4,SE5", {}, 10_707),
        ("sengkang_lrt_od_202001_by_hour", "NE16-STC,SE1,SE2,SE3,SE4,SE5", {"count": 8}, 454),
    ],
)
def test_published_demand_tables_are_read_unchanged(file, stations, column, requests):
    options = {"where": "DAY_TYPE=WEEKDAY", "only_stations": True, "rounding": "nearest"}
    instance = bnp.read(
        data_file(f"transit/{file}.csv"), stations=stations, column=column, capacity=6, **options
    )
    assert len(instance.requests) == requests
