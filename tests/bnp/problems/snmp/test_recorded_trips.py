"""The table of `bnp simulate`: read as `bnp solve` reads it, with its times and dates."""

import datetime

import openpyxl
import pytest

import bnp
from bnp.problems.snmp.online._arrivals import recorded
from tests.support.saved_forms import workbook

HOUR, DAY = 3600, 86_400


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "t").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "t"

    return save


def with_trips(header, cells):
    """A table with a trip for each of the `cells`, which have bars between them."""
    return f"{header}\tfrom\tto\n" + "".join(f"{cell}\t0\t1\n" for cell in cells.split("|"))


@pytest.mark.parametrize(
    ("text", "options", "stations", "requests"),
    [
        ("time,origin,destination,pax\n8:00,0,1,5\n8:00,0,1,5", {}, 2, [(0, 1, 5)] * 2),
        (
            "time,from,to,count\n8:00,0,2,30\n8:01,2,1,12",
            {},
            3,
            [(0, 2, 1)] * 30 + [(2, 1, 1)] * 12,
        ),
        ("time,from,to\n8:00,1,2\n8:02,3,1", {}, 3, [(0, 1, 1), (2, 0, 1)]),
        ("time,from,to\n8:00,1,2\n8:02,3,1", {"stations": 4}, 4, [(1, 2, 1), (3, 1, 1)]),
        ("time,from,to\n8:00,old mill,Quay", {"stations": "Quay,Old Mill"}, 2, [(1, 0, 1)]),
        (
            "Booking ID,Pickup Time,Pickup Stop,Dropoff Stop,Passengers\n1,8:00,0,1,2",
            {},
            2,
            [(0, 1, 2)],
        ),
        ("time,trip origin,trip destination,riders\n8:00,1,0,3", {}, 2, [(1, 0, 3)]),
        ("time,from,to,load\n,-,-,-\n8:00,0,1,2\nTotal,0,1,2\nSource: log", {}, 2, [(0, 1, 2)]),
        ('[{"time": "8:00", "from": 0, "to": 1, "count": 2}]', {}, 2, [(0, 1, 1)] * 2),
    ],
)
def test_solve_and_simulate_read_the_same_requests(saved, text, options, stations, requests):
    instance, found = bnp.read(saved(text), capacity=6, **options), recorded(saved(text), **options)
    assert instance.stations == len(found.stations) == stations
    assert [(r.origin, r.destination, r.load) for r in instance.requests] == requests
    assert [arrival[1:] for arrival in found.arrivals] == requests


@pytest.mark.parametrize(
    "content",
    [
        "time,origin,destination\n90,0,2\n3600,2,1\n",
        "#,time,origin,destination\n#1,90,0,2\n# a remark\n#2,3600,2,1\n",
        "Trips of Monday\n\nMinute;From;To;\n1,5;0;2,0;\n;;;\n60;2;1;\n",
        "to_stop\tRequestTime\tfrom_stop\trequest_id\tload\n2\t0:01:30\t0\ta\t1\n1\t01:00\t2\tb\t1",
        "ID,BOARD_MINUTE,FROM_STATION,TO_STATION,ARRIVAL_MINUTE\n1,9,0,2,1.5\n2,70,2,1,60\n",
        "departure,arrival,from,to\n0:01:30,0:09,0,2\n1:00,1:10,2,1\n",
        "Pickup time,Dropoff time,Travel time,from,to\n0:01:30,0:09,7,0,2\n1:00,1:10,10,2,1\n",
        workbook(Sums="from,to,trips\n0,2,9", Log="time (min),from,to\n1.5,0,2\n60,2,1"),
    ],
    ids=range(8),
)
def test_the_time_of_the_request_is_found(saved, content):
    assert recorded(saved(content)).arrivals == [(90, 0, 2, 1), (3600, 2, 1, 1)]


