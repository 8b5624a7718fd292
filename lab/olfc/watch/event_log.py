"""The part of a `log.jsonl` around one simulated time, in words."""

import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from olfc.readers.log_files import reading
from olfc.watch.seeking import LONGEST_LINE
from olfc_core.text import shorten

BEFORE, AFTER = 200, 50
"""The most entries that are shown up to the time, and after it."""
LONGEST_TEXT = 2000
SILENCE_EVENTS = ("silence_begins", "silence_ends", "further_silences_not_logged")


def entries_around(path: Path, time: float) -> dict[str, Any]:
    """A resumed run has logged some times twice. The later entries count, so the search is from the end."""
    total = reached = 0
    for total, entry in enumerate(entries(path), 1):
        if entry["time"] <= time:
            reached = total
    first, last = max(0, reached - BEFORE), min(total, reached + AFTER)
    shown = [
        {"time": entry["time"], "event": shorten(str(entry["event"])), "text": _in_words(entry)}
        for entry in islice(entries(path), first, last)
    ]
    return {"entries": shown, "reached": reached - first, "earlier": first, "later": total - last}


def silent_senders(path: Path, time: float) -> dict[str, float]:
    """The neighbours that the agent has logged as silent at a time, each with the start of its silence."""
    latest = {
        str(entry.get("sender")): entry
        for entry in entries(path, containing=b"silence")
        if entry["event"] in SILENCE_EVENTS and entry["time"] <= time
    }
    return {sender: entry["time"] for sender, entry in latest.items() if entry["event"] == "silence_begins"}


def entries(path: Path, containing: bytes = b"") -> Iterator[dict[str, Any]]:
    """The whole entries whose line has some text. One without a time gets that of the entry before."""
    time = 0.0
    with reading(path) as file:
        while line := file.readline(LONGEST_LINE):
            if containing not in line:
                continue
            try:
                entry = json.loads(line.decode("utf-8-sig", errors="replace"))
            except (ValueError, RecursionError):
                continue
            if isinstance(entry, dict) and "event" in entry:
                if isinstance(own := entry.get("time"), int | float) and 0 <= own < 1e18:
                    time = float(own)
                yield entry | {"time": time}


def _in_words(entry: dict[str, Any]) -> str:
    """An event's `message`, or else its details."""
    details = (
        f"{key.replace('_', ' ')}: {_value(value)}"
        for key, value in entry.items()
        if key not in ("event", "time", "wall") and value not in ("", None)
    )
    return shorten(str(entry.get("message") or ", ".join(details)), LONGEST_TEXT)


def _value(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
