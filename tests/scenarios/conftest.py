import textwrap

import pytest

from olfc.loading import load
from olfc_core.errors import InputError

RING = """\
duration: 10
areas:
  north:
    inertia: 4
    cost: {q: 5}
  south:
    inertia: 5
    cost: {q: 4}
  coast:
    inertia: 3
    generator: {kind: dfig, radius: 40, droop: 2}
    utility: {q: 1}
lines:
  - {between: [north, south], susceptance: 10}
  - {between: [south, coast], susceptance: 20}
  - {between: [coast, north], susceptance: 30}
"""


@pytest.fixture
def ring():
    """A valid scenario of 16 lines, so that what a test adds starts on line 17."""
    return RING


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Saves a text in the working directory, which is a new one, and returns the file's name."""
    monkeypatch.chdir(tmp_path)

    def save(text, name="study.yaml"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else textwrap.dedent(text).encode())
        return name

    return save


@pytest.fixture
def refusal(save):
    """The message with which a text, saved as study.yaml, is refused."""

    def refusal(text, *overrides):
        with pytest.raises(InputError) as caught:
            load(save(text), overrides)
        assert caught.value.exit_code == 2
        return str(caught.value)

    return refusal
