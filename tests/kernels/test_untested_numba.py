"""On a numba that olfc has never seen, plain `numba.njit` compiles the kernels, with the same results."""

import os
import subprocess
import sys

import pytest

import olfc
from support.launching import TIMEOUT

OLFC_ON_A_LATER_NUMBA = """
import sys, numba
numba.__version__ = "0.99.0"
sys.modules["olfc_core.kernel_compiler"] = None  # so that importing it fails
from olfc.cli import main
main()
"""


@pytest.mark.slow
def test_a_run_writes_the_same_logs_and_the_next_finds_its_kernels(tmp_path):
    environment = os.environ | {"OLFC_CACHE": str(tmp_path / "cache"), "OLFC_MODELS": ""}
    command = [sys.executable, "-c", OLFC_ON_A_LATER_NUMBA, "run", "delayed", "--set=duration=6"]
    olfc.run("delayed", {"duration": 6}, engine="inline", out=tmp_path / "usual", figure=False)
    logs = [path.relative_to(tmp_path / "usual") for path in (tmp_path / "usual").rglob("*.csv")]
    assert len(logs) == 9
    for name, messages in (("first", 1), ("second", 0)):
        done = subprocess.run(
            [*command, "--no-figure", "--out", tmp_path / name],
            env=environment,
            capture_output=True,
            text=True,
            timeout=2 * TIMEOUT,
            check=False,
        )
        assert (done.returncode, done.stderr.count("Compiling the model")) == (0, messages), done.stderr
        for log in logs:
            assert (tmp_path / name / log).read_bytes() == (tmp_path / "usual" / log).read_bytes()
