"""From a case file to a checked scenario file."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from olfc.analysis.step_judge import advised_step
from olfc.importers.matpower.areas import Grouping, ReducedGrid, form_areas
from olfc.importers.matpower.case import Case, read_case
from olfc.importers.matpower.costs import fit_costs, free_areas
from olfc.importers.matpower.merit_order import MeritOrder
from olfc.importers.matpower.notes import Notes, numbered
from olfc.importers.matpower.supply import Supply
from olfc.importers.matpower.tuning import tune
from olfc.importers.matpower.writing import STEP_TIME, load_event, scenario_text
from olfc.loading import load, load_study
from olfc.loading.document import parse
from olfc.loading.paths import user_path
from olfc.loading.plain import plain
from olfc_coordinator.area_configs import configure_areas
from olfc_core import limits
from olfc_core.errors import InputError
from olfc_core.scenario import Scenario
from olfc_core.study import Study
from olfc_core.text import listed

_SMALL_STEP = 0.01  # the default load step for which the gains are tuned, as a fraction of the load


@dataclass(frozen=True)
class ImportedCase:
    """A MATPOWER case as a scenario."""

    scenario: Scenario
    """The scenario, ready for `olfc.run`."""
    text: str
    """The scenario as YAML."""
    report: str
    """All that was assumed, fitted or left out. `text` starts with it, as comments."""


def import_case(
    case: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    areas: Grouping = "generators",
    wind: str | Iterable[str] = (),
    load_step: float = 0.0,
    frequency: float = 60.0,
    overwrite: bool = False,
) -> ImportedCase:
    """Turn a MATPOWER case into a scenario that starts in equilibrium, and write it to `out` if given.

    `areas` is "generators" for an area per generator bus, "column" for the case's own areas, or a number of
    clusters. The areas named in `wind` become wind farms. `load_step` is a fraction of the total load, which
    is added to the load of the largest area. `frequency` is the nominal frequency, in Hz.
    """
    areas, load_step, frequency = plain([areas, load_step, frequency])
    if areas not in ("generators", "column") and (isinstance(areas, bool) or not isinstance(areas, int)):
        raise InputError(f"{areas!r} is no way to form areas. Give generators, column or a whole number.")
    if not 1 <= frequency <= 1000:
        raise InputError(f"A frequency of {frequency:g} Hz is out of range. Most grids have 50 or 60.")
    data = read_case(user_path(case))
    farms = [wind] if isinstance(wind, str) else list(wind)
    try:
        with np.errstate(all="raise", under="ignore"):
            imported = _convert(data, areas, farms, load_step, frequency)
    except (FloatingPointError, np.linalg.LinAlgError):
        raise InputError(
            f"{data.path} has numbers too large or small to work with. Check its units."
        ) from None
    if out is not None:
        _save(imported.text, user_path(out), data.path, overwrite=overwrite)
    return imported


def _convert(case: Case, areas: Grouping, farms: list[str], step: float, frequency: float) -> ImportedCase:
    notes = Notes()
    grid = _with_wind(case, form_areas(case, areas, notes), farms, notes)
    _note_the_file(case, notes)
    total = float(grid.load.sum())
    _require_supply(case, grid, total, "the load")
    _require_supply(case, grid, total * (1 + step), "the load after the step")

    optimum = MeritOrder(grid.supplies).optimum(total)
    costs = fit_costs(grid, optimum, " $/h" if len(case.gencost) else "", notes)
    if len(case.gencost):
        notes.read.append(
            f"The cheapest dispatch costs {optimum.cost.sum():,.2f} $/h, at "
            f"{optimum.price / case.base_mva:.5g} $/MWh. Costs here are in $/h with power in p.u., so a "
            f"price is {case.base_mva:g} times $/MWh."
        )
    change = total * (step or _SMALL_STEP)
    first_choice = len(notes.chosen)
    tuning = tune(grid, costs.q, free_areas(grid, costs, total + change), frequency, notes)

    largest = int(grid.load.round(9).argmax())
    area, new_load = grid.names[largest], grid.load[largest] + change
    notes.chosen.append(
        f"At {STEP_TIME:g} s the load of {area} steps by {100 * step:g} % of the total."
        if step
        else "No event, so the grid stays in equilibrium. For a step of 1 % of the load, import with "
        f"--load-step 1%, or add to events: {load_event(area, new_load)}"
    )
    name = "".join(letter if letter.isprintable() else "?" for letter in case.path.stem[:100])
    disturbed = _checked(case, scenario_text(name, "", grid, costs, tuning, farms, {area: new_load}))
    tuning = replace(tuning, step=advised_step(load_study(disturbed)))
    if len(grid.names) > 1:
        fastest = f"the fastest oscillation of {tuning.fastest_oscillation:.0f} rad/s"
        notes.chosen.insert(first_choice, f"A step of {1000 * tuning.step:g} ms, for {fastest}.")
    report = f"Imported from the MATPOWER case {name}.\n\n{notes}"
    text = scenario_text(name, report, grid, costs, tuning, farms, {area: new_load} if step else {})
    return ImportedCase(_checked(case, text), text, report)


def _note_the_file(case: Case, notes: Notes) -> None:
    if case.changed_on:
        notes.read.append(
            f"The statements that change the data were applied (line {numbered(case.changed_on)})."
        )
    notes.left_out.append(
        "Losses, reactive power, voltage set points and limits, line ratings, ramp rates, start-up and "
        "shut-down costs, and the case's own dispatch (PG): a run starts at the optimum."
    )
    if case.other_fields:
        notes.left_out.append(f"Other fields: {', '.join(case.other_fields)}.")


def _with_wind(case: Case, grid: ReducedGrid, farms: list[str], notes: Notes) -> ReducedGrid:
    supplies = dict(zip(grid.names, grid.supplies, strict=True))
    for name in farms:
        if name not in supplies or supplies[name].end <= 0:
            able = [other for other, supply in supplies.items() if supply.end > 0]
            raise InputError(
                f"{case.path} gives no area {name!r} that could be a wind farm. "
                f"Choose from {listed(able, 60)}."
            )
        supplies[name] = supplies[name].as_wind()
    if farms:
        notes.assumed.append(
            f"Wind farms take the place of the generators in {', '.join(dict.fromkeys(farms))}. "
            "Each is rated at the area's PMAX, has no lowest power and no fuel cost, and stands in steady "
            "wind at its rated 12 m/s. The area keeps its inertia and droop."
        )
    return replace(grid, supplies=list(supplies.values()))


def _require_supply(case: Case, grid: ReducedGrid, load: float, what: str) -> None:
    supply = Supply.merged(grid.supplies)
    low, high, wanted = (power * case.base_mva for power in (*supply.limits, load))
    if not supply.start <= load <= supply.end:
        raise InputError(
            f"{case.path}: {what} is {wanted:.8g} MW, but the generators in service make {low:.8g} to "
            f"{high:.8g} MW, so the frequency cannot settle. Change the load, or PMIN and PMAX in mpc.gen: "
            "here they bind the slack bus too."
        )
    if not supply.pieces:
        raise InputError(f"{case.path}: no generator can change its power. Give one a PMAX above its PMIN.")


def _checked(case: Case, text: str) -> Scenario:
    if len(text.encode()) > limits.SCENARIO_BYTES:
        raise InputError(f"{case.path} gives a scenario too large to load. Form fewer areas with --areas N.")
    try:
        scenario = load(parse(text))
        configure_areas(Study(scenario))  # finds the equilibrium, which may not exist if lines are weak
    except InputError as error:
        raise InputError(f"{case.path} gives a scenario that cannot run. {error}") from None
    return scenario


def _save(text: str, out: Path, case: Path, *, overwrite: bool) -> None:
    try:
        if out.exists():
            if out.samefile(case) or not out.is_file():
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
