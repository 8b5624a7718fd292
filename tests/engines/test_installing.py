"""The package works from another folder, installed from a wheel and from a git URL."""

import os
import subprocess
import sys

import pytest

from support.data import ROOT
from support.launching import TIMEOUT


def call(*arguments, **options):
    done = subprocess.run(
        arguments, capture_output=True, text=True, timeout=2 * TIMEOUT, check=False, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(source, target):
    call(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        target,
        source,
    )
    files = [path for path in target.glob("olfc*/**/*") if path.is_file() and "__pycache__" not in path.parts]
    return {path.relative_to(target): path.read_bytes() for path in files if ".dist-info" not in str(path)}


@pytest.mark.slow
def test_a_wheel_and_a_git_url_install_the_same_files_and_they_run_the_study(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    call("git", "clone", "--quiet", ROOT, tmp_path / "clone")
    call(sys.executable, "-m", "hatchling", "build", "--target", "wheel", cwd=tmp_path / "clone")
    (wheel,) = (tmp_path / "clone" / "dist").glob("*.whl")
    site = tmp_path / "from-wheel"
    assert install(wheel, site) == install(f"git+{(tmp_path / 'clone').as_uri()}", tmp_path / "from-git")

    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = "import olfc_agents, olfc.loading as l; print(olfc_agents.__file__, l.shipped()['paper'])"
    assert call(sys.executable, "-c", where, **options).count(str(site)) == 2
    assert "finished" in call(site / "bin" / "olfc", "run", "--set", "duration=6", **options)
    assert "report.html" in call(site / "bin" / "olfc", "report", "runs/paper", **options)
    assert (tmp_path / "runs/paper/overview.png").exists()
    call(site / "bin" / "olfc", "compose", **options)
    assert (tmp_path / ".olfc-image/Dockerfile").read_bytes() == (tmp_path / "clone/Dockerfile").read_bytes()
