"""Loading a scenario from a file, a shipped name, a mapping or another scenario."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from olfc.loading.as_written import bases_in, texts_in, with_units, written_in
from olfc.loading.document import parse
from olfc.loading.implied import implied_in, keys_of, without_implied
from olfc.loading.overrides import Overrides, read_overrides
from olfc.loading.paths import absolute, user_path, with_paths
from olfc.loading.places import placed, trace_back
from olfc.loading.plain import plain
from olfc.loading.syntax import YamlError
from olfc.loading.validation import validate
from olfc.loading.written_units import quoting, with_texts
from olfc.readers.text import read_text
from olfc_core import limits
from olfc_core.errors import InputError, Key, ScenarioError
from olfc_core.operating_system import command_line
from olfc_core.runs import SCENARIO
from olfc_core.scenario import Scenario
from olfc_core.scenario.origin import Origin
from olfc_core.text import closest, shorten

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any] | Scenario


def load(
    scenario: ScenarioSource = "paper", overrides: Overrides = None, *, seed: int | None = None
) -> Scenario:
    """Read and check a scenario. Bad input raises an `InputError` with the place and the cause.

    `scenario` is a path, the name of a shipped scenario, a mapping with the keys of a file, or a `Scenario`.
    `overrides` maps dotted keys to values, or lists "KEY=VALUE" as `--set` takes them.
    """
    original, first_origin, folder = _read(scenario)
    changes = [*read_overrides(overrides), *read_overrides({} if seed is None else {"seed": seed})]
    data, edits = original, list(first_origin.edits)
    for change in changes:
        try:
            data = change.apply(data, edits)
        except ScenarioError as error:
            raise placed(error, Origin(), [change.label]) from None
    origin = replace(first_origin, edits=tuple(edits))

    def make_absolute(key: Key, path: str) -> str:
        if isinstance(scenario, Scenario) and Path(path).is_absolute():
            return path
        return absolute(key, path, Path() if isinstance(trace_back(key, origin), str) else folder)

    texts = texts_in(data)
    try:
        checked = with_paths(validate(data), make_absolute)
    except ScenarioError as error:
        quoted = quoting(error, texts, bases_in(data))
        if changes and _fails_the_same_way(original, error):
            raise placed(quoted, first_origin) from None
        raise placed(quoted, origin, [change.label for change in changes]) from None
    origin = replace(origin, implied=implied_in(data, checked), as_written=written_in(texts))
    return checked.with_origin(with_texts(origin, edits[len(first_origin.edits) :], original, data))


def _fails_the_same_way(data: dict[str, Any], error: ScenarioError) -> bool:
    try:
        validate(data)
    except ScenarioError as other:
        return other.args == error.args
    return False


def shipped() -> dict[str, Path]:
    """The files of the scenarios that come with olfc, by name."""
    package = Path(__file__).resolve().parents[1]
    folder = package / "configs" if (package / "configs").is_dir() else package.parents[1] / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def _read(source: ScenarioSource) -> tuple[dict[str, Any], Origin, Path]:
    """The keys of a source, their origin, and the folder to which its paths are relative."""
    if isinstance(source, Scenario):
        return with_units(keys_of(source), source.origin.as_written), source.origin, Path()
    if isinstance(source, Mapping):
        try:
            return with_units(without_implied(plain(source))), Origin(), Path()
        except ScenarioError as error:
            raise placed(error, Origin()) from None
    path = _find(os.fspath(source))
    if path.suffix.lower() == ".m":
        raise InputError(
            f"{path} looks like a MATPOWER case. "
            f"Turn it into a scenario with: {command_line('olfc', 'import', path)}"
        )
    text = read_text(path, limit=limits.SCENARIO_BYTES)
    try:
        data = parse(text)
    except YamlError as error:
        raise InputError(f"{path}:{error.line}: {error.cause}") from None
    if not isinstance(data, dict):
        found = "is empty" if data is None else "is not a scenario"
        raise InputError(f"{path}:1: the file {found}. A scenario is YAML, with keys such as areas and lines")
    if data.get("name") is None:
        data["name"] = shorten(path.stem, 200)[:200]
    origin = Origin(str(path), text)
    try:
        return with_units(without_implied(data)), origin, path.parent
    except ScenarioError as error:
        raise placed(error, origin) from None


def _find(name: str) -> Path:
    """The file for a name. A file comes before a shipped scenario, and a run folder means its scenario."""
    path, known = user_path(name), shipped()
    exists, is_folder = os.path.lexists(path), os.path.isdir(path)  # noqa: PTH112, which raises if too long
    if name in known and (is_folder or not exists):
        return known[name]
    if is_folder and os.path.lexists(path / SCENARIO):
        return path / SCENARIO
    if exists:
        return path
    close = f"{name}.yaml" if os.path.lexists(f"{path}.yaml") else closest(path.stem, known)
    advice = f'Did you mean "{close}"? ' if close else ""
    raise InputError(
        f"{shorten(name, 300)}: there is no such file or shipped scenario. "
        f"{advice}The shipped ones are {', '.join(known)}"
    )
