"""The columns of a trace that say whether each message arrived, such as "status", "lost" or "success"."""

import re

import numpy as np
from numpy.typing import NDArray

from olfc.readers.cells import CellKind, fold, is_loss, kind_of, quoted, simplified
from olfc.readers.table import Column, Table
from olfc_core.arrays import Floats
from olfc_core.text import counted, listed

_STATUS = re.compile(r"(?:ping|icmp|reply|probe)?(?:status|result|state|outcome|fate)(?:code|text)?")
_TRUE_IF_LOST = re.compile(r"(?:is)?(?:lost|loss|dropped|timeout|timedout|failed|error)")
_TRUE_IF_ARRIVED = re.compile(r"(?:is|ping)?(?:success|succeeded|received|delivered|reachable|alive|ok)")
_TRUTH = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
_ARRIVED = re.compile(
    r"(?:ip)?(?:success(?:ful)?|succeeded|ok(?:ay)?|(?:echo)?reply|received|delivered|stale|alive|up|reachable)"
)
# With the names of IPStatus in .NET, which PowerShell writes.
_FAILED = re.compile(
    r".*(?:unreachable|expired|exceeded|timed?out|prohibited|refused|fail(?:ed|ure)?|error)|down|inflight"
    r"|bad(?:route|destination|header|option)|packettoobig|noresources|parameterproblem|sourcequench"
)


def status_columns(table: Table) -> list[int]:
    """The columns that are named as a status, or that hold the usual words of one."""
    patterns = (_STATUS, _TRUE_IF_LOST, _TRUE_IF_ARRIVED)
    return [
        index
        for index, name in enumerate(table.names)
        if any(pattern.fullmatch(simplified(name)) for pattern in patterns)
        or (
            index not in table.holding(CellKind.NUMBER)
            and any(is_loss(cell) or fold(cell) == "success" for cell in set(table.first(index)))
        )
    ]


def marked_lost(table: Table, column: Column, delays: Floats) -> NDArray[np.bool_]:
    """The rows with a delay that the column marks as lost. A note names each word that is not known."""
    name, cells = simplified(column.name), np.array(column.cells, dtype=object)
    words = dict.fromkeys(cells[~np.isnan(delays)])
    is_flag = {fold(cell) for cell in set(column.cells)} <= {*_TRUTH, ""}
    meanings = {word: _means_loss(name, word, is_flag=is_flag) for word in words}
    # Tools write a delay of 0 for a failure. So an unknown word is one if only other rows have real delays.
    with_delay = set(cells[delays > 0])
    unknown = [word for word, meaning in meanings.items() if meaning is None]
    has_arrivals = bool(with_delay) or False in meanings.values()
    failures = [word for word in unknown if word not in with_delay and has_arrivals]
    losses = {*failures, *(word for word, meaning in meanings.items() if meaning)}
    lost: NDArray[np.bool_] = np.array([cell in losses for cell in column.cells], dtype=bool)
    lost &= ~np.isnan(delays)
    if lost.any():
        table.note(f"{quoted(column.name)} marks a loss in {counted(int(lost.sum()), 'row')}.")
    if failures:
        table.note(f"{_not_known(failures, column)}, and was taken for a loss because its delay is always 0.")
    if others := [word for word in unknown if word not in losses]:
        table.note(f'{_not_known(others, column)}, so its delay was used. For a loss, write "lost" there.')
    return lost


def _means_loss(name: str, cell: str, *, is_flag: bool) -> bool | None:
    """Whether a cell in the column of this name stands for a loss. None if that is not known."""
    word = simplified(cell).rstrip(".!")
    if is_flag and word:
        if _TRUE_IF_LOST.fullmatch(name):
            return _TRUTH[word]
        # A status of 0 is a success for some tools, and "received" can be a time.
        if word.isalpha() or (_TRUE_IF_ARRIVED.fullmatch(name) and name != "received"):
            return not _TRUTH[word]
        return None
    if word in ("noerror", "none") or _ARRIVED.fullmatch(word):
        return False
    if is_loss(cell) or _FAILED.fullmatch(word):
        return True
    is_measure = kind_of(cell) in (CellKind.NUMBER, CellKind.STAMP) and not _STATUS.fullmatch(name)
    return False if is_measure or not word else None


def _not_known(words: list[str], column: Column) -> str:
    return f"the status {listed([quoted(word) for word in words], 5)} in {quoted(column.name)} is not known"
