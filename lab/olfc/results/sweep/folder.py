"""A sweep's folder: its manifest, `sweep.json`, and the rows of `results.csv` so far."""

import json
import operator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from pydantic import TypeAdapter

from olfc.readers.log_files import read_or_empty
from olfc.results.sweep.grid import SweepGrid, SweepRun
from olfc.results.sweep.rows import RESULTS, SweepRow, encoded, header, read_rows
from olfc_core.errors import InputError
from olfc_core.runs import SWEEP_MANIFEST
from olfc_core.runs.store import Folder

FORMAT = 2
"""Format 1 has fewer columns. Its rows are read with empty cells for the others."""


@dataclass(frozen=True)
class Manifest:
    """The contents of `sweep.json`."""

    format: int
    olfc: str
    """The version of olfc that made the sweep."""
    name: str
    scenario: str
    """The fingerprint of the base scenario with its files."""
    metrics: tuple[str, ...]
    """The metrics that the user chose for the figures."""
    notes: tuple[str, ...]
    grid: SweepGrid
    scores: dict[str, str] = field(default_factory=dict)
    """The names of the user's own scores, each with a hash of its function."""


MANIFEST_SCHEMA = TypeAdapter(Manifest)
_Manifest = TypeVar("_Manifest")


@dataclass
class Sweep:
    folder: Path
    manifest: Manifest
    rows: dict[SweepRun, SweepRow]

    def in_order(self) -> list[SweepRow]:
        return [self.rows[run] for run in self.manifest.grid.runs() if run in self.rows]

    def add(self, rows: dict[SweepRun, SweepRow]) -> None:
        Folder(self.folder).append(RESULTS, encoded(rows.values()))
        self.rows |= rows

    def rewrite(self) -> None:
        """Write all rows in the grid's order, so that the file does not depend on which run ended first."""
        data = header(self.manifest.grid.keys, self.manifest.scores).encode() + encoded(self.in_order())
        Folder(self.folder).replace(RESULTS, data, durable=True)


def read_sweep(folder: Path) -> Sweep:
    manifest = read_manifest(folder / SWEEP_MANIFEST, MANIFEST_SCHEMA, FORMAT)
    grid, seeds = manifest.grid, set(manifest.grid.seeds)
    known = [{value.text for value in axis.values} for axis in grid.axes]

    def belongs(run: SweepRun) -> bool:
        return run.seed in seeds and all(map(operator.contains, known, run.setting))

    rows = read_rows(
        folder / RESULTS, grid.keys, manifest.scores, belongs, is_present_format=manifest.format == FORMAT
    )
    return Sweep(folder, manifest, rows)


def read_manifest(path: Path, schema: TypeAdapter[_Manifest], newest: int) -> _Manifest:
    """The manifest of a sweep or a search, whose format must be no later than `newest`."""
    try:
        data = json.loads(read_or_empty(path))
        if (found := data["format"]) > newest:
            raise InputError(f"{path} has format {found}, and this olfc reads format {newest}. Upgrade olfc.")
        return schema.validate_python(data)
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(
            f"{path} is damaged. Put it back, or {path.stem} again with another --out."
        ) from None
