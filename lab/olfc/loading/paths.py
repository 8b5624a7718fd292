"""The paths in a scenario: records, traces, plug-in controllers, filters and the run to replay."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from olfc_core.errors import Key, ScenarioError
from olfc_core.scenario import Scenario
from olfc_core.scenario.files import PythonClass
from olfc_core.scenario.routes import channel_blocks
from olfc_core.scenario.section import Section

_Block = TypeVar("_Block", bound=Section)

PathLike = str | os.PathLike[str]

REPLAY: Key = ("communication", "replay")


def with_paths(scenario: Scenario, change: Callable[[Key, str], str]) -> Scenario:
    """The scenario with `change(key, path)` in the place of each path."""

    def with_new_files(owner: _Block, key: Key, *names: str) -> _Block:
        blocks = {name: getattr(owner, name) for name in names}
        update: dict[str, Any] = {
            name: block.model_copy(update={"file": change((*key, name, "file"), block.file)})
            for name, block in blocks.items()
            if "file" in getattr(block, "__dict__", ())
        }
        return owner.model_copy(update=update) if update else owner

    areas = {}
    for name, area in scenario.areas.items():
        areas[name] = with_new_files(area, ("areas", name), "load", "wind", "controller")
        if area.telemetry:
            telemetry = with_new_files(area.telemetry, ("areas", name, "telemetry"), "trace", "filter")
            areas[name] = areas[name].model_copy(update={"telemetry": telemetry})
    communication = with_new_files(scenario.communication, ("communication",), "trace", "filter")
    if communication.links:
        links = [
            with_new_files(link, ("communication", "links", index), "trace", "filter")
            for index, link in enumerate(communication.links)
        ]
        communication = communication.model_copy(update={"links": links})
    if communication.replay is not None:
        communication = communication.model_copy(update={"replay": change(REPLAY, communication.replay)})
    return scenario.model_copy(update={"areas": areas, "communication": communication})


def paths_in(scenario: Scenario) -> list[tuple[Key, str]]:
    """Each path in the scenario, with its key."""
    found = []

    def collect(key: Key, path: str) -> str:
        found.append((key, path))
        return path

    with_paths(scenario, collect)
    return found


def blocks_with_files(scenario: Scenario) -> dict[Key, PythonClass]:
    """The controllers and filters that list `files`, by their keys. Those names follow the plug-in's path."""
    blocks: dict[Key, object] = {("areas", n, "controller"): a.controller for n, a in scenario.areas.items()}
    blocks |= {(*place, "filter"): block.filter for place, block in channel_blocks(scenario)}
    return {key: block for key, block in blocks.items() if isinstance(block, PythonClass) and block.files}


def user_path(path: PathLike) -> Path:
    """A path in which ~ stands for the home folder."""
    return Path(os.path.expanduser(path))  # noqa: PTH111, which raises for ~nobody


def absolute(key: Key, path: str, folder: Path) -> str:
    """A path made absolute from `folder`. It may start with ~, and may have been written on Windows."""
    if not path.strip() or "\0" in path:
        raise ScenarioError(key, "is not a path. Name a file, relative to the scenario file")
    try:
        found = folder / Path(path).expanduser()
        if "\\" in path and not os.path.lexists(found):
            found = folder / Path(path.replace("\\", "/")).expanduser()
        # The last part is not resolved, because the name of a symbolic link shows the file's format.
        return str(found.parent.resolve() / found.name)
    except (OSError, RuntimeError, ValueError) as error:
        raise ScenarioError(key, f"is not a usable path ({error})") from None
