import pytest

from olfc.readers.records import read_record
from olfc.readers.traces import read_trace
from olfc_core.scenario.files import Record, Trace


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Write text or bytes to data.csv, and return its path."""
    path = tmp_path_factory.mktemp("readers") / "data.csv"

    def save(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture(scope="session")
def record(saved):
    """Read text as a record: its times, its values and the notes as one string."""

    def read(content, duration, wind=False, **keys):
        series, notes = read_record(Record(file="data.csv", **keys), saved(content), duration, wind=wind)
        return series.times.tolist(), series.values.tolist(), "\n".join(notes)

    return read


@pytest.fixture(scope="session")
def trace(saved):
    """Read text as a trace: twice its delays in ms, with None for a loss, and the notes as one string."""

    def read(content, **keys):
        delays, notes = read_trace(Trace(file="data.csv", **keys), saved(content))
        return [None if d != d else round(2000 * d, 6) for d in delays.tolist()], "\n".join(notes)

    return read
