"""Users' words in error messages, and what they may have meant."""

import difflib
from collections.abc import Collection, Iterable


def shorten(text: str, length: int = 80) -> str:
    """Text that fits in a message, with invisible characters made visible."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:length])
    return shown + "…" if len(text) > length else shown


def decimal_comma(number: str) -> str:
    """The cause to give for a number such as 0,2. It is never guessed, because 1,000 reads both ways."""
    return f'"{number}" has a decimal comma. Write {number.replace(",", ".", 1)}'


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a slip for, if one stands out."""
    word, by_folded = word[:100].casefold(), {choice.casefold(): choice for choice in known}
    close = difflib.get_close_matches(word, by_folded, n=2, cutoff=0.65)
    scores = {difflib.SequenceMatcher(None, choice, word).ratio() for choice in close}
    return by_folded[close[0]] if close and len(scores) == len(close) else None


def suggest(word: str, known: Collection[str], what: str) -> str:
    """A sentence with the closest known word, or else with a list of `what` there are."""
    if close := closest(word, known):
        return f'Did you mean "{close}"?'
    return f"The {what} are {', '.join(map(shorten, list(known)[:30]))}{', …' if len(known) > 30 else ''}"
