"""Choosing and locking the folder of a sweep, and keeping the rows that an earlier attempt left there."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from olfc.loading import load, store
from olfc.loading.document import parse
from olfc.results import run_folder
from olfc.results.sweep.folder import MANIFEST_SCHEMA, Manifest, Sweep, read_sweep
from olfc.results.sweep.grid import SweepRun
from olfc.results.sweep.rows import RESULTS, SweepRow
from olfc.sweeps.other_versions import VersionCheck
from olfc.sweeps.settings import fingerprint
from olfc_core.errors import InputError, RunError
from olfc_core.runs import SCENARIO, SWEEP_MANIFEST
from olfc_core.runs.store import Folder, folder_name, writing
from olfc_core.scenario import Scenario


def rows_to_keep(folder: Path, manifest: Manifest, versions: VersionCheck | None) -> dict[SweepRun, SweepRow]:
    """The rows of an earlier attempt at this sweep. A folder that holds anything else is refused."""
    with writing(folder):
        if not (folder / SWEEP_MANIFEST).is_file():
            run_folder.refuse_if_used(folder)
            return {}
    earlier = read_sweep(folder)
    rows = {run: row for run, row in earlier.rows.items() if row.status != "failed"}
    stored = replace(earlier.manifest, scenario=todays_fingerprint(earlier.manifest.scenario, folder))
    refuse_if_different(folder, "sweep", _difference(stored, manifest, rows))
    if rows:
        check_stored_scenario(folder, manifest.scenario)
    if versions:
        refuse_if_different(folder, "sweep", versions.difference(stored.olfc, rows, stored.scores))
    return rows


def refuse_if_different(folder: Path, work: str, difference: str) -> None:
    if difference:
        raise InputError(
            f"{folder} holds a different {work}: {difference}. Nothing is overwritten. Choose another --out."
        )


def check_stored_scenario(folder: Path, expected_fingerprint: str) -> None:
    if fingerprint(load(folder / SCENARIO)) != expected_fingerprint:
        raise InputError(
            f"{folder / SCENARIO} or a file in inputs/ has been changed, so it no longer gives "
            "the rows. Undo that, or choose another --out."
        )


def default_folder(manifest: Manifest, versions: VersionCheck) -> Path:
    return furthest_folder(
        manifest.name, SWEEP_MANIFEST, lambda folder: len(rows_to_keep(folder, manifest, versions))
    )


def furthest_folder(title: str, manifest_file: str, count_rows: Callable[[Path], int]) -> Path:
    """The folder in `runs/` that has the most rows to keep, or else a new folder.

    `count_rows` raises an error for a folder that holds other work.
    """
    name, progress = folder_name(f"{title[:40]}-{Path(manifest_file).stem}"), {}
    for path in sorted(run_folder.RUNS.glob(f"{name}*/{manifest_file}")):
        with suppress(InputError, RunError):
            if re.fullmatch(r"(-\d+)?", path.parent.name.removeprefix(name)):
                progress[path.parent] = count_rows(path.parent)
    furthest = max(progress, key=progress.__getitem__, default=None)
    return furthest or run_folder.next_folder(run_folder.RUNS, name)


@contextmanager
def claim(
    folder: Path, manifest: Manifest, scenario: Scenario, versions: VersionCheck | None = None
) -> Iterator[Sweep]:
    """Lock the folder while this sweep adds rows. Sort the rows at the end, also after an error.

    `versions` tests the rows of another version of olfc. A new folder needs none.
    """
    if folder.is_file():
        run_folder.refuse_if_used(folder)
    with Folder(folder).locked() as files:
        sweep = Sweep(folder, manifest, rows_to_keep(folder, manifest, versions))
        if sweep.rows:
            sweep.rewrite()  # first, so that the table never has a run that sweep.json does not list
        else:
            files.remove(RESULTS)
        files.replace(SWEEP_MANIFEST, MANIFEST_SCHEMA.dump_json(manifest, indent=2) + b"\n", durable=True)
        if not sweep.rows:
            store(scenario, folder)
            sweep.rewrite()
        try:
            yield sweep
        except BaseException:
            with suppress(RunError):  # the first error may be a full disk
                sweep.rewrite()
            raise
        sweep.rewrite()


def todays_fingerprint(earlier: str, folder: Path) -> str:
    """A fingerprint has every default in it, so it changes when a release adds a key.

    If the folder's scenario is still the one that was swept, its present fingerprint stands for the old one.
    """
    with suppress(InputError):
        stored = load(folder / SCENARIO)
        if fingerprint(stored, like=parse(stored.origin.text)) == earlier:
            return fingerprint(stored)
    return earlier


def _difference(earlier: Manifest, now: Manifest, runs: Collection[SweepRun]) -> str:
    """Why the earlier sweep is a different one, or an empty text if this sweep can continue it.

    Values and seeds may be added. They may also be removed, if no row uses them.
    """
    if earlier.grid.keys != now.grid.keys:
        return f"it varies {', then '.join(earlier.grid.keys) or 'only the seed'}"
    if earlier.scenario != now.scenario:
        return "its scenario, a --set or one of its files is not the same"
    if runs and list(earlier.scores.items()) != list(now.scores.items()):
        return "its scores or their functions are not the same"
    settings, seeds = {run.setting for run in runs}, {run.seed for run in runs}
    for place, (old, new) in enumerate(zip(earlier.grid.axes, now.grid.axes, strict=True)):
        used, files = {setting[place] for setting in settings}, {v.text: v.files for v in new.values}
        for value in old.values:
            if value.text in used and value.text not in files:
                return f"it has rows with {old.key}={value.text}, which this one lacks"
            if value.text in used and value.files != files[value.text]:
                return f"the file of {old.key}={value.text} has changed"
    if lacking := seeds.difference(now.grid.seeds):
        return f"it has rows with seed {max(lacking)}, which this one lacks"
    return ""
