"""From the files of a case to a checked scenario file."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np

from olfc.importers.areas import Grouping, ReducedGrid, form_areas, with_wind
from olfc.importers.controllers import ControllerName, choose_control
from olfc.importers.dispatch import at_own_dispatch, balanced
from olfc.importers.grid_case import GridCase
from olfc.importers.load_step import STEP_TIME, step_at_bus, step_in_largest_area, warn_of_rate_limits
from olfc.importers.matpower.grid import read_matpower
from olfc.importers.notes import Notes
from olfc.importers.psse.grid import read_psse
from olfc.importers.supply import Supply
from olfc.importers.timing import choose_times
from olfc.importers.writing import ScenarioWriter
from olfc.loading import load
from olfc.loading.document import parse
from olfc.loading.paths import user_path
from olfc_coordinator.area_configs import configure_areas
from olfc_core import limits
from olfc_core.errors import InputError
from olfc_core.scenario import Scenario
from olfc_core.study import Study
from olfc_core.text import one_line

_SMALL_STEP = 0.01  # the default load step for which the gains are tuned, as a fraction of the load
_OTHER_FILES = {
    ".dyr": "has dynamic data alone. Import the RAW file, and give this one as --dynamics",
    ".sav": "is a saved case. In PSS/E, save its power flow raw data as a RAW file",
    ".rawx": "is in the RAWX format. In PSS/E, save the case as a RAW file",
}


@dataclass(frozen=True)
class ImportedCase:
    """A MATPOWER or PSS/E case as a scenario."""

    scenario: Scenario
    """The scenario, ready for `olfc.run`."""
    text: str
    """The scenario as YAML."""
    report: str
    """All that was assumed, fitted or left out. `text` starts with it, as comments."""
    warnings: tuple[str, ...] = ()
    """The sentences of the report that say where a result may mislead."""


class _Choices(NamedTuple):
    areas: Grouping
    farms: list[str]
    step: float
    at_bus: int | None
    controller: ControllerName


def import_case(
    case: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    dynamics: str | os.PathLike[str] | None = None,
    areas: Grouping = "generators",
    controller: ControllerName = "consensus",
    wind: str | Iterable[str] = (),
    load_step: float = 0.0,
    at_bus: int | None = None,
    frequency: float = 60.0,
    machine_reactance: float | None = None,
    overwrite: bool = False,
) -> ImportedCase:
    """Turn a grid case into a scenario that starts in equilibrium, and write it to `out` if given.

    `case` is a MATPOWER file, or a PSS/E RAW file whose DYR file is `dynamics`. `areas` is "generators" for
    an area per generator bus, "column" for the case's own areas, or a number of clusters. `controller` is
    "consensus", "droop" or "agc". The areas named in `wind` become wind farms. `load_step` is a fraction of
    the total load, which is added at the bus `at_bus`, or else to the largest area. Where the case does not
    give them, `frequency` is the nominal frequency in Hz, and `machine_reactance` is X'd in p.u. of each
    machine's rating.
    """
    choices = _Choices(areas, [wind] if isinstance(wind, str) else list(wind), load_step, at_bus, controller)
    _check_options(choices, frequency, machine_reactance)
    paths, notes = [user_path(file) for file in (case, dynamics) if file is not None], Notes()
    try:
        with np.errstate(all="raise", under="ignore"):
            imported = _convert(_read(paths, frequency, machine_reactance, notes), choices, notes)
    except (ArithmeticError, np.linalg.LinAlgError):
        raise InputError(
            f"{paths[0]} has numbers too large or small to work with. Check its units."
        ) from None
    if out is not None:
        _save(imported.text, user_path(out), paths, overwrite=overwrite)
    return imported


def _check_options(choices: _Choices, frequency: float, reactance: float | None) -> None:
    areas, bus = choices.areas, choices.at_bus
    if areas not in ("generators", "column") and (isinstance(areas, bool) or not isinstance(areas, int)):
        raise InputError(f"{areas!r} is no way to form areas. Give generators, column or a whole number.")
    if choices.controller not in get_args(ControllerName):
        raise InputError(f"{choices.controller!r} is not a controller. Give consensus, droop or agc.")
    if bus is not None and (isinstance(bus, bool) or not isinstance(bus, int | np.integer)):
        raise InputError(f"{bus!r} is not the number of a bus. Give a whole number.")
    if bus is not None and not choices.step:
        raise InputError("--at-bus places a load step, but there is none. Add one, such as --load-step 1%.")
    if not np.isfinite(choices.step):
        raise InputError(f"{choices.step} is not a share of the load. Give one such as 1%.")
    if not 1 <= frequency <= 1000:
        raise InputError(f"A frequency of {frequency:g} Hz is out of range. Most grids have 50 or 60.")
    if reactance is not None and not 0 <= reactance <= 2:
        raise InputError(f"A machine reactance of {reactance:g} p.u. is out of range. Most have 0.2 to 0.4.")


def _read(paths: list[Path], frequency: float, reactance: float | None, notes: Notes) -> GridCase:
    case, dynamics, suffix = paths[0], paths[1] if paths[1:] else None, paths[0].suffix.lower()
    if suffix in _OTHER_FILES:
        raise InputError(f"{case} {_OTHER_FILES[suffix]}.")
    if dynamics and suffix in (".m", ".mat"):
        raise InputError(f"{case} is a MATPOWER case, and --dynamics goes with a PSS/E RAW file. Remove it.")
    if dynamics or suffix == ".raw":
        return read_psse(case, dynamics, frequency, reactance, notes)
    return read_matpower(case, frequency, reactance, notes)


def _convert(case: GridCase, choices: _Choices, notes: Notes) -> ImportedCase:
    has_own_dispatch = case.has_dynamics or choices.controller != "consensus"
    if has_own_dispatch:
        case = at_own_dispatch(case, notes)
    grid = with_wind(case, form_areas(case, choices.areas, notes), choices.farms, notes)
    if has_own_dispatch:
        grid = replace(grid, load=balanced(grid.load, grid.total("power")))

    if choices.at_bus is None:
        change = step_in_largest_area(grid, case.demand * (choices.step or _SMALL_STEP))
    else:
        change = step_at_bus(case, grid, choices.step, choices.at_bus, notes)
    total_change = float(change.sum()) if choices.step else 0.0
    _require_supply(case, grid, total_change, choices.controller, notes)
    warn_of_rate_limits(case, grid, total_change, notes)
    control = choose_control(case, grid, choices.controller, change, notes)
    writer = ScenarioWriter(case, grid, control)
    times = choose_times(case, grid, control, lambda t: _checked(case, writer.text("", t, change)), notes)

    if not choices.step:
        notes.chosen.append(
            "No event, so the grid stays in equilibrium. For a step of 1 % of the load, import with "
            f"--load-step 1%, or add to events: {''.join(writer.events(change))}"
        )
    elif choices.at_bus is None:
        area = grid.names[np.abs(change).argmax()]
        notes.chosen.append(
            f"At {STEP_TIME:g} s the load of {area} steps by {100 * choices.step:g} % of the total."
        )
    report = f"Imported from {one_line(case.title)}.\n\n{notes}"
    text = writer.text(report, times, change if choices.step else np.zeros_like(change))
    return ImportedCase(_checked(case, text), text, report, tuple(notes.warnings))


def _require_supply(
    case: GridCase, grid: ReducedGrid, change: float, controller: ControllerName, notes: Notes
) -> None:
    supply, total = Supply.merged(grid.supplies), float(grid.load.sum())
    if not grid.governed.any():
        if controller != "droop":
            raise InputError(
                f"{case.path}: no machine has a governor, so {controller} has nothing to control. "
                "Add governors to the DYR file, or import with --controller droop."
            )
        notes.warnings.append("No machine has a governor. After a step only damping can stop the frequency.")
        return
    low, high = (power * case.base_mva for power in supply.limits)
    for what, wanted in {"the load": total, "the load after the step": total + change}.items():
        if not supply.start - 1e-12 <= wanted <= supply.end + 1e-12:
            raise InputError(
                f"{case.path}: {what} is {wanted * case.base_mva:.8g} MW, but the generators in service make "
                f"{low:.8g} to {high:.8g} MW, so the frequency cannot settle. Change the load, or "
                f"{case.field_names.limits}."
            )
    if not supply.pieces:
        raise InputError(f"{case.path}: no generator can change its power. Give one a PMAX above its PMIN.")


def _checked(case: GridCase, text: str) -> Scenario:
    if len(text.encode()) > limits.SCENARIO_BYTES:
        raise InputError(f"{case.path} gives a scenario too large to load. Form fewer areas with --areas N.")
    try:
        scenario = load(parse(text))
        configure_areas(Study(scenario))  # finds the equilibrium, which may not exist if lines are weak
    except InputError as error:
        raise InputError(f"{case.path} gives a scenario that cannot run. {error}") from None
    return scenario


def _save(text: str, out: Path, cases: list[Path], *, overwrite: bool) -> None:
    try:
        if out.exists():
            if any(map(out.samefile, cases)) or not out.is_file():
                raise InputError(f"{out} is the case itself, or is not a file. Give --out another name.")
            if not overwrite:
                raise InputError(
                    f"{out} exists already. Give --out another name, or replace it with --force."
                )
        out.parent.mkdir(parents=True, exist_ok=True)
        # Write a temporary file first, so that a full disk cannot damage an existing file.
        draft = out.with_name(f".olfc-{os.getpid()}.partial")
        try:
            draft.write_text(text, encoding="utf-8", newline="\n")
            draft.replace(out.resolve())
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{out} cannot be written: {error.strerror}. Give --out another place.") from None
