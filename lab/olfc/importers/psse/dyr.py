"""Reads the records of a DYR file. Each has a bus, a model, an ID and values, and ends with a slash."""

import re
from pathlib import Path

from olfc.importers.psse.records import DataRecord, layout, read_lines, split_fields
from olfc_core import limits
from olfc_core.errors import InputError
from olfc_core.text import shorten

_START = "BUS MODEL ID"
_COMMON = layout(f"{_START} USER_MODEL USER_TYPE")
_NEXT_RECORD = re.compile(r"""\s*[0-9]+[\s,]+['"]?[A-Za-z]\w{3,}|\s*[0-9]+['"][A-Za-z]\w{3,}""")


def read_dyr(path: Path) -> list[DataRecord]:
    records: list[DataRecord] = []
    first, text = 0, ""
    for number, line in read_lines(path):
        fields, comment = split_fields(path, number, line)
        if not text and (not any(fields) or line.lstrip().startswith(("#", "!", "%"))):
            continue
        if text and (_NEXT_RECORD.match(line) or len(text) > limits.CASE_RECORD_LENGTH):
            break
        first, text = first if text else number, f"{text} {line}"
        if comment is not None:
            fields, text = split_fields(path, first, text)[0], ""
            if len(fields) < 2 or not re.match("[A-Za-z]", fields[1]):
                raise InputError(
                    f"{path}:{first}: this is not a record of a DYR file, which starts with a bus and a "
                    "model, as in 101 'GENCLS' 1 4.5 0 /. Check that no slash stands within a record."
                )
            records.append(DataRecord(path, first, f"{shorten(fields[1], 20)} record", _COMMON, fields))
    if text:
        raise InputError(
            f"{path}:{first}: this record does not end with a slash. Add one, and check that the file is a "
            "whole DYR file."
        )
    return records


def model_of(record: DataRecord) -> str:
    """The name of a record's model. A user-written one stands after USRMDL."""
    name = record.text("MODEL").upper()
    return shorten(record.text("USER_MODEL", name).upper() if name == "USRMDL" else name, 20)


def with_names(record: DataRecord, names: str) -> DataRecord:
    """A record with the names of its model's values. With too few or too many, each could be misplaced."""
    wanted, given = len(names.split()), record.fields[3:]
    if len(given) < wanted or any(given[wanted:]):
        raise record.error(f"there are {len(given)} values after the ID. Give these {wanted}: {names}")
    return DataRecord(record.path, record.line, record.subject, layout(f"{_START} {names}"), record.fields)
