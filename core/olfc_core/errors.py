"""Every failure that olfc reports. Each message names the place, the cause and the way out."""

Key = tuple[str | int, ...]
"""The path to a value in a scenario, such as ("lines", 0, "susceptance")."""


def dotted(key: Key) -> str:
    """A key as `--set` takes it, such as lines.0.susceptance."""
    return ".".join(map(str, key))


class OlfcError(Exception):
    """A failure that is shown to the user as it is, without a traceback."""

    exit_code = 1


class InputError(OlfcError):
    """A file or an option cannot be used."""

    exit_code = 2


class ScenarioError(InputError):
    """One value in a scenario cannot be used. The loader adds the file's name and the line."""

    def __init__(self, key: Key, cause: str) -> None:
        super().__init__(key, cause)
        self.key = key
        self.cause = cause

    def __str__(self) -> str:
        return f"{dotted(self.key)}: {self.cause}" if self.key else self.cause


class RunError(OlfcError):
    """A run could not continue: a process died, a disk is full, or a user's controller failed."""


class LostError(RunError):
    """Another process of the run has died or cannot be reached. Only this failure allows recovery."""

    def __init__(self, message: str, area: str | None = None) -> None:
        super().__init__(message)
        self.area = area


class ProtocolError(OlfcError):
    """A protocol message is malformed, or is not expected now. It is logged and dropped."""
