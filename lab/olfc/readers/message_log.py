"""Reading `messages.csv` in chunks, up to its last complete row."""

import io
from bisect import bisect_left
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from olfc.readers.log_files import names_in, reading, wrong_header
from olfc_core.errors import InputError
from olfc_core.runs.tables import FATES, MESSAGE_COLUMNS, TRUE_VALUE

BYTES_AT_ONCE = 2**20
TIMES, VALUES = ("sent", "arrived"), ("value", TRUE_VALUE)
TYPES = {"sender": "str", "sequence": "int64", "sent": "float64", "arrived": "float64", "fate": "str"}


def message_chunks(path: Path, *, values: bool = False) -> Iterator[pd.DataFrame]:
    """The rows in chunks. Without `values` it is faster, and the last bit of a time may be wrong."""
    with reading(path) as file:
        header = file.readline()
        columns = [name.strip('"') for name in names_in(header)]
        if (b"\n" in header or b"\r" in header) and not set(MESSAGE_COLUMNS) <= set(columns):
            raise wrong_header(path)
        line = 2
        while data := file.read(BYTES_AT_ONCE) + file.readline():
            whole = data[: data.rfind(b"\n") + 1]
            if whole.strip():
                if (chunk := _parse(whole, columns, values)) is None:
                    raise InputError(
                        f"{path}:{line + _first_wrong(whole, columns, values)}: the run did not write this "
                        "row. Copy the file again from where it was written, or remove it."
                    )
                yield chunk
            line += whole.count(b"\n")


def _first_wrong(data: bytes, columns: list[str], values: bool) -> int:
    """The number of lines before the first one that cannot be parsed."""
    lines = data.split(b"\n")

    def fails_by(last: int) -> bool:
        start = b"\n".join(lines[: last + 1])
        return bool(start.strip()) and _parse(start, columns, values) is None

    return bisect_left(range(len(lines)), True, key=fails_by)


def _parse(data: bytes, columns: list[str], values: bool) -> pd.DataFrame | None:
    numbers = [name for name in VALUES if name in columns] if values else []
    try:
        chunk = pd.read_csv(
            io.BytesIO(data.strip()),
            names=columns,
            usecols=[*TYPES, *numbers],
            dtype=TYPES | dict.fromkeys((*TIMES, *numbers), "str") if values else TYPES,
            keep_default_na=False,
            na_values={name: [""] for name in ("arrived", *numbers)},
        )
        if values:  # converted from text, because the number parser of older pandas rounds
            single = [
                name for name in numbers if not chunk[name].str.contains(" ", regex=False, na=False).any()
            ]
            chunk = chunk.astype(dict.fromkeys((*TIMES, *single), "float64"))
    except (ValueError, OverflowError):
        return None
    return chunk if chunk["fate"].isin(FATES).all() else None
