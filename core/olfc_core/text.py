"""Formatting of names, counts, times and users' text for messages."""

import difflib
from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from typing import SupportsInt


def listed(names: Sequence[str], most: int = 12, *, last: str = ", ") -> str:
    """The first few names, and how many more there are. If all fit, `last` goes before the last."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return last.join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def first_few(texts: Iterable[str], most: int) -> str:
    """The first few texts, and three dots if there are more."""
    first = list(islice(texts, most + 1))
    return ", ".join(first[:most]) + ", …" * (len(first) > most)


def first_of(notes: Sequence[str], noun: str) -> list[str]:
    """The first of some similar notes, if there is one, with the number of the others."""
    others = f" The same goes for {counted(len(notes) - 1, f'other {noun}')}." if notes[1:] else ""
    return [note + others for note in notes[:1]]


def counted(number: SupportsInt, noun: str) -> str:
    """A number with its noun, such as "1 bus" or "2 buses"."""
    plural = "es" if noun.endswith(("s", "ch")) else "s"
    return f"{int(number):,} {noun}{'' if number == 1 else plural}"


def duration(seconds: float, digits: int = 4) -> str:
    """A time with its unit: milliseconds below one second, and otherwise seconds."""
    return f"{seconds * 1000:.{digits}g} ms" if 0 < seconds < 1 else f"{seconds:.{digits}g} s"


def one_line(text: str) -> str:
    """A user's text with a space for each line break or other character that cannot be printed."""
    return "".join(character if character.isprintable() else " " for character in text)


def shorten(text: str, length: int = 80) -> str:
    """Text that fits in a message, with invisible characters made visible."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:length])
    return shown + "…" if len(text) > length else shown


def decimal_comma(number: str) -> str:
    """The error message for a number such as 0,2. It is not converted, because 1,000 is ambiguous."""
    return f'"{number}" has a decimal comma. Write {number.replace(",", ".", 1)}'


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that is most similar to `word`. None if none is similar, or if two are equally so."""
    word, by_folded = word[:100].casefold(), {choice.casefold(): choice for choice in known}
    close = difflib.get_close_matches(word, by_folded, n=2, cutoff=0.65)
    scores = {difflib.SequenceMatcher(None, choice, word).ratio() for choice in close}
    return by_folded[close[0]] if close and len(scores) == len(close) else None


def suggest(word: str, known: Collection[str], what: str) -> str:
    """A sentence with the closest known word, or else with a list of `what` there are."""
    if close := closest(word, known):
        return f'Did you mean "{close}"?'
    return f"The {what} are {first_few(map(shorten, known), 30)}"


FORMULA_SIGNS = ("=", "+", "-", "@")
"""A spreadsheet treats a text that starts with one of these signs as a formula."""
