import pytest

from olfc import import_case
from olfc.importers.notes import Notes
from olfc.importers.psse.grid import read_psse
from support.psse_cases import DYR, raw_text


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    """Writes a RAW file and a DYR file, by default those of the small case."""
    folder = tmp_path_factory.mktemp("psse")

    def write(raw=None, dyr=DYR, encoding="utf-8"):
        for name, text in {"row.raw": raw_text() if raw is None else raw, "row.dyr": dyr}.items():
            (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return folder / "row.raw", folder / "row.dyr"

    return write


@pytest.fixture(scope="session")
def read(files):
    """The case before its reduction, which is much quicker to get than a scenario."""
    return lambda *texts, **keys: read_psse(*files(*texts, **keys), 60.0, None, Notes())


@pytest.fixture(scope="session")
def imported(files):
    def convert(raw=None, dyr=DYR, controller="droop", **options):
        case, dynamics = files(raw, dyr)
        return import_case(case, dynamics=dynamics, controller=controller, **options)

    return convert
