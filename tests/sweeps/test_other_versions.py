"""A sweep or a search of another version of olfc continues, unless its numbers would differ."""

import shutil

import pytest

import olfc
from support.grids import pair
from support.logs import rows_of
from support.user_programs import search_with_notices, sweep_with_notices

GRID = pair(duration=2, communication={"loss": 0.3})
WORK = {
    "sweep": lambda size, out: sweep_with_notices(GRID, {"communication.delay": [0, 0.1, 0.2]}, size, out),
    "search": lambda size, out: search_with_notices(GRID, {"communication.delay": "0..1"}, 30 * size, out),
}


@pytest.fixture(scope="module", params=WORK)
def stored(request, tmp_path_factory):
    WORK[request.param](1, folder := tmp_path_factory.mktemp("stored") / "work")
    manifest = folder / f"{request.param}.json"
    manifest.write_text(manifest.read_text().replace(f'"{olfc.__version__}"', '"0.0.1"'))
    return request.param, folder


def test_it_continues_if_the_numbers_are_the_same(stored, tmp_path):
    work, folder = stored[0], shutil.copytree(stored[1], tmp_path / "work")
    notices = WORK[work](2, folder)
    assert "of olfc 0.0.1, as a check" in notices[0]
    assert "runs already" in notices[-1]
    assert rows_of(stored[1] / "results.csv")[0] in rows_of(folder / "results.csv")
    assert "0.0.1" not in (folder / f"{work}.json").read_text()


def test_it_is_refused_and_left_alone_if_a_number_differs(stored, tmp_path):
    work, folder = stored[0], shutil.copytree(stored[1], tmp_path / "work")
    table, old = folder / "results.csv", rows_of(folder / "results.csv")[1]["rms_omega"]
    table.write_text(table.read_text().replace(old, "0.5"))
    before = {file: file.read_bytes() for file in folder.rglob("*.*")}
    with pytest.raises(olfc.InputError, match=f"0.0.1, in which .* gave rms_omega = 0.5, and gives {old}"):
        WORK[work](2, folder)
    assert {file: file.read_bytes() for file in folder.rglob("*.*")} == before
