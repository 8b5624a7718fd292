"""How an engine tells the user what is going on."""


class Watcher:
    """Says nothing. The command line has its own, with a progress bar."""

    def progress(self, done: float, total: float, /) -> None:
        """How much is done, and how much there is: simulated seconds in a run, and runs in a sweep."""

    def notice(self, message: str) -> None:
        """Something that the user should know, such as a gap that was filled in a record."""
