"""Wind records with a line about the site above the names, and the sensors' heights below them."""

import pytest

from olfc.readers.records import read_record
from olfc_core.errors import InputError
from olfc_core.scenario.files import Record

NAMES = "Temperature,Speed,Direction,Speed,Direction\n"
UNITS = "C,m/s,degrees,m/s,degrees\n"
HEIGHTS = "2,40,40,90,90\n"
DATA = "11.5,6.1,200,7.4,204\n11.2,6.4,203,7.9,207\n10.8,5.9,207,7.2,211\n"
SITE_LINES = [
    "",
    "Demo ridge, invented values\n",
    "site7,Northfield,XX,Nowhere,2019\n",
    "site7,Northfield,XX,Nowhere,unknown\n",
    "loc_id,city??,state??,USA,year??,lat??,lon??,elev??,8760\nWind data, from a model\n",
    "976301,Boulder,CO,USA,2012,39.9,-105.2,1830,1,8760\nInvented values\n",
    "976301,2012,39.9,-105.2,1830\n",
    "SiteID,17,Site Timezone,-5,Data Timezone,-5,Longitude,-78.4,Latitude,32.1\n",
]


@pytest.mark.parametrize("site", SITE_LINES)
@pytest.mark.parametrize("below", [UNITS + HEIGHTS, HEIGHTS + UNITS, HEIGHTS, UNITS + "2m,40m,40m,90m,90m\n"])
def test_a_speed_is_chosen_by_its_height(record, site, below):
    content = site + NAMES + below + DATA
    for column in ("Speed 90", "speed 90 m", "column 4"):
        assert record(content, 7200, True, interval="1 h", column=column)[1] == [7.4, 7.9, 7.2]
    with pytest.raises(InputError, match=r'Set column to one of "Speed 40m?", "Speed 90m?"\.$'):
        record(content, 7200, True, interval="1 h")


@pytest.mark.parametrize("site", SITE_LINES)
@pytest.mark.parametrize("units", [UNITS, ""])
def test_the_words_of_a_site_line_are_not_offered_as_names(record, site, units):
    content = site + NAMES + units + DATA
    with pytest.raises(InputError, match=r'2 columns are called "Speed".* "column 2", "column 4"\.$'):
        record(content, 2, True, interval=1, column="Speed")
    assert record(content, 2, True, interval=1, column="column 4")[1] == [7.4, 7.9, 7.2]


@pytest.mark.parametrize(
    "content",
    [
        "Temperature,Pressure,Speed,Direction\nC,atm,m/s,deg\n10,10,10,10\n9,1,7,200\n9,1,8,210\n",
        "Temperature,Pressure,Speed,Direction\nC,atm,m/s,deg\n2,0,10,10\n9.5,0.9,7,200\n9.1,0.9,8,210\n",
        "Speed;Direction\n58,5;58,5\n7,0;200\n8,0;210\n",
        "Speed,Direction\n80.0,78.0\n7,200\n8,210\n",
        "Speed\nm/s\n100\n7\n8\n",
        "t,Speed,Direction\n,10,10\n0,7,200\n1,8,210\n",
        "t,Speed\nheight,80\n0,7\n1,8\n",
        "Time,Speed\n0,80\n2024-01-01 00:00:00,7\n2024-01-01 00:00:01,8\n",
        "Year,Month,Day,Hour,Speed\n0,0,0,0,80\n2024,1,1,0,7\n2024,1,1,1,8\n",
        "Year,Month,Day,Hour,Speed\n,,,,80\n2024,1,1,0,7\n2024,1,1,1,8\n",
    ],
)
def test_a_height_is_never_the_first_speed(record, content):
    assert record(content, 1, True, interval=1)[1] == [7, 8]


def test_heights_are_left_out_below_a_header_that_the_user_names(record):
    content = "Demo\n" + NAMES + UNITS + HEIGHTS + DATA
    _, values, notes = record(content, 1, True, interval=1, header=2, column="Speed 40")
    assert values == [6.1, 6.4]
    assert "line 4 was taken for the heights" in notes


def test_a_sam_file_has_heights_even_where_they_could_be_data(tmp_path):
    (path := tmp_path / "site.srw").write_text("Temperature,Speed\nC,m/s\n2,10\n9.5,7\n9.1,8\n")
    assert read_record(Record(file="", interval=1), path, 1, wind=True)[0].values.tolist() == [7, 8]


@pytest.mark.parametrize(
    ("content", "first"),
    [
        ("Speed,Direction\nm/s,deg\n10,180\n7.5,182\n8.1,185\n", 10),
        ("Temperature,Speed\n10,10\n9.5,7.5\n9.1,8.1\n", 10),
        ("Speed\n25\n10\n10\n", 25),
        ("Speed\n40\n38.5\n36.1\n", 40),
        ("t,Speed,Direction\n0,40,40\n1,7.5,182\n2,8.1,185\n", 40),
    ],
)
def test_a_first_row_of_round_numbers_is_still_data(record, content, first):
    assert record(content, 2, True, interval=1)[1][0] == first


@pytest.mark.parametrize("header", ["Time,North,South\nUTC,Load,Load", "Zone,North,South\nTime,Load,Load"])
def test_a_row_of_places_above_a_row_of_quantities_names_the_columns(record, header):
    with pytest.raises(InputError, match='"North", "South"'):
        record(f"{header}\n00:00,1,2\n01:00,3,4\n", 1)
