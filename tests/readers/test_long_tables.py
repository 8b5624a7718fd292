"""Tables with a row for each time and each zone."""

import re

import pytest
import yaml

from olfc_core.errors import InputError

LOADS = {"East": [410, 400, 395], "West": [950, 930, 915]}
BY_TIME = [(hour, zone) for hour in range(3) for zone in LOADS]


def zones(name="zone", labels=("East", "West"), order=BY_TIME):
    label = dict(zip(LOADS, labels, strict=True))
    rows = [f"2024-05-01 0{hour}:00,{label[zone]},{LOADS[zone][hour]}\n" for hour, zone in order]
    return f"time,{name},load\n" + "".join(rows)


@pytest.mark.parametrize("keys", [{}, {"interval": "1 h"}, {"timezone": "Europe/Berlin"}])
@pytest.mark.parametrize(
    "order", [BY_TIME, sorted(BY_TIME, key=lambda row: row[1]), [*BY_TIME[:3], BY_TIME[4]]]
)
@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("zone", ("East", "West")),
        ("Netz", ("N.Y.C.", "West")),
        ("zone_id", ("01", "02")),
        ("Bidding Zone", ("NO1", "NO2")),
        ("forecast", ("False", "True")),
    ],
)
def test_several_zones_are_refused_with_a_where_that_picks_one(record, name, labels, order, keys):
    if len(order) < 6 and name in ("Netz", "forecast"):
        order = BY_TIME[:5]  # a column of unknown meaning counts only if most times are repeated
    content = zones(name, labels, order)
    with pytest.raises(InputError, match=f'differ in column "{name}"') as refusal:
        record(content, 7200, **keys)
    advised = yaml.safe_load(re.search(r"where: \{.*\}", str(refusal.value))[0])
    assert record(content, 7200, **keys, **advised)[:2] == ([0, 3600, 7200], LOADS["East"])


def test_where_ignores_case_and_the_spelling_of_numbers(record):
    assert record(zones(), 7200, where={"ZONE": "west"})[1] == LOADS["West"]
    assert record(zones("id", ("1.0", "2.0")), 7200, where={"id": 2})[1] == LOADS["West"]


def test_names_that_are_equal_as_numbers_stay_apart(record):
    _, values, notes = record(zones("bus", ("1.10", "1.1")), 7200, where={"bus": 1.10})
    assert values == LOADS["West"]
    assert 'not those with "1.10"' in notes


def test_the_advice_covers_every_column_that_tells_records_apart(record):
    rows = [
        f"{t},{zone},{what},{t + n}"
        for t in (0, 1)
        for zone in "AB"
        for n, what in enumerate(["load", "sun"])
    ]
    content = "\n".join(["t,zone,variable,value", *rows])
    for keys in ({}, {"where": {"zone": "A"}}):
        with pytest.raises(InputError, match=r"where: \{zone: A, variable: load\}"):
            record(content, 1, **keys)
    assert record(content, 1, where={"zone": "B", "variable": "sun"})[1] == [1, 2]


@pytest.mark.parametrize(
    ("where", "cause"),
    [({"zone": "Est"}, 'no row has "Est".*"East", "West"'), ({"zon": "East"}, 'Did you mean "zone"')],
)
def test_a_where_that_fits_nothing_is_refused_with_the_choices(record, where, cause):
    with pytest.raises(InputError, match=cause):
        record(zones(), 1, where=where)


@pytest.mark.parametrize(
    ("content", "keys", "note"),
    [
        ("t,site,load\n0,A,1\n1,B,9\n60,A,2\n61,B,8\n", {}, "where: {site: A}"),
        ("Netz,load\nA,1\nB,9\nA,2\nB,8\n", {"interval": 1}, "where: {Netz: A}"),
        ("t,k,load\n0,7,1\n0,8,9\n1,7,2\n1,8,8\n", {"interval": 1}, "where: {k: 7}"),
        ("t,load\n0,1\n0,9\n1,2\n1,8\n", {"interval": 1}, "do not rise evenly on line 3"),
    ],
)
def test_rows_that_may_be_several_records_get_a_note(record, content, keys, note):
    assert note in record(content, 1, **keys)[2]


def test_a_column_that_may_number_the_hours_is_not_called_a_zone(record):
    content = "date,uur,load\n" + "".join(f"2024-05-0{d},{h},{d}{h}\n" for d in (1, 2) for h in (0, 12))
    with pytest.raises(InputError, match="If it tells the rest of the time, add it to time"):
        record(content, 1)
    assert record(content, 86400, time=["date", "uur"])[:2] == ([0, 43200, 86400], [10, 112, 20])


@pytest.mark.parametrize("name", ["Time Zone", "zone"])
def test_a_column_of_time_zones_does_not_split_a_record(record, name):
    clocks = ["00:00,EDT", "01:00,EDT", "01:00,EST", "02:00,EST", "03:00,EST"]
    content = f"time,{name},load\n" + "".join(f"2024-11-03 {c},{n}\n" for n, c in enumerate(clocks, 1))
    times, _, notes = record(content, 4 * 3600)
    assert times == [3600 * n for n in range(5)]
    assert "where" not in notes


def test_where_also_picks_the_rows_of_a_trace(trace):
    assert trace("host,rtt_ms\na,10\nb,90\na,12\n", where={"host": "a"})[0] == [10, 12]
