"""The releases, each installed from this repository's history, beside today's code."""

import io
import json
import os
import subprocess
import sys
import tarfile

import pytest

from support.data import ROOT
from support.launching import TIMEOUT

COMMITS = FIRST, LAST = "d9148ec", "00c5827"


class Installation:
    """An olfc other than the one under test. It shares this environment's libraries."""

    def __init__(self, source, import_paths, commit=None):
        self.source, self.commit = source, commit
        self.environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, import_paths))}
        found = self.python("-c", "import olfc; print(olfc.__file__)")
        assert found.startswith(tuple(map(str, import_paths))), f"another olfc is in the way: {found}"

    def python(self, *arguments):
        """What the program prints. It must succeed."""
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=2 * TIMEOUT, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def call(self, function, *arguments):
        """Run a test's function with this olfc. Its arguments and its result travel as JSON."""
        script = (
            "import json, runpy, sys;"
            "print(json.dumps(runpy.run_path(sys.argv[1])[sys.argv[2]](*json.loads(sys.argv[3]))))"
        )
        file, encoded = function.__code__.co_filename, json.dumps(arguments, default=str)
        return json.loads(self.python("-c", script, file, function.__name__, encoded).splitlines()[-1])


def install(folder, commit):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        reason = f"this checkout lacks the release {commit}. Fetch the whole history"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    source, site = folder / "source", folder / "site"
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(source, filter="data")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", site, source], capture_output=True, timeout=TIMEOUT, check=True)
    return Installation(source, [site], commit)
