"""Where the files of a scenario are mounted in the `setup` container."""

import hashlib
import posixpath
from collections.abc import Iterator, Sequence
from pathlib import Path

from olfc.loading.document import parse
from olfc.loading.paths import blocks_with_files, paths_in, with_paths
from olfc_core.scenario import Scenario

STUDY = "/study"


def targets(scenario: Scenario) -> dict[str, str]:
    """The mount point of each data or controller file. It keeps its name, which shows its format."""
    paths = dict.fromkeys(path for _, path in paths_in(scenario))
    return {path: f"{STUDY}/{number}/{Path(path).name}" for number, path in enumerate(paths, 1)}


def listed_targets(scenario: Scenario) -> list[tuple[Path, str]]:
    """What the plug-ins list under `files`, each with its mount point beside its plug-in."""
    mounted = targets(scenario)
    found = {
        (Path(block.file).parent / name, posixpath.join(posixpath.dirname(mounted[block.file]), name))
        for block in blocks_with_files(scenario).values()
        for name in block.files or ()
        if name != Path(block.file).name
    }
    return sorted(found)


def relocated(scenario: Scenario, paths: Sequence[str]) -> Scenario:
    """The scenario with these paths in place of its own, in the order of `paths_in`."""
    remaining = iter(paths)
    return with_paths(scenario, lambda *_: next(remaining))


def outline(scenario: Scenario) -> str:
    """A hash of what a Compose file depends on: the areas, and the paths as they are written."""
    keys = [key for key, _ in paths_in(scenario)]
    written = list(_written_paths(parse(scenario.origin.text or "")))
    written += [name for block in blocks_with_files(scenario).values() for name in block.files or ()]
    return hashlib.sha256(ascii([list(scenario.areas), keys, written]).encode()).hexdigest()[:12]


def _written_paths(node: object, name: object = None) -> Iterator[str]:
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _written_paths(child, key)
    elif name in ("file", "trace"):
        yield str(node)
