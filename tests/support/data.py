"""Where the tests find their data."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "tests" / "reference"


def third_party(name):
    """A file of other people's data, which is kept beside the project and not in it."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is third-party data, and ../shared/data is absent")
    return path
