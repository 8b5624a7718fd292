"""Choosing and locking the folder of a search, keeping its earlier rows, and writing its answer."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import orjson

from olfc.loading import dump, load, store
from olfc.loading.paths import REPLAY, with_paths
from olfc.results import run_folder
from olfc.results.search.folder import (
    BEST_RUN,
    BEST_SCENARIO,
    CHECKS,
    ORIGINAL_RUN,
    SEARCH_SCHEMA,
    RunTable,
    Search,
    SearchManifest,
    read_search,
)
from olfc.results.sweep.rows import RESULTS
from olfc.sweeps.folder import check_stored_scenario, furthest_folder, refuse_if_different, todays_fingerprint
from olfc.sweeps.other_versions import VersionCheck
from olfc_core.errors import Key
from olfc_core.runs import SCENARIO, SEARCH_MANIFEST
from olfc_core.runs.store import Folder, writing
from olfc_core.scenario import Scenario


def default_folder(manifest: SearchManifest, versions: VersionCheck) -> Path:
    return furthest_folder(
        manifest.name, SEARCH_MANIFEST, lambda folder: len(_reopen(folder, manifest, versions))
    )


@contextmanager
def claim(
    folder: Path, manifest: SearchManifest, scenario: Scenario, versions: VersionCheck
) -> Iterator[Search]:
    """Lock the folder while this search adds rows. An earlier answer is removed, since it may change."""
    if folder.is_file():
        run_folder.refuse_if_used(folder)
    with Folder(folder).locked() as files:
        search = _reopen(folder, manifest, versions)
        write_manifest(search, {})
        files.remove(BEST_SCENARIO)
        for name in (BEST_RUN, ORIGINAL_RUN):
            shutil.rmtree(folder / name, ignore_errors=True)
        if not len(search):
            store(scenario, folder)
        for table in (search.results, search.checks):
            table.keep(table.rows)
        yield search


def write_manifest(search: Search, answer: dict[str, Any]) -> None:
    data = SEARCH_SCHEMA.dump_python(search.manifest, mode="json")
    text = orjson.dumps({"format": data["format"]} | answer | data, option=orjson.OPT_INDENT_2)
    Folder(search.folder).replace(SEARCH_MANIFEST, text + b"\n", durable=True)


def write_best_scenario(folder: Path) -> None:
    """The scenario of the best run. It names that run's copies of the files, so the folder can move."""

    def relative(key: Key, path: str) -> str:
        return path if key == REPLAY else Path(path).relative_to(folder.resolve()).as_posix()

    text = dump(with_paths(load(folder / BEST_RUN / SCENARIO), relative))
    Folder(folder).replace(BEST_SCENARIO, text.encode(), durable=True)


def _reopen(folder: Path, manifest: SearchManifest, versions: VersionCheck) -> Search:
    """This search, with the rows of an earlier attempt. A folder that holds anything else is refused."""
    search = Search(
        folder, manifest, RunTable(folder / RESULTS, manifest), RunTable(folder / CHECKS, manifest)
    )
    with writing(folder):
        if not (folder / SEARCH_MANIFEST).is_file():
            run_folder.refuse_if_used(folder)
            return search
    earlier = read_search(folder)
    for table, kept in ((search.results, earlier.results), (search.checks, earlier.checks)):
        table.rows = {run: row for run, row in kept.rows.items() if row.status != "failed"}
    stored = replace(earlier.manifest, scenario=todays_fingerprint(earlier.manifest.scenario, folder))
    refuse_if_different(folder, "search", _difference(stored, manifest, has_rows=bool(len(search))))
    if rows := search.results.rows | search.checks.rows:
        check_stored_scenario(folder, manifest.scenario)
        refuse_if_different(folder, "search", versions.difference(stored.olfc, rows, stored.scores))
    return search


def _difference(earlier: SearchManifest, now: SearchManifest, *, has_rows: bool) -> str:
    """Why the earlier search is a different one, or an empty text if this search can continue it."""
    differences = {
        "its scenario, a --set or one of its files is not the same": earlier.scenario != now.scenario,
        "its keys or their ranges are not the same": earlier.axes != now.axes,
        "its goal is not the same": earlier.goal != now.goal,
        "its seeds are not the same": earlier.seeds != now.seeds,
        "its scores or their functions are not the same": has_rows
        and list(earlier.scores.items()) != list(now.scores.items()),
        f"it was given --runs {earlier.runs}, which can only be raised": has_rows and earlier.runs > now.runs,
    }
    return next((difference for difference, applies in differences.items() if applies), "")
