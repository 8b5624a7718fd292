"""From a scenario to a study: the scenario with the contents of all the files that it names."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from olfc.loading.overrides import Overrides
from olfc.loading.paths import blocks_with_files
from olfc.loading.places import located
from olfc.loading.replay import with_replay
from olfc.loading.setting_notes import setting_notes
from olfc.loading.sources import ScenarioSource, load
from olfc.readers.text import read_text
from olfc_core import limits
from olfc_core.arrays import Floats
from olfc_core.errors import InputError, Key, ScenarioError
from olfc_core.plug_in_files import PlugInFiles, read_files
from olfc_core.scenario import Scenario
from olfc_core.scenario.files import Record
from olfc_core.scenario.root import external_areas
from olfc_core.scenario.routes import channel_blocks, routes
from olfc_core.study import Study, TimeSeries


def load_study(
    source: ScenarioSource = "paper",
    overrides: Overrides = None,
    *,
    seed: int | None = None,
    allow_external: bool = False,
) -> Study:
    scenario = load(source, overrides, seed=seed)
    if not allow_external:
        refuse_external(scenario)
    study = read_inputs(scenario)
    with located(scenario):
        return with_replay(study)


def refuse_external(scenario: Scenario) -> None:
    """For all that runs a study by itself, so that nobody would give the setpoints."""
    if names := external_areas(scenario):
        with located(scenario):
            raise ScenarioError(
                ("areas", names[0], "controller", "kind"),
                "an external controller gets its setpoints from your own program. In Python, call step on "
                "olfc.Simulation(scenario). Or choose another kind, such as agc or python",
            )


def read_inputs(scenario: Scenario) -> Study:
    """The scenario with its records, traces and plug-in sources. `communication.replay` is left unread."""
    notes: list[str] = []
    with located(scenario):
        winds = _records(scenario, "wind", notes)
        loads = _records(scenario, "load", notes)
        traces = _traces(scenario, notes)
        controllers, filters, files = _controllers(scenario), _filters(scenario), _listed_files(scenario)
    study = Study(scenario, winds, loads, traces, controllers, filters=filters, files=files)
    return replace(study, notes=(*dict.fromkeys(notes), *setting_notes(study)))


def with_scenario(study: Study, scenario: Scenario) -> Study:
    """The study of another scenario that reads the same data, with the notes on that one's settings."""
    other = replace(study, scenario=scenario)
    return replace(other, notes=(*notes_on_files(study), *setting_notes(other)))


def notes_on_files(study: Study) -> tuple[str, ...]:
    """The notes that hold for every scenario that reads the same data."""
    on_settings = setting_notes(study)
    return tuple(note for note in study.notes if note not in on_settings)


@contextmanager
def _reading(key: Key) -> Iterator[None]:
    """Put the key that points to a file before what its reader has to say."""
    try:
        yield
    except InputError as error:
        raise ScenarioError(key, str(error)) from None


def _records(scenario: Scenario, block: str, notes: list[str]) -> dict[str, TimeSeries]:
    records = {n: r for n, area in scenario.areas.items() if isinstance(r := getattr(area, block), Record)}
    if not records:
        return {}
    from olfc.readers.records import read_record  # slow to import, and most runs have no record

    read: dict[str, TimeSeries] = {}
    for name, record in records.items():
        if repr(record) not in read:
            with _reading(("areas", name, block)):
                series, said = read_record(record, Path(record.file), scenario.duration, wind=block == "wind")
            read[repr(record)] = series
            notes += said
    return {name: read[repr(record)] for name, record in records.items()}


def _traces(scenario: Scenario, notes: list[str]) -> dict[tuple[str, str], Floats]:
    if not any(block.trace for _, block in channel_blocks(scenario)):
        return {}
    from olfc.readers.traces import read_trace  # slow to import, and most runs have no trace

    read: dict[str, Floats] = {}
    traces = {}
    for route in routes(scenario):
        if (trace := route.channel.trace) is None:
            continue
        if repr(trace) not in read:
            with _reading(route.place_of("trace")):
                read[repr(trace)], said = read_trace(trace, Path(trace.file))
            notes += said
        traces[route.sender, route.receiver] = read[repr(trace)]
    return traces


def _controllers(scenario: Scenario) -> dict[str, str]:
    read: dict[str, str] = {}
    return {
        name: _source(file, ("areas", name, "controller"), read)
        for name, area in scenario.areas.items()
        if (file := area.controller.python_file) is not None
    }


def _filters(scenario: Scenario) -> dict[tuple[str, str], str]:
    """A file that no link uses is read too, because the run folder gets a copy of it."""
    read: dict[str, str] = {}
    for place, block in channel_blocks(scenario):
        if block.filter:
            _source(block.filter.file, (*place, "filter"), read)
    return {
        (route.sender, route.receiver): read[route.channel.filter.file]
        for route in (routes(scenario) if read else ())
        if route.channel.filter
    }


def _listed_files(scenario: Scenario) -> dict[tuple[str, ...], PlugInFiles]:
    read: dict[tuple[str, ...], PlugInFiles] = {}
    for key, block in blocks_with_files(scenario).items():
        if (names := (block.file, *(block.files or ()))) not in read:
            with _reading((*key, "files")):
                read[names] = read_files(block.file, block.files)
    return read


def _source(file: str, block: Key, read: dict[str, str]) -> str:
    """The text of a Python file. `read` keeps it for the next block that names the file."""
    if file not in read:
        with _reading((*block, "file")):
            read[file] = read_text(Path(file), limit=limits.SCENARIO_BYTES)
    return read[file]
