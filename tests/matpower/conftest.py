import pytest

# Two generators feed 150 MW over a triangle. The cheapest dispatch is 80 and 70 MW, at 26.4 $/MWh.
TRIANGLE = """\
function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3  20 0 0 0 1 1 0 230 1 1.1 0.9;
  2 2  10 0 0 0 2 1 0 230 1 1.1 0.9;
  7 1 120 0 0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [
  1 0 0 90 -90 1 100 1 200 10;
  2 0 0 90 -90 1 100 1 100 0;
];
mpc.branch = [
  1 2 0 0.5 0 0 0 0 0 0 1;
  2 7 0 0.1 0 0 0 0 0 0 1;
  1 7 0 0.3 0 0 0 0 0 0 1;
];
mpc.gencost = [
  2 0 0 3 0.04 20 100;
  2 0 0 3 0.06 18 0;
];
"""


@pytest.fixture(scope="session")
def triangle():
    return TRIANGLE


@pytest.fixture
def case(tmp_path):
    """Writes the triangle, with one piece of it replaced and with more statements from line 22 on."""

    def write(more="", replace=("", "")):
        assert replace[0] in TRIANGLE
        path = tmp_path / "triangle.m"
        path.write_text(TRIANGLE.replace(*replace) + more, encoding="utf-8")
        return path

    return write
