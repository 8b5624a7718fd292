"""A case file means here what it means in MATLAB, or it is refused at the line where it would not."""

import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from olfc import import_case
from olfc.importers.matpower.case import read_case
from olfc.importers.matpower.statements import read_fields
from olfc_core.errors import InputError
from support.data import third_party


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("[1 -2]", [[1, -2]]),
        ("[1 - 2]", [[-1]]),
        ("[1-2 3]", [[-1, 3]]),
        ("[pi -2 +3, 4 (5 -1)]", [[math.pi, -2, 3, 4, 4]]),
        ("[1, 2; 3, 4\n 5 ... the rest is a comment\n 6 % so is this ]\n]", [[1, 2], [3, 4], [5, 6]]),
        ("[1 2\n%{\n3 4\n%}\n5 6]", [[1, 2], [5, 6]]),
        ("[50/3 12/sqrt(4)]", [[50 / 3, 6]]),
        ("[1.5E-2 .5 5. 1d3 -Inf]", [[0.015, 0.5, 5, 1000, -math.inf]]),
        ("-2^2 + 2^-1 + 2^3^2", [[60.5]]),
        ("12 / 2 * 3 - 1 - 1", [[16]]),
        ("1./[2 4]'", [[0.5], [0.25]]),
        ("[1:2:6, 1+1:3]", [[1, 3, 5, 2, 3]]),
        ("sum([1 2; 3 4])", [[4, 6]]),
        ("find([0; 3; 0; 1] > 0)", [[2], [4]]),
    ],
)
def test_arithmetic_follows_matlab(expression, value):
    assert read_fields(f"mpc.x = {expression};")["x"].matrix.tolist() == value


@pytest.mark.parametrize(
    ("statements", "loads"),
    [
        ("mpc.bus(:, 3) = mpc.bus(:, 3) / 10;", [2, 1, 12]),
        ("define_constants; k = 2;\nmpc.bus(:, [PD, QD]) = k * mpc.bus(:, [PD QD]);\nend", [40, 20, 240]),
        ("[PQ, PV, REF, NONE, ~, BUS_TYPE, ...\n P] = idx_bus;\nmpc.bus(end, P) = 5", [20, 10, 5]),
        ("mpc.bus(mpc.bus(:, 1) == 7 | mpc.bus(:, 2) == 3, 3) = [1 2];", [1, 10, 2]),
        ("mpc.bus(2, :) = [];", [20, 120]),
        ("mpc.bus(end + 1, 1:3) = [9 1 4];", [20, 10, 120, 4]),
        ("mpc.bus = [mpc.bus(1:2, :); 9 1 4 0 0 0 1 1 0 230 1 1.1 0.9];", [20, 10, 4]),
        ("copy = mpc.bus; copy(1, 3) = 0;", [20, 10, 120]),
        ("% mpc.bus(1, 3) = 0;\nmpc.names = {'50% ]; it''s'; \"b\"}; mpc.bus(2, 3) = 1;", [20, 1, 120]),
    ],
)
def test_statements_after_the_matrices_are_applied(case, statements, loads):
    assert read_case(case(statements)).bus["PD"].tolist() == loads


