"""Users' words in error messages, and what they may have meant."""

import difflib
from collections.abc import Iterable


def shorten(text: str, length: int = 80) -> str:
    """Text that fits in a message, with invisible characters made visible."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:length])
    return shown + "…" if len(text) > length else shown


def suggest(word: str, known: Iterable[str], what: str) -> str:
    """A sentence with the known word that is closest to `word`, or else with a list of `what` there are."""
    by_folded = {choice.casefold(): choice for choice in known}
    if close := difflib.get_close_matches(word[:100].casefold(), by_folded, n=1, cutoff=0.65):
        return f'Did you mean "{by_folded[close[0]]}"?'
    choices = list(by_folded.values())
    return f"The {what} are {', '.join(choices[:30])}{', …' if len(choices) > 30 else ''}"
