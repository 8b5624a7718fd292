"""A search's folder: its manifest, `search.json`, and the rows of its two tables so far."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import TypeAdapter

from olfc.results.search.goal import Goal, Trial
from olfc.results.search.space import SearchAxis
from olfc.results.sweep.folder import read_manifest
from olfc.results.sweep.grid import Setting, SweepRun
from olfc.results.sweep.rows import CELLS, RESULTS, SweepRow, encoded, header, outcome_of, read_rows
from olfc_core.runs import SEARCH_MANIFEST
from olfc_core.runs.store import Folder

FORMAT = 1
CHECKS = "checks.csv"
BEST_SCENARIO = "best.yaml"
BEST_RUN, ORIGINAL_RUN = "best", "original"
"""Two run folders, with full logs."""


@dataclass(frozen=True)
class SearchManifest:
    """What `search.json` holds from the start. The answer is added at the end."""

    format: int
    olfc: str
    name: str
    scenario: str
    """The fingerprint of the base scenario with its files."""
    axes: tuple[SearchAxis, ...]
    goal: Goal
    seeds: tuple[int, ...]
    fresh_seeds: tuple[int, ...]
    scores: dict[str, str]
    """The names of the user's own scores, each with a hash of its function."""
    runs: int
    """The most runs of both tables together."""
    columns: tuple[str, ...] = CELLS
    """The built-in metrics of its tables. A later release may have more."""
    notes: tuple[str, ...] = ()
    is_complete: bool = False

    @property
    def keys(self) -> list[str]:
        return [axis.key for axis in self.axes]

    @property
    def original(self) -> Setting:
        """The setting that changes no key."""
        return ("",) * len(self.axes)


SEARCH_SCHEMA = TypeAdapter(SearchManifest)


@dataclass
class RunTable:
    path: Path
    manifest: SearchManifest
    rows: dict[SweepRun, SweepRow] = field(default_factory=dict)

    def add(self, rows: dict[SweepRun, SweepRow]) -> None:
        Folder(self.path.parent).append(self.path.name, encoded(rows.values()))
        self.rows |= rows

    def keep(self, runs: Iterable[SweepRun]) -> None:
        """Write the file anew, with the rows of these runs in this order."""
        self.rows = {run: self.rows[run] for run in runs if run in self.rows}
        data = header(self.manifest.keys, self.manifest.scores).encode() + encoded(self.rows.values())
        Folder(self.path.parent).replace(self.path.name, data, durable=True)

    def trial(self, setting: Setting, seeds: Sequence[int]) -> Trial | None:
        """None unless the setting has a row for each of the seeds."""
        runs = [SweepRun(setting, seed) for seed in seeds]
        if not runs or not all(run in self.rows for run in runs):
            return None
        outcomes = [outcome_of(self.rows[run], self.manifest.scores) for run in runs]
        return self.manifest.goal.trial(setting, seeds, outcomes)


@dataclass
class Search:
    folder: Path
    manifest: SearchManifest
    results: RunTable
    """The runs that the search chose."""
    checks: RunTable
    """The runs of the original scenario, and those with fresh seeds."""

    def __len__(self) -> int:
        return len(self.results.rows) + len(self.checks.rows)


def read_search(folder: Path) -> Search:
    manifest = read_manifest(folder / SEARCH_MANIFEST, SEARCH_SCHEMA, FORMAT)

    def is_within(run: SweepRun) -> bool:
        return None not in map(SearchAxis.position_of, manifest.axes, run.setting)

    def read(name: str, original: Setting | None) -> RunTable:
        rows = read_rows(
            folder / name,
            manifest.keys,
            manifest.scores,
            lambda run: run.setting == original or is_within(run),
            is_present_format=manifest.columns == CELLS,
        )
        return RunTable(folder / name, manifest, rows)

    return Search(folder, manifest, read(RESULTS, None), read(CHECKS, manifest.original))