def test_ohms_are_converted_as_distribution_cases_do_it(case):
    statements = """[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
        Vbase = mpc.bus(1, 10) * 1e3;
        mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / (mpc.baseMVA * 1e6));"""
    assert read_case(case(statements)).branch["BR_X"] == pytest.approx([0.5 / 529, 0.1 / 529, 0.3 / 529])


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("mpc = scale_load(2, mpc);", "would replace"),
        ("mpc.bus = scale_load(2, mpc.bus);", "'scale_load' is not a number or a function"),
        ("for k = 1:3, mpc.bus(k, 3) = 0; end", "'for' cannot be applied"),
        ("if 0\nmpc.bus(1, 3) = 0;\nend", "'if' cannot be applied"),
        ("system('echo hello');", "'system' cannot be applied"),
        ("return; mpc.bus(1, 3) = 0;", "after the end"),
        ("mpc.bus(:, 3) *= 2;", r"'\*' is not understood"),
        ("mpc.bus(:, 3) = [1 2];", "1×2 values do not fit 3×1"),
        ("x = mpc.bus(4, 1);", "outside the 3×13 matrix"),
        ("x = [1 2; 3 4] * [1 2; 3 4];", "of matrices is not supported"),
        ("x = [1 2", "never ends"),
        ("%{\nx = 1", "never ends"),
        ("x = 1:1e12;", "limit"),
        ("mpc.bus(1e7, 1e7) = 1;", "limit"),
        ("x = (1:1e5)' + (1:1e5);", "limit"),
        pytest.param("x = " + "(" * 5000, "nested", id="brackets"),
        pytest.param("x = " + "-" * 5000, "nested", id="signs"),
    ],
)
def test_a_statement_that_cannot_be_applied_is_refused_at_its_line(case, statement, cause):
    with pytest.raises(InputError, match=f"triangle.m:22: .*{cause}"):
        read_case(case(statement))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 7 0 0.1 0", "2 7 0 0.1", ":15: this row has 10 columns, but that on line 14 has 11"),
        ("0.04", "0,04", ":19: 0,04 has a decimal comma"),
        ("2 7 0 0.1", "2 8 0 0.1", ":15: in row 2 of branch, T_BUS names a bus that the case lacks"),
        ("2 7 0 0.1", "2 7 0 0", ":15: .* the reactance is zero"),
        ("7 1 120", "2 1 120", ":7: .* BUS_I is that of an earlier row"),
        ("7 1 120", "7 1 NaN", ":7: .* PD is not a number"),
        ("100 0;", "100 101;", ":11: .* PMIN"),
        ("3 0.06", "4 0.06", ":20: .* NCOST"),
        ("  2 0 0 3 0.06 18 0;\n", "", ":19: .* the costs do not match the generators"),
        ("baseMVA = 100", "baseMVA = 0", ":3: baseMVA"),
        ("mpc.branch", "mpc.lines", " does not set mpc.branch"),
        ("7 1 120", "7 1 400", ": the load is 430 MW, but the generators in service make 10 to 300 MW"),
    ],
)
def test_wrong_data_are_refused_with_the_place_and_the_cause(case, old, new, message):
    with pytest.raises(InputError, match=f"triangle.m{message}"):
        import_case(case(replace=(old, new)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_gives_the_same_scenario(case, triangle, encoding):
    path = case()
    clean = import_case(path).text
    path.write_bytes(f"% Malmö\n{triangle}".replace("\n", "\r\n").encode(encoding))
    assert import_case(path).text == clean


def test_version_1_of_the_format_gives_the_same_scenario(case, triangle):
    path = case()
    clean = import_case(path).text
    path.write_text(
        triangle.replace("mpc.", "").replace("mpc", "[baseMVA, bus, gen, branch, areas, gencost]")
    )
    assert import_case(path).text == clean


def test_loads_in_kilowatts_are_rescaled_by_the_last_line():
    imported = import_case(third_party("matpower/rescaled_after_matrices.m"))
    assert sum(area.load for area in imported.scenario.areas.values()) * 100 == pytest.approx(150)
    assert "(line 25)" in imported.report


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("cases") / "case.m"


NUMBERS = ["0", "1", "2", "3", "4", "7", "-1", "-0.3", "0.5", "1e-300", "1e-9", "1e11", "1e300", "Inf", "NaN"]
WORDS = [*NUMBERS, *"[](){};,:='+-*/^%~\n", "...", "end", "mpc.bus", "mpc.gen", "sum", "find", "==", "[]"]


@given(st.lists(st.lists(st.floats(allow_nan=False), min_size=3, max_size=3), min_size=1), st.data())
@settings(max_examples=50)
def test_any_matrix_is_read_back_exactly(rows, data):
    between = data.draw(st.sampled_from([" ", "\t", ",", " , ", " ...\n "]))
    after = data.draw(st.sampled_from([";", "\n", ";\n", "; % 1 2 3\n", ",\n\n"]))
    text = after.join(between.join(map(repr, row)) for row in rows)
    assert read_fields(f"mpc.x = [{text}]")["x"].matrix.tolist() == rows


@given(st.binary(max_size=200))
@settings(max_examples=50)
def test_any_bytes_are_refused_with_our_own_error(scratch, data):
    scratch.write_bytes(data)
    with pytest.raises(InputError):
        import_case(scratch)


@given(st.sampled_from(["x =", "x = [", "mpc.bus(", "mpc.gen(1, :) ="]), st.lists(st.sampled_from(WORDS)))
@settings(max_examples=200)
def test_any_statement_gives_a_case_or_our_own_error(scratch, triangle, start, words):
    scratch.write_text(" ".join([triangle, start, *words]))
    with contextlib.suppress(InputError):
        assert read_case(scratch).base_mva == 100


@given(st.data(), st.sampled_from(["generators", "column", 1, 2]))
@settings(max_examples=150)
def test_any_damage_gives_a_scenario_or_our_own_error(scratch, triangle, data, areas):
    words = triangle.replace(";", " ;").split(" ")
    places = [place for place, word in enumerate(words) if word[-1:].isdigit()]
    damage = st.sampled_from(NUMBERS) | st.sampled_from(NUMBERS) | st.text(max_size=2)
    for place, word in data.draw(st.dictionaries(st.sampled_from(places), damage, max_size=4)).items():
        words[place] = word
    scratch.write_text(" ".join(words), encoding="utf-8")
    with contextlib.suppress(InputError):
        assert import_case(scratch, areas=areas).scenario.areas
