"""The benchmark uses the tests' grids, SciPy solution and reference trajectories, rather than its own."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

TESTS = Path(__file__).resolve().parent.parent / "tests"


def support(name: str) -> Any:
    """A module of tests/support. They have no annotations."""
    if str(TESTS) not in sys.path:
        sys.path.append(str(TESTS))
    return import_module(f"support.{name}")
