"""RAW and DYR files mean here what they mean in PSS/E, or they are refused at the faulty line."""

import contextlib
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from olfc import import_case
from olfc.importers.psse.records import split_fields
from olfc_core import limits
from olfc_core.errors import InputError
from support.psse_cases import DYR, GAST, GENROU, generator, line, raw_text, transformer, winding


def facts(case):
    network = case.ac_network.admittance.toarray().tolist()
    return case.machines, case.buses.load.tolist(), case.susceptance.toarray().tolist(), network


@pytest.mark.parametrize("version", [32, 33, 34, 35])
def test_each_version_has_its_fields_in_its_own_places(read, version):
    shunt = "4,'1',1,0,1,1.1,0.9,0,0,100,'',20" if version == 35 else "4,1,0,1,1.1,0.9,0,100,'',20"
    more = {
        "generator": [generator(version, 2, 70, 100, name="B", status=0)],
        "branch": [line(version, 1, 2, 0.5, status=0)],
        "load": ["3,'2',0,1,1,500"],
        "switched_shunt": [shunt],
    }
    case = read(raw_text(version, more))
    assert [(m.name, m.power, m.rating, m.reactance) for m in case.machines] == [
        ("g1_1", 1, 2, 0.15),
        ("g2_1", 0.5, 1, 0.2),
    ]
    assert (case.frequency, case.buses.load.tolist()) == (50, [0, 0, 0.9, 0.6])
    assert case.susceptance[[0, 0, 2, 3], [1, 2, 3, 1]] == pytest.approx([0, 10, 4, 1 / 0.3])
    assert case.ac_network.admittance[3, 3] == pytest.approx(1j * (0.2 - 4 - 1 / 0.3))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace(",", " "),
        lambda text: text.replace(",", " ,\t"),
        lambda text: re.sub("'(.*?)'", r'"\1"', text),
        lambda text: text.replace("'NORTH'", "'O'NEIL, A/B'").replace("'SOUTH'", "'MALMÖ'"),
        lambda text: text.replace("DATA\n", "DATA\n\n@! I,'NAME\n// a remark\n"),
        lambda text: text.replace(",1,1\n", ",1,1 / it's a comment, 5\n"),
        lambda text: text.replace("3,'1 ',1,1,1,90,0,0,0,0,0,1,1", "3,,,,,9.0D+01"),
        lambda text: text.replace("4,2,'1 '", "4,-2,1"),
        lambda text: text.replace("\n1,0\n", "\n\n"),
        lambda text: re.sub("0 / END.*", "0", text),
        lambda text: text[: text.index("0 / END OF transformer")] + "Q",
        lambda text: text[: text.index("0 / END OF area")],
    ],
)
def test_a_raw_file_as_people_save_it_gives_the_same_case(read, saved):
    assert saved(raw_text()) != raw_text()
    assert facts(read(saved(raw_text()), encoding="cp1252")) == facts(read())


def test_version_34_may_lack_its_settings_and_its_switching_devices(read):
    text = re.sub(r"(?s)GENERAL.*?0 /\n", "", raw_text(34)).replace("0 / END OF switch DATA\n", "")
    assert facts(read(text.replace("branch DATA", "BRANCH DATA, BEGIN TRANSFORMER DATA"))) == facts(read())


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: re.sub(" +", "\n", text),
        lambda text: re.sub(r"(?<=\S) +", ", ", text).replace("\n  ", ",\n  "),
        lambda text: text.replace("'", "").lower(),
        lambda text: text.replace("' 1 ", " ' '1 ' "),
        lambda text: "// units\n@! BUS\n/ 1 'GENCLS' 1 9 9 /\n" + text.replace("/\n", "/ it's unit 1\n\n"),
        lambda text: GAST + text.replace(GAST, "").rstrip(),
    ],
)
def test_a_dyr_file_as_people_save_it_gives_the_same_case(read, saved):
    assert facts(read(None, saved(DYR), encoding="utf-16")) == facts(read())


