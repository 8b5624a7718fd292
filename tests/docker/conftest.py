"""These tests pull nothing. They build on OLFC_BASE_IMAGE, or take a ready OLFC_IMAGE."""

import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from olfc.cli import main
from support.containers import Project, compose_command, docker

ROOT = Path(__file__).parents[2]
BASES = ("python:3.11-slim-bookworm", "olfc-base:stand-in")


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@pytest.fixture(scope="session")
def image():
    if not shutil.which("docker") or docker("info", check=False) is None:
        unavailable("there is no Docker engine")
    if compose_command() is None:
        unavailable("there is neither `docker compose` nor `docker-compose`")
    if ready := os.environ.get("OLFC_IMAGE"):
        return ready
    bases = [os.environ["OLFC_BASE_IMAGE"]] if os.environ.get("OLFC_BASE_IMAGE") else BASES
    base = next((name for name in bases if docker("image", "inspect", name, check=False)), None)
    if base is None:
        unavailable(f"there is no base image: pull {bases[0]}, or make a stand-in with .ci/base-image")
    docker("build", "--build-arg", f"BASE_IMAGE={base}", "--tag", "olfc:test", str(ROOT))
    return "olfc:test"


@pytest.fixture
def project(image, tmp_path, monkeypatch):
    """In the working directory, with the shipped Compose file."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "docker-compose.yml", tmp_path)
    project = Project(tmp_path, OLFC_IMAGE=image)
    yield project
    print(project.compose("logs", "--no-color", check=False).stdout)  # shown if the test has failed
    project.compose("--profile", "watch", "down", "--volumes", "--timeout", "0")


@pytest.fixture
def write_compose_file(project):
    def write(*arguments):
        result = CliRunner().invoke(main, ["compose", *arguments], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        (project.folder / "docker-compose.yml").write_bytes(result.stdout_bytes)

    return write