@pytest.mark.parametrize(
    ("header", "cells", "options", "gap"),
    [
        ("time", "08:00|25:10:30.5", {}, 17 * HOUR + 630.5),
        ("time", "12:30 AM|12:30 pm", {}, 12 * HOUR),
        ("time", "8 a.m.|5.30PM", {}, 9.5 * HOUR),
        ("time", "8h|17h30", {}, 9.5 * HOUR),
        ("time", "8.00.00|17:30 Uhr", {}, 9.5 * HOUR),
        ("time", "08.00|17.30", {}, 9.5 * HOUR),
        ("time", "0800|1730", {}, 9.5 * HOUR),
        ("time (hhmm)", "800|1730", {}, 9.5 * HOUR),
        ("time", "8|17.3", {"time_unit": "clock"}, 9.5 * HOUR),
        ("time", "8.00|17.50", {"time_unit": "hours"}, 9.5 * HOUR),
        ("hour", "8|17,5", {}, 9.5 * HOUR),
        ("time (mm:ss)", "01:30|02:00", {}, 30),
        ("time_min", "480|8:30", {}, 1800),
        ("time", "0.5|1.5|12", {}, 11.5),
        ("time", "0.333333333|1.048611111", {}, 17 * HOUR + 600),
        ("time", "45355.333333333|45356.5", {}, 28 * HOUR),
        ("timestamp", "1709539200|1709539330", {}, 130),
        ("timestamp", "1709539200000|1709539330000", {}, 130),
        ("time", "2024-03-04 08:00:00|2024-03-04 08:02:10", {}, 130),
        ("time", "2024-02-28T23:00|2024-03-01", {}, 25 * HOUR),
        ("requested_at", "2024-03-31T01:30:00+01:00|2024-03-31T03:30:00.000+0200", {}, HOUR),
        ("time", "20240304T080000Z|2024-03-04 04:00-05", {}, HOUR),
        ("date", "3/4/2024 11:00 PM|3/14/2024 1:00 AM", {}, 9 * DAY + 2 * HOUR),
        ("time", "03/04/2024 8:00|03/04/2024 9:00", {}, HOUR),
        ("time", "03/04/24 8:00|04/04/24 8:00", {"date_order": "dmy"}, DAY),
        ("time", "03/04/24 8:00|04/04/24 8:00", {"date_order": "mdy"}, 31 * DAY),
        ("time", "03.04.2024, 8.00|04.04.2024, 8.30", {}, DAY + 1800),
        ("time", "Monday, March 4th, 2024 at 8:00 AM|05-Mar-24 08:00", {}, DAY),
        ("time", "23:00:00|1 day, 1:10:00", {}, 2 * HOUR + 600),
        ("time", "0 days 08:00:00|2 days 08:00:00", {}, 2 * DAY),
        ("Rider's time (min)", "1|2", {}, 60),
        ("time", "23:00:00|1900-01-01 01:10:00", {}, 2 * HOUR + 600),
        ("date\ttime", "2024-03-04\t08:00|2024-03-05\t08:00|2024-03-06\t08:00", {}, 2 * DAY),
        ("date\ttime", "2024-03-04\t8:00|\t9:00|2024-03-05\t7:00|\t8:00", {}, DAY),
        ("date\ttime", "20240331\t8:00|20240401\t8:00", {}, DAY),
        ("date\ttime", "45355\t1899-12-30 08:00|45357\t1899-12-30 08:00", {}, 2 * DAY),
        ("date\ttime", "2024-03-04\t8:00|2024-03-05\t9:00", {"column": "date="}, HOUR),
        ("booking date\ttime", "2024-01-01\t2024-03-04 8:00|2024-02-01\t2024-03-04 9:00", {}, HOUR),
        ("day\ttime", "Monday\t8:00|Thurs\t8:00", {}, 3 * DAY),
        ("day\ttime", "school day\t8:00|school day\t9:00", {}, HOUR),
        ("hour\ttrips", "7\t1|8\t1|\t1", {}, HOUR),
        ("day\tminute", "1\t480|2\t480", {}, DAY),
        ("day\tminute", "1\t480|2\t1920", {}, DAY),
    ],
)
def test_the_time_from_the_first_trip_to_the_last(saved, header, cells, options, gap):
    first, *_, last = recorded(saved(with_trips(header, cells)), **options).arrivals
    assert last.seconds - first.seconds == gap


def test_a_workbook_s_own_dates_and_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["date", "time", "from", "to"])
    book.active.append([datetime.date(2024, 3, 4), datetime.time(8), 0, 1])
    book.active.append([datetime.date(2024, 3, 5), 1 + 70 / 1440, 0, 1])
    book.active["B3"].number_format = "h:mm"
    book.save(tmp_path / "t.xlsx")
    times = [arrival.seconds for arrival in recorded(tmp_path / "t.xlsx").arrivals]
    assert times == [8 * HOUR, 2 * DAY + 70 * 60]


@pytest.mark.parametrize(
    ("header", "cells", "note"),
    [
        ("time", "90|3600", "the numbers under 'time' are read as seconds"),
        ("time", "23:50|00:10", "the time goes back in line 3"),
        ("time\tstatus", "8:00\tcancelled", "--where status=cancelled"),
        ("time\tfirst_lap", "8:00\t2", "the column 'first_lap' ('2') is not read"),
        ("request time\tboard time", "8:00\t8:05", "--column 'time=board time'"),
        ("time\tDatum", "8:00\t4.3.2024", "--column date=Datum"),
        ("time\triders", "8:00\t2", "--column count=riders"),
    ],
)
def test_what_is_assumed_or_unread_is_told(saved, header, cells, note):
    (told,) = recorded(saved(with_trips(header, cells))).notes
    assert note in told


