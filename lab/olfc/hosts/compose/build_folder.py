"""The folder from which Docker builds the image: the source checkout, or a copy of the installed packages."""

import json
import shutil
from importlib import metadata
from pathlib import Path

import olfc_agents
import olfc_coordinator
import olfc_core
from olfc.version import __version__
from olfc_core.errors import InputError

COPY = Path(".olfc-image")
_PACKAGE = Path(__file__).resolve().parents[2]
_DOCKERFILE = _PACKAGE / "Dockerfile"  # a wheel has the one of its checkout
_HEADING = "# Written by `olfc compose`, which replaces this folder each time.\n"


def source_tree() -> Path | None:
    """The source checkout from which this olfc runs, or None if it is an installed package."""
    root = _PACKAGE.parents[1]
    return root if (root / "Dockerfile").is_file() and (root / "lab" / "olfc").is_dir() else None


def copy_packages(folder: Path) -> None:
    """Make a project of the installed packages, which the Dockerfile can build as it builds a checkout."""
    project = folder / "pyproject.toml"
    if folder.exists():
        if not (project.is_file() and project.read_bytes().startswith(_HEADING.encode())):
            raise InputError(f"{folder} was not written by olfc. Move it, or give a checkout with --build.")
        shutil.rmtree(folder)
    others = (olfc_core, olfc_agents, olfc_coordinator)
    packages = [_PACKAGE, *(Path(package.__path__[0]) for package in others)]
    folder.mkdir()
    project.write_bytes(_project([package.name for package in packages]).encode())
    shutil.copyfile(_DOCKERFILE, folder / "Dockerfile")
    for package in packages:
        for file in package.rglob("*"):  # without their permissions, which may forbid replacing them
            if file.is_file() and "__pycache__" not in file.relative_to(package).parts:
                copy = folder / file.relative_to(package.parent)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)


def _project(packages: list[str]) -> str:
    requirements = [text.partition(";") for text in metadata.requires("olfc") or ()]
    always = [name for name, _, condition in requirements if not condition]
    to_watch = [name for name, _, condition in requirements if "watch" in condition]
    return f"""{_HEADING}
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "olfc"
version = "{__version__}"
dependencies = {json.dumps(always)}
optional-dependencies.watch = {json.dumps(to_watch)}
scripts.olfc = "olfc.cli:main"

[tool.hatch.build.targets.wheel]
packages = {json.dumps(packages)}
"""
