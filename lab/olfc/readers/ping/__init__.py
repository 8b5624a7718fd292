"""Reads the output of `ping` in any language, and that of tools like it.

`numbered` reads output whose lines have sequence numbers, and `unnumbered` output with one line for each
request. Both give runs. `checks` compares each run with its `summary`, and reports the lines not read.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from olfc.readers.ping import numbered, unnumbered
from olfc.readers.ping.checks import Run, looks_like_reply
from olfc.readers.ping.probes import has_start_or_probe
from olfc.readers.ping.summary import windows_counts
from olfc.readers.text import LineError
from olfc_core import limits
from olfc_core.arrays import Floats
from olfc_core.errors import InputError

_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_SENTENCE = re.compile(r"\b(?:from|to|tcp) |[=<] ?\d|\d: \d")
_SEPARATOR = re.compile(r"[,;][^\s\d]|\D[,;]\d")
_ONLY_IN_PING = re.compile(
    r"Pinging .* bytes of data|\d packets transmitted|\d iterations \(warmup|^Starting Nping|^ARPING "
    r"|xmt/rcv/%|^Success rate is \d"
)


def is_ping(text: str) -> bool:
    """Whether the text is the output of ping, and not a table."""
    lines = _lines(text[:50_000])
    if has_start_or_probe(lines) or any(
        unnumbered.windows_time(line) or windows_counts(line) or _ONLY_IN_PING.search(line) for line in lines
    ):
        return True
    # A table may quote a setting or a message, so lines of an unknown tool count only if they are many.
    sentences = [line for line in lines if _SENTENCE.search(line) and not _SEPARATOR.search(line)]
    replies = sum(map(looks_like_reply, sentences))
    return any(map(unnumbered.is_of_other_tool, sentences)) or 2 * replies >= max(sum(map(bool, lines)), 3)


def read_ping(path: Path, text: str) -> tuple[Floats, list[str]]:
    """The round trip of each request in ms, with NaN for a loss, and notes on what was assumed."""
    notes: list[str] = []
    try:
        found = _runs(_lines(text))
        if sum(run.most_entries() for run in found) > limits.TRACE_ENTRIES:
            raise InputError(f"{path} counts more than {limits.TRACE_ENTRIES} requests. Shorten it.")
        if not any(run.most_entries() for run in found):
            for run in found:
                run.refuse_unread()
        runs = [trips for run in found if (trips := run.round_trips(notes)).size]
    except LineError as error:
        raise InputError(f"{path}:{error.line}: {error.cause}.") from None
    if not runs:
        raise InputError(f"{path} shows neither replies nor losses. Save all the output of ping, without -q.")
    if len(notes) > 8:
        notes[5:] = [f"there are {len(notes) - 5:,} more notes on the lines further down."]
    if len(runs) > 1:
        notes.append(f"{len(runs)} runs of ping were joined.")
    if below := re.search(r"<(\d{1,2}) ?[^\d\s]", text):
        notes.append(f"a time below {below[1]} ms was taken to be {int(below[1]) / 2:g} ms.")
    return np.concatenate(runs), notes


def _runs(lines: list[str]) -> Sequence[Run]:
    if not has_start_or_probe(lines):
        return unnumbered.runs(lines)
    for number, line in enumerate(lines, 1):
        if "TTL=" in line and unnumbered.windows_time(line) and not has_start_or_probe([line]):
            raise LineError(number, "the output of two kinds of ping is mixed here. Keep one of them")
    return numbered.runs(lines)


def _lines(text: str) -> list[str]:
    # No line of ping is this long, and shortening the lines keeps the patterns fast on other files.
    # Only fping -C lists all its times on one line.
    return [
        " ".join((line if re.match(r"\S{1,300} +: [\d. -]{100}", line) else line[:400]).split())
        for line in _COLOUR.sub("", text).split("\n")
    ]
