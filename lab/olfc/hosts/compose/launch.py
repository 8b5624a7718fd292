"""The settings that `setup` writes for the other containers at each `up`, and the names of the services."""

import json
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from olfc_core.runs.events import LogLevel
from olfc_core.runs.store import Folder

SETUP, COORDINATOR = "setup", "coordinator"
KEYS = Path("/keys")
"""Where each container has its key folder. `setup` has all of them here, under the services' names."""
_FILE = "launch.json"


@dataclass(frozen=True)
class Launch:
    """The contents of `launch.json`. `wait` and `timeout` are in seconds, as in `Timeouts`."""

    id: str
    """New at every `up`, but not when Docker restarts a container, so a container can detect a restart."""
    folder: str
    """The run folder."""
    wait: float
    timeout: float
    log: LogLevel = "normal"

    def write(self, keys: Path) -> None:
        Folder(keys).replace(_FILE, json.dumps(asdict(self)).encode())

    @classmethod
    def read(cls, keys: Path) -> "Launch | None":
        try:
            return cls(**json.loads((keys / _FILE).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None


def services(areas: Iterable[str]) -> dict[str, str]:
    """A distinct service name for each area, which is valid in Compose, Docker and DNS."""
    names: dict[str, str] = {}
    for area in areas:
        letters = unicodedata.normalize("NFKD", area).encode("ascii", "ignore").decode().lower()
        stem = "-".join(re.findall(r"[a-z0-9]+", letters))[:24].rstrip("-")
        if not stem[:1].isalpha() or stem.startswith("x-"):  # Compose keeps x- for extensions
            stem = f"area-{stem}".rstrip("-")
        names[area] = unused_name(stem, names.values())
    return names


def unused_name(stem: str, used: Collection[str]) -> str:
    name, number = stem, 1
    while name in (SETUP, COORDINATOR, "localhost", *used):
        number += 1
        name = f"{stem}-{number}"
    return name


OVERRIDE_VARIABLES = {
    "OLFC_DELAY": "communication.delay",
    "OLFC_JITTER": "communication.jitter",
    "OLFC_LOSS": "communication.loss",
    "OLFC_DURATION": "duration",
    "OLFC_SEED": "seed",
}
"""The environment variables that override a key of the scenario."""
