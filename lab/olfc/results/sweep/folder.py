"""A sweep's folder: its manifest, `sweep.json`, and the rows of `results.csv` so far."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter

from olfc.readers.log_files import read_or_empty
from olfc.results.sweep.grid import SweepGrid, SweepRun
from olfc.results.sweep.rows import RESULTS, SweepRow, header, read_rows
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


MANIFEST_SCHEMA = TypeAdapter(Manifest)


@dataclass
class Sweep:
    folder: Path
    manifest: Manifest
    rows: dict[SweepRun, SweepRow]

    def in_order(self) -> list[SweepRow]:
        return [self.rows[run] for run in self.manifest.grid.runs() if run in self.rows]

    def add(self, rows: dict[SweepRun, SweepRow]) -> None:
        Folder(self.folder).append(RESULTS, _encoded(rows.values()))
        self.rows |= rows

    def rewrite(self) -> None:
        """Write all rows in the grid's order, so that the file does not depend on which run ended first."""
        data = header(self.manifest.grid.keys).encode() + _encoded(self.in_order())
        Folder(self.folder).replace(RESULTS, data, durable=True)


def read_sweep(folder: Path) -> Sweep:
    path, data = folder / SWEEP_MANIFEST, read_or_empty(folder / SWEEP_MANIFEST)
    try:
        if (found := json.loads(data)["format"]) > FORMAT:
            raise InputError(f"{path} has format {found}, and this olfc reads format {FORMAT}. Upgrade olfc.")
        manifest = MANIFEST_SCHEMA.validate_python(json.loads(data))
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged. Put it back, or sweep again with another --out.") from None
    table, is_present_format = folder / RESULTS, manifest.format == FORMAT
    return Sweep(
        folder,
        manifest,
        read_rows(read_or_empty(table), manifest.grid, table, is_present_format=is_present_format),
    )


def _encoded(rows: Iterable[SweepRow]) -> bytes:
    return "".join(row.line for row in rows).encode()
