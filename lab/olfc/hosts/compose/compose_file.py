"""The Compose file of a study: a container for the coordinator, one for each area, and their helpers."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import jinja2
import yaml

from olfc.hosts.compose import mounts
from olfc.hosts.compose.launch import OVERRIDE_VARIABLES, services, unused_name
from olfc.loading import located, shipped
from olfc.loading.paths import REPLAY, paths_in
from olfc.version import __version__
from olfc_core import limits
from olfc_core.errors import InputError, ScenarioError
from olfc_core.scenario import Scenario

RESTARTS = 5
"""The most restarts of one container, so that a controller that always crashes cannot restart for ever."""


def compose_file(scenario: Scenario, overrides: Sequence[str], speed: float | None, build: str) -> str:
    """The text of a Compose file for the working directory. `scenario` was loaded with `overrides`."""
    with located(scenario):
        if len(scenario.areas) > limits.AREAS_AS_PROCESSES:
            cause = f"at most {limits.AREAS_AS_PROCESSES} areas can have a container each. Use `olfc run`"
            raise ScenarioError(("areas",), f"{cause} with --engine inline")
        if scenario.communication.replay is not None:
            raise ScenarioError(REPLAY, "a replay needs no containers. Use `olfc replay`")
    file = Path(scenario.origin.file or "").absolute()
    targets = mounts.targets(scenario)
    binds = [(relative(Path(path)), target) for path, target in targets.items()]
    binds += [(relative(path), target) for path, target in mounts.listed_targets(scenario)]
    if file in shipped().values():
        source = file.stem
    else:
        source = f"{mounts.STUDY}/scenario/{file.name}"
        binds.insert(0, (relative(file), source))
    arguments = [
        source,
        f"--outline={mounts.outline(scenario)}",
        *(f"--set={override}" for override in overrides),
        *(f"--file={targets[path]}" for _, path in paths_in(scenario)),
    ]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("olfc.hosts.compose"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["text"] = _quoted
    names = services(scenario.areas)
    return environment.get_template("docker-compose.yml.jinja").render(
        version=__version__,
        build=build,
        restarts=RESTARTS,
        services=names,
        standby=unused_name("standby", names.values()),
        watch=unused_name("watch", names.values()),
        arguments=arguments,
        binds=binds,
        variables=[*OVERRIDE_VARIABLES, "OLFC_SET", "OLFC_RESUME", "OLFC_WAIT", "OLFC_TIMEOUT", "OLFC_LOG"],
        speed=speed or "",
    )


def relative(path: Path) -> str:
    """A path inside the working directory as a relative one, so the folder can move. Others are absolute."""
    path = path.parent.resolve() / path.name
    if not path.is_relative_to(Path.cwd()):
        return path.as_posix()
    inner = path.relative_to(Path.cwd()).as_posix()
    return inner if inner == os.curdir else f"./{inner}"


def _quoted(value: str) -> str:
    """A value in quotes, escaped so that neither YAML nor Compose interprets any part of it."""
    if re.search(r"[\ud800-\udfff]", value):
        raise InputError(f"{value!a} is not valid UTF-8, which a Compose file must be. Rename it.")
    doubled = value.replace("$", "$$")
    return yaml.safe_dump(doubled, default_style='"', allow_unicode=True, width=2**30).rstrip("\n")
