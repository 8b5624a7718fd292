"""Reading a run folder without the product's help."""

import csv
import json


def tables(folder):
    """The bytes of every file that one seed must repeat."""
    paths = [*folder.glob("*/**/*.csv"), *folder.glob("agents/*/totals.json")]
    found = {p.relative_to(folder).as_posix(): p.read_bytes() for p in paths if "inputs" not in p.parts}
    assert "coordinator/lines.csv" in found
    return found


def rows_of(path):
    """The rows of a CSV file, as texts by column."""
    return list(csv.DictReader(path.read_text().splitlines()))


def events(log, kind=None):
    """The whole lines of a log.jsonl, given as a path or as bytes."""
    data = log if isinstance(log, bytes) else log.read_bytes() if log.exists() else b""
    entries = [json.loads(line) for line in data.splitlines(keepends=True) if line.endswith(b"\n")]
    return [entry for entry in entries if kind in (None, entry["event"])]


def differing(found, expected):
    """The names of the files that differ, which is all that a failed test needs to print."""
    return sorted(name for name in found.keys() | expected.keys() if found.get(name) != expected.get(name))