# One transformer in each unit: 0.012 + 0.2j p.u. on 200 MVA, with windings at 21 kV and 253 kV.
@pytest.mark.parametrize(
    ("cw", "first", "second"),
    [(1, winding(33, 1.05), "1.1"), (2, winding(33, 21), "253"), (3, winding(33, 0.84, nominal=25), "1.1,0")],
)
@pytest.mark.parametrize(
    ("cz", "impedance"),
    [(1, "0.006,0.1,7"), (2, "0.012,0.2,200"), (3, f"2.4e6,{math.hypot(0.012, 0.2)},200")],
)
def test_a_transformer_is_the_same_in_every_unit(read, cw, first, second, cz, impedance):
    case = read(raw_text(transformer=[transformer(impedance, first, second, codes=f"{cw},{cz},1")]))
    assert case.susceptance[0, 2] == pytest.approx(1 / (0.1 * 1.05 * 1.1))
    assert case.ac_network.admittance[0, 0] == pytest.approx(1 / (0.006 + 0.1j) / 1.05**2)


@pytest.mark.parametrize(("cm", "given"), [(1, "0.003,-0.004"), (2, "1.2e6,0.01")])
def test_the_magnetising_admittance_is_the_same_in_both_units(read, cm, given):
    record = transformer("0,0.1,200", winding(33, 1, nominal=40), "1", codes=f"1,1,{cm}", magnetising=given)
    assert read(raw_text(transformer=[record])).ac_network.admittance[0, 0] == pytest.approx(0.003 - 10.004j)


@pytest.mark.parametrize(
    ("impedances", "status", "expected"),
    [
        ("0,0.3,100,0,1,200,0,0.2,50", 1, [0.3 / 0.11, 0.2 / 0.11, 0.1 / 0.11]),  # legs of 0.1, 0.2 and 0.3
        ("0,0.3,100,0,1,200,0,0.2,50", 2, [0, 1 / 0.4, 0]),
        ("0,0.3,100,0,1,200,0,0.2,50", 3, [1 / 0.3, 0, 0]),
        ("0,0.3,100,0,1,200,0,0.2,50", 4, [0, 0, 1 / 0.5]),
        ("0,0.3,100,0,1,200,0,0.2,50", 0, [0, 0, 0]),
        ("0,0.1,100,0,0.2,100,0,0.3,100", 1, [10, 0, 5]),  # the second leg has no impedance
    ],
)
def test_three_windings_are_a_star(read, impedances, status, expected):
    record = transformer(impedances, "20", "230", "", buses="1,3,2", codes="2,2,1", status=status)
    assert read(raw_text(transformer=[record])).susceptance[[0, 0, 2], [2, 1, 1]] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("version", "table"),
    [
        (33, "7, 0.9,1, 1.1,2, 0,0"),
        (34, "7, 0.9,1,0, 1.1,2,0, 0,0,0"),
        (35, "7, 0.4,9,0, 0.5,9,0, 0.6,9,0, 0.7,9,0, 0.8,9,0, 0.9,1,0\n1.1,2,0, 0,0,0"),
    ],
)
def test_a_correction_table_scales_the_impedance(read, version, table):
    record = transformer("0,0.1", winding(version, 1, table=7), "1")
    assert read(raw_text(version, transformer=[record], table=[table])).susceptance[0, 2] == pytest.approx(
        1 / 0.15
    )


def test_loads_of_every_kind_and_dc_lines_are_power_at_their_buses(read):
    more = {
        "load": ["4,'2',1,1,1,0,0,10,0,20,0,1,1,0,5,0,1"],
        "fixed_shunt": ["4,'1',1,4,0"],
        "dc": ["'A',1,5,-30,500\n1\n2", "'B',2,5,100,400\n1\n2", "'OFF',0,5,100,400\n1\n2"],
        "vsc": ["'C',1,0.7\n3,2,1,-8\n2,1,1,400"],
        "switch": ["1,2,'1',0.001," + "0," * 12 + "1"],
    }
    case = read(raw_text(35, more).replace("1,-8\n0", "0.5,-8\n0"))
    assert case.buses.load * 100 == pytest.approx([70, -78, 98, 60 + 5 + 5 - 5 + 1])
    assert case.susceptance[0, 1] == 1000


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 33,", " 30,", "raw:1: .* the version is 30"),
        (", 33, 0, 1, 50.0", "", "raw:1: .* version .* is missing"),
        ("0, 100.0", "1, 100.0", "raw:1: .* only changes another case"),
        ("'NORTH'", "NORTH END", "raw:6: in this bus record, IDE is 230"),
        ("'NORTH'", "'NORTH", "raw:6: a quote is not closed"),
        ("4,'SOUTH'", "3,'SOUTH'", "raw:7: .* the number 3 is negative or taken"),
        ("4,2,'1 '", "4,9,'1 '", "raw:17: .* J names bus 9"),
        ("0,0.1,100", "0,,100", "raw:20: .* X1-2 is missing"),
        ("2,'1 ',50", "1,'1 ',50", "raw:14: .* those of an earlier machine"),
        ("'T 1',1", "'T 1',0", r"raw:4: .* cut off .*\(bus 1\).* IDE 4"),
    ],
)
def test_a_fault_in_the_raw_file_is_refused_at_its_line(imported, old, new, message):
    with pytest.raises(InputError, match=message):
        imported(raw_text().replace(old, new))


