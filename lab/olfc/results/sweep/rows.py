"""Writing and reading the lines of `results.csv`. Each run is exactly one line."""

import csv
import io
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from olfc.readers.log_files import read_or_empty
from olfc.results.metrics import METRICS, Metrics
from olfc.results.sweep.grid import SweepGrid, SweepRun
from olfc_core.errors import InputError
from olfc_core.runs.status import OVER
from olfc_core.text import FORMULA_SIGNS, one_line, shorten

if TYPE_CHECKING:
    import pandas as pd

RESULTS = "results.csv"
STATUSES = (*OVER, "failed")
CELLS = (*METRICS, "step_ok")
"""The columns between the status and the reason. A sweep of an earlier release lacks some."""
_WORDS = {"": None, "true": True, "false": False}


class RunOutcome(NamedTuple):
    status: str
    metrics: Metrics
    reason: str = ""
    step_ok: bool | None = None


class SweepRow(NamedTuple):
    """A run's status, and its line in `results.csv`."""

    status: str
    line: str


def header(keys: Sequence[str], scores: Iterable[str] = (), cells: Iterable[str] = CELLS) -> str:
    """`scores` are the names of the user's own scores, here and below."""
    return _line([*keys, "seed", "status", *cells, *scores, "reason"])


def row_of(run: SweepRun, outcome: RunOutcome, scores: Iterable[str] = ()) -> SweepRow:
    values = outcome.metrics | {"step_ok": outcome.step_ok}
    metrics = [_cell(values.get(name)) for name in (*CELLS, *scores)]
    cells = [*run.setting, str(run.seed), outcome.status, *metrics, _reason(outcome.reason)]
    return SweepRow(outcome.status, _line(cells))


def outcome_of(row: SweepRow, scores: Collection[str]) -> RunOutcome:
    """The inverse of `row_of`."""
    *cells, reason = next(csv.reader([row.line]))
    values: Metrics = {
        name: _WORDS[cell] if cell in _WORDS else float(cell)
        for name, cell in zip((*CELLS, *scores), cells[-len(CELLS) - len(scores) :], strict=True)
    }
    step_ok = values.pop("step_ok")
    return RunOutcome(row.status, values, reason, None if step_ok is None else bool(step_ok))


def encoded(rows: Iterable[SweepRow]) -> bytes:
    return "".join(row.line for row in rows).encode()


def read_rows(
    path: Path,
    keys: Sequence[str],
    scores: Collection[str],
    belongs: Callable[[SweepRun], bool],
    *,
    is_present_format: bool,
) -> dict[SweepRun, SweepRow]:
    """The complete rows. An incomplete last row is left out, and any other damage is refused."""
    lines = [
        line.rstrip("\r") + "\n" for line in read_or_empty(path).decode("utf-8-sig", "replace").split("\n")
    ]
    del lines[-1]  # it has no end of line
    advice = "Put the file back as olfc wrote it, or remove"
    columns = lines[0].split(",")[len(keys) + 2 :] if lines else []
    stored = [name for name in CELLS if name in columns and name not in scores]
    if lines and lines[0] != header(keys, scores, CELLS if is_present_format else stored):
        raise InputError(f"{path}:1: these are not the sweep's columns. {advice} it to start afresh.")
    rows = {}
    for number, line in enumerate(lines[1:], 2):
        if (found := _parse(line, len(keys), stored, len(scores))) and belongs(found[0]):
            rows[found[0]] = found[1]
        elif number < len(lines) and line.strip():
            raise InputError(f"{path}:{number}: the row has been changed. {advice} the row to run it again.")
    return rows


def frame(
    grid: SweepGrid, rows: Iterable[SweepRow], scores: Collection[str] = (), *, keys_as_text: bool = False
) -> "pd.DataFrame":
    """The rows as a DataFrame. A metric without a value is NaN, and an unknown `step_ok` is NA."""
    import pandas as pd  # slow to import, and the workers do not need it

    text = io.StringIO(header(grid.keys, scores) + "".join(row.line for row in rows))
    numbers = [name for name in (*METRICS, *scores) if name != "settled"]
    # Read as text and convert afterwards, because the number parser of older pandas rounds.
    table = pd.read_csv(text, dtype="str", keep_default_na=False, na_values={name: [""] for name in numbers})
    types = dict.fromkeys(numbers, "float64") | {"seed": "int64"}
    types |= {axis.key: "float64" for axis in grid.axes if axis.is_numeric and not keys_as_text}
    step_ok = table["step_ok"].map(_WORDS).astype("boolean")
    if not step_ok.hasnans:
        step_ok = step_ok.astype(bool)
    return table.astype(types).assign(settled=table["settled"] == "true", step_ok=step_ok)


def _parse(line: str, keys: int, stored: list[str], scores: int) -> tuple[SweepRun, SweepRow] | None:
    """A row with the `stored` cells, as a row of today. A cell that it lacks is empty."""
    try:
        (cells,) = csv.reader([line], strict=True)
        setting, (seed, status, *metrics, reason) = cells[:keys], cells[keys:]
        run = SweepRun(tuple(setting), int(seed))
        # A spreadsheet rounds the floats when it saves. Cells such as TRUE or 1E-05 show that one did.
        exact = all(cell in _WORDS or cell.isdecimal() or repr(float(cell)) == cell for cell in metrics)
    except (ValueError, csv.Error):
        return None
    if not (exact and seed == str(run.seed) and status in STATUSES and len(metrics) == len(stored) + scores):
        return None
    if len(stored) < len(CELLS):
        by_name, own = dict(zip(stored, metrics, strict=False)), metrics[len(stored) :]
        line = _line([*setting, seed, status, *(by_name.get(name, "") for name in CELLS), *own, reason])
    return run, SweepRow(status, line)


def _cell(value: float | None) -> str:
    return "" if value is None else str(value).lower()


def _reason(reason: str) -> str:
    """A reason on one line. A traceback keeps its first line (where and when) and its last (the error)."""
    lines = reason.strip().splitlines()
    text = " ".join(lines[:1] + lines[1:][-1:])
    text = shorten(one_line(text).strip(), 500)
    return f"'{text}" if text.startswith(FORMULA_SIGNS) else text


def _line(cells: list[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()