def test_a_loop_that_does_not_begin_at_0_is_told(saved):
    assert "the 3 stations '1', '2', '3'" in recorded(saved("time,from,to\n8:00,1,3")).notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "line 1: the file is empty"),
        ("0,1,2\n", "line 1: found no origin"),
        ("from,to,travel time\n0,1,2", "line 1: found no time"),
        ("time,from,to\n", "line 1: there are no trips"),
        ("time,from,to\n1,North,South\n", "line 1: .* --stations North,South"),
        ("time,from,to\n1,5,0,2\n", "line 2: the header has 3 fields, and this row 4"),
        ("time;from;to\n1,500;0;2\n", "line 2: the mark .* decimals or thousands"),
        ("time,from_a,from_b,to\n1,0,0,2\n", "line 1: the origin could be 'from_a' or 'from_b'"),
        ("time,from,to,count\n1,0,1,200001", "line 2: .* above the limit of 200,000"),
        (with_trips("time", "8:00|nan"), "line 3: the time must be a number"),
        (with_trips("time", "8:00||9:00"), "line 3: this trip has no time"),
        (with_trips("time", "13:00 PM"), "line 2: the time must be a number"),
        (with_trips("time", "8:00-8:30"), "line 2: the time must be a number"),
        (with_trips("time", "08:00-09:00"), "line 2: the time must be a number"),
        (with_trips("time", "23:00-00:00"), "line 2: the time must be a number"),
        (with_trips("time", "2024-03-04 08:00-08:15"), "line 2: the time must be a number"),
        (with_trips("date", "2024-03-04 00:00:00"), "line 1: found no time"),
        (with_trips("date", "04.03.24|05.03.24"), "line 1: found no time"),
        (with_trips("time", "8.00|8.30|17.00"), "line 2: .* 8.30 mean.*--time-unit clock"),
        (with_trips("time", "8|8.5|17"), "--time-unit"),
        (with_trips("time", "0.25|0.5"), "--time-unit"),
        (with_trips("time", "801|812|823|834|845|856|907|1018"), "--time-unit"),
        (with_trips("time (hh.mm)", "8.30|8.75"), "line 3: '8.75' is no clock time"),
        (with_trips("time", "8:00|8.30"), "line 3: .*only the first is a plain number"),
        (with_trips("time", "8:00|2024-03-04 8:00"), "line 3: .*only the first has a date"),
        (with_trips("time", "2024-03-04T08:00Z|2024-03-04T09:00"), "has a time zone"),
        (with_trips("time", "3/4/2024 8:00|4/4/2024 8:00"), "2024-04-03 .* or 2024-03-04 .*order"),
        (with_trips("time", "2024-02-29 8:00|2024-02-30 8:00"), "line 3: the date '2024-02-30'"),
        (with_trips("time", "about 8:00"), "line 2: "),
        (with_trips("day\ttime", "WEEKDAY\t8:00|WEEKEND\t8:00"), "--where keeps the rows of one"),
    ],
)
def test_doubt_and_faults_get_a_message(saved, text, cause):
    with pytest.raises(bnp.InputError, match=cause):
        recorded(saved(text))


@pytest.mark.parametrize(
    ("header", "cells", "gap"),
    [
        ("time", "202403042330|202403050030", HOUR),
        ("timestamp", "20240304080000|20240305080001", DAY + 1),
        ("time", "095959|100000", 1),
        ("time\tAM/PM", "11:30\tAM|1:30\tp.m.", 2 * HOUR),
        ("year\tmonth\tday\ttime", "2023\t12\t31\t8:00|2024\t1\t1\t8:00", DAY),
        ("Day\tMonth\ttime", "31\tJanuary\t8:00|2\tFebruary\t8:00", 2 * DAY),
        ("seconds", "095959|100000", 4041),
        ("time", "105959|110000", 4041),
        ("time", "2024-03-04T03:00-05:00|2024-03-04T03:00-06:00", HOUR),
        ("time", "2024-03-04 08:00-05:00|2024-03-04 08:00-06:00", HOUR),
    ],
)
def test_packed_times_western_zones_and_parts_in_several_columns(saved, header, cells, gap):
    first, second = recorded(saved(with_trips(header, cells))).arrivals
    assert second.seconds - first.seconds == gap