@pytest.mark.parametrize(
    ("dyr", "message"),
    [
        (DYR + "3 'GENCLS' 1 3 2 /", "dyr:7: .* at bus 3, where .* has none. So the two files do not fit"),
        (DYR.replace("'GAST' 1", "'GAST' 2"), "dyr:6: .* machine '2' at bus 2, where .* has only '1'"),
        (DYR + GAST, "dyr:7: .* a second governor, after that in line 6"),
        (DYR.replace(" 0.06", ""), "dyr:1: in this GENROU record, there are 13 values"),
        (DYR.replace("0.05 0.5", "0,05 0.5"), "dyr:4: .* there are 8 values"),
        (GENROU + "1 'SEXS' 1 0.1 10\n" + GAST, "dyr:4: this record does not end with a slash"),
        (DYR[:-3], "dyr:6: this record does not end with a slash"),
        (DYR.replace("3 2 /", "0 0 /"), "dyr:5: .* infinite bus"),
        (DYR.replace("1 0.1 2", "0.1 1 2"), "dyr:4: .* VMIN is above VMAX"),
        ("", "has no model of any machine"),
        (raw_text(), "dyr:1: this is not a record of a DYR file"),
    ],
)
def test_a_fault_in_the_dyr_file_is_refused_at_its_line(read, dyr, message):
    with pytest.raises(InputError, match=message):
        read(None, dyr)


@pytest.mark.parametrize("section", ["bus", "generator", "branch", "transformer"])
def test_a_file_that_was_cut_short_is_refused(read, section):
    with pytest.raises(InputError, match="Check that it is whole"):
        read(raw_text().partition(f"0 / END OF {section}")[0])


@pytest.mark.parametrize(
    ("limit", "value"), [("CASE_BYTES", 200), ("CASE_LINES", 20), ("CASE_RECORD_LENGTH", 50)]
)
def test_the_limits_hold(read, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="than the limit"):
        read()


def test_other_files_of_psse_are_refused_with_advice(files):
    with pytest.raises(InputError, match="give this one as --dynamics"):
        import_case(files()[1])


FIELDS = st.lists(st.just("") | st.floats().map(repr) | st.text("ab 1,/", min_size=1).map("x{}x".format))
NUMBERS = ["0", "1", "2", "3", "4", "-1", "0.5", "1e-300", "1e-9", "1e11", "1e300", "NaN", "", "/", "'"]


@given(FIELDS, st.sampled_from([",", " , ", "\t,"]), st.sampled_from("'\""))
@settings(max_examples=50)
def test_any_fields_are_read_back_exactly(fields, between, quote):
    text = between.join(f"{quote}{field}{quote}" if "x" in field else field for field in [*fields, "1"])
    assert split_fields(None, 1, f"{text} / 'remark") == ([*fields, "1"], " 'remark")


@given(st.binary(max_size=200))
@settings(max_examples=30)
def test_any_bytes_are_refused_with_our_own_error(read, data):
    for texts in ([data], [None, data]):
        with pytest.raises(InputError):
            read(*texts)


@given(st.data(), st.sampled_from([33, 35]), st.sampled_from(["consensus", "droop", "agc"]))
@settings(max_examples=30)
def test_any_damage_gives_a_scenario_or_our_own_error(imported, data, version, controller):
    words = re.split(r"(?<![\w.])([\d.]+)", f"{raw_text(version)}|{DYR}")
    damage = st.dictionaries(st.sampled_from(range(1, len(words), 2)), st.sampled_from(NUMBERS), max_size=4)
    for place, word in data.draw(damage).items():
        words[place] = word
    with contextlib.suppress(InputError):
        scenario = imported(*"".join(words).split("|"), controller, load_step=0.01, at_bus=4).scenario
        assert np.isfinite([event.load for event in scenario.events]).all()
