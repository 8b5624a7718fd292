"""What every run of ping is checked for: lines that were not read, and disagreement with its summary."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from olfc.readers.cells import quoted
from olfc.readers.ping.summary import PingSummary, summary_times
from olfc.readers.text import LineError
from olfc_core.arrays import Floats
from olfc_core.text import counted

ADDRESS = r"(?:\d\.\d{1,3}\.\d{1,3}\.\d|::|(?::[0-9a-f]{1,4}){7})"
"""A part of an IPv4 or IPv6 address."""

_TIME = r"\d ?(?:[mµμu]s|[mu]sec|мс|毫秒|ミリ秒)(?![a-z])"
_LIKE_REPLY = re.compile(
    rf"(?i)\bttl ?= ?\d|[=<] ?[\d.,]*{_TIME}|(?:{ADDRESS}| from ).*{_TIME}"
    rf"|{ADDRESS}.*(?:[=<] ?\d|: \d[\d.,]* ?[^\W\d]{{1,4}}$)"
    r"|(?:reply|bytes) from(?!.*: [a-z ,]{7})"  # but not with an error in words
)
_COMMAND_OR_COMMENT = re.compile(r"#|(?:\S*[@\\~][^$>#]*)?[$>#] ?[A-Za-z./]")


def looks_like_reply(line: str) -> bool:
    """Whether a line has the marks of a reply, in whatever format."""
    return bool(_LIKE_REPLY.search(line) and not _COMMAND_OR_COMMENT.match(line) and not summary_times(line))


@dataclass
class Run(ABC):
    """The output of one call of ping."""

    opened: bool = False
    """Whether the run's opening line is in the file."""
    summary: PingSummary | None = None
    unread: list[tuple[int, str]] = field(default_factory=list)
    """The number and the text of each line that looks like a reply and is not understood."""
    cut_line: int | None = None
    """The number of the file's last line, if it ends in the middle of a reply."""

    @abstractmethod
    def most_entries(self) -> int:
        """A bound on the number of requests, found without listing them."""

    @abstractmethod
    def _entries(self, notes: list[str]) -> Floats:
        """The round trip of each request. Its counts are checked against the summary."""

    def round_trips(self, notes: list[str]) -> Floats:
        """The round trip of each request in ms, with NaN for a loss."""
        # A line that is not understood may be left out only if a summary shows that no reply is missing.
        if not (self.opened and self.summary) and self.most_entries():
            self.refuse_unread()
        trips = self._entries(notes)
        if self.unread:
            number, text = self.unread[0]
            lines = counted(len(self.unread), "line")
            notes.append(f"{lines} such as {quoted(text)} (line {number}) not understood, and left out.")
        if self.cut_line:
            notes.append(f"line {self.cut_line} is cut short, and was left out.")
        return trips

    def refuse_unread(self) -> None:
        """Raise an error if a line was not understood."""
        if self.unread:
            number, text = self.unread[0]
            raise LineError(
                number,
                f"{quoted(text)} looks like a reply, but its format is not understood. Delete it if it is "
                "no reply. Otherwise save the times as a table, with the columns seq and rtt_ms",
            )

    def _disagree(self, summary: PingSummary, what: str, stated: int, shown: int, notes: list[str]) -> None:
        """Refuse a count that is not the summary's, unless it is because the run's start is missing."""
        self.refuse_unread()
        if shown and not self.opened:
            notes.append(
                f"the start of the output is missing, so the summary on line {summary.line} is not used. "
                f"It counts {stated} {what}, and the lines show {shown}."
            )
            return
        way_out = (
            "Save all the output of ping, without -q or -f" if stated > shown else "Keep one run of ping"
        )
        raise LineError(
            summary.line,
            f"the summary counts {stated} {what}, but the lines above it show {shown}. {way_out}. "
            "To use the lines as they are, delete the summary",
        )


def compare_times(summary: PingSummary, trips: Floats, notes: list[str]) -> None:
    """Note it if the times of the replies are not those of the summary, beyond their rounding."""
    replies = trips[~np.isnan(trips)]
    if summary.times and replies.size:
        found = [replies.min(), replies.mean(), replies.max()]
        rounding = 0.1 if (replies[replies != 0.5] % 1).any() else 1.0
        if not np.allclose(found, summary.times, rtol=0.01, atol=rounding):
            stated, shown = ("/".join(f"{time:.4g}" for time in times) for times in (summary.times, found))
            notes.append(
                f"the summary on line {summary.line} gives min/avg/max = {stated} ms, but the replies have "
                f"{shown} ms. The replies were used."
            )
