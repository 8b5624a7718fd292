"""Finds out whether the rows of a table belong to several records, such as one for each zone."""

import json
import re
from collections import Counter
from collections.abc import Sequence

from olfc.readers.cells import CellKind, kind_of, quoted, words
from olfc.readers.table import Column, Table
from olfc_core.errors import InputError

_NAMES_A_RECORD = re.compile(
    r"(?:load|sub|bidding)?(?:zone|region|area|country|state|site|station|location|node|bus|feeder|meter|mast"
    r"|turbine|wtg|farm|plant|sensor|device|channel|height|variable|series|scenario|name|gebiet)"
    r"(?:id|name|code)?|id|ba|respondent"
)
_TIME_ZONE = re.compile(r"A?[ECMP][SD]T|[CE]ES?T|MES?Z|GMT|BST")


def refuse_mixed_records(table: Table, times: Sequence[Column], taken: Sequence[int]) -> None:
    """Refuse a table in which another column tells rows of one time apart. If that is uncertain, note it.

    `taken` has the columns of the times and the values.
    """
    stamps = list(zip(*(column.cells for column in times), strict=True))
    counts = Counter(stamps)
    # When the clocks go back, or files are joined, only a few times are repeated.
    repeats = 2 * sum(count for count in counts.values() if count > 1) > len(stamps)
    others = [index for index in range(len(table.names)) if index not in taken]
    named = [index for index in others if _names_a_record(table, index)]
    texts = [index for index in others if index not in named and _holds_text(table, index)]
    rest = [index for index in others if index not in named + texts]
    labels = _labels(table, named + texts * (repeats or not times) + rest * repeats)

    telling: list[int] = []
    for index, column in labels.items() if times else ():
        longer = list(zip(stamps, column.cells, strict=True))
        if len(set(longer)) > len(set(stamps)) and (index in named or _has_few_values(column)):
            telling.append(index)
            stamps = [(*stamp, cell) for stamp, cell in zip(stamps, column.cells, strict=True)]
    if telling:
        # A column with digits could also number the hours of a day.
        first = labels[telling[0]]
        certain = telling[0] in named or not re.search(r"\d", first.cells[0])
        advice = _advice(table, {index: labels[index] for index in telling})
        cause = f"rows with the same time differ in column {quoted(first.name)}"
        if certain:
            raise InputError(f"{table.path}: {cause}, so the table holds several records. Set {advice}.")
        if getattr(table.settings, "interval", None) is None:
            raise InputError(
                f"{table.path}: {cause}. If it tells the rest of the time, add it to time. If it names "
                f"several records, set {advice}."
            )
        table.note(f"{cause}, and all are used. If it names several records, set {advice}.")
        return
    for index, column in labels.items():
        sizes = set(Counter(column.cells).values())
        if _has_few_values(column) and (index in named or (not times and len(sizes) == 1)):
            table.note(
                f"the rows differ in column {quoted(column.name)}, and all are used. If it names several "
                f"records, set {_advice(table, {index: column})}."
            )
            return


def _names_a_record(table: Table, index: int) -> bool:
    name = words(table.names[index])
    if not any(map(_NAMES_A_RECORD.fullmatch, name)) or "time" in name:
        return False
    cells = table.first(index)[:20]
    if _holds_text(table, index):
        return not all(map(_TIME_ZONE.fullmatch, cells))
    # Columns such as "Zone 1" and "Area load" hold measurements.
    is_code = _NAMES_A_RECORD.fullmatch(name[-1]) or name[-1] in ("no", "nr", "number", "code", "m")
    return bool(is_code) and all(cell.removesuffix(".0").isdecimal() for cell in cells)


def _holds_text(table: Table, index: int) -> bool:
    return any(kind_of(cell) is CellKind.TEXT for cell in table.first(index)[:1])


def _labels(table: Table, indices: list[int]) -> dict[int, Column]:
    """Those of the columns that have several values."""
    try:
        columns = table.read(indices) if indices else {}
    except InputError:
        return {}  # rows that are too short for these columns
    return {index: column for index, column in columns.items() if len(set(column.cells)) > 1}


def _has_few_values(column: Column) -> bool:
    return 2 * len(set(column.cells)) <= len(column.cells) + 1


def _advice(table: Table, columns: dict[int, Column]) -> str:
    """The value of `where` that keeps one record, and the other choices."""
    first = next(iter(columns.values()))
    row = next(row for row, cell in enumerate(first.cells) if cell)
    chosen = {table.names[index]: value for index, value in table.filters.items()}
    chosen |= {column.name: column.cells[row] for column in columns.values()}
    pairs = ", ".join(f"{_as_yaml(name)}: {_as_yaml(value)}" for name, value in chosen.items())
    return f"where: {{{pairs}}} to choose one. {quoted(first.name)} has {first.choices()}"


def _as_yaml(text: str) -> str:
    plain = re.fullmatch(r"(?!null$|true$|false$)[a-z][\w -]*|[1-9]\d{0,8}", text.lower())
    return text if plain else json.dumps(text, ensure_ascii=False)
