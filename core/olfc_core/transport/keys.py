"""CURVE keys. A key folder has a subfolder for each process: `coordinator` and `agents/AREA`, as in a run.

Each holds `public.key` and, on the host where that process runs, `secret.key`.
"""

import os
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path

import zmq
from zmq.utils import z85

from olfc_core.errors import InputError
from olfc_core.runs import AGENTS, COORDINATOR
from olfc_core.runs.store import writing

PUBLIC, SECRET = "public.key", "secret.key"
_NOT_OF_THE_KEY = b"\xef\xbb\xbf\xff\xfe\0"  # what a byte-order mark or UTF-16 adds to ASCII


def _home(folder: Path, area: str | None) -> Path:
    return folder / COORDINATOR if area is None else folder / AGENTS / area


def make_keys(folder: Path, areas: Iterable[str]) -> list[Path]:
    """Make the pairs that are missing, and return their folders. A key that exists is never replaced."""
    return [home for area in (*areas, None) if _make_pair(home := _home(folder, area))]


def make_keys_apart(folders: Mapping[str | None, Path]) -> list[Path]:
    """Like `make_keys`, with a key folder for each process that holds no secret but its own."""
    made = [home for area, folder in folders.items() if _make_pair(home := _home(folder, area))]
    for area, own_folder in folders.items():
        public = _read(_home(own_folder, area) / PUBLIC)
        for home in (_home(folder, area) for folder in folders.values()):
            with writing(home):
                home.mkdir(parents=True, exist_ok=True)
                _write(home / PUBLIC, public, 0o644)
    return made


def _make_pair(home: Path) -> bool:
    with writing(home):
        if (home / PUBLIC).exists():
            return False
        home.mkdir(parents=True, exist_ok=True)
        if not (home / SECRET).exists():
            _write(home / SECRET, zmq.curve_keypair()[1], 0o600)
        _write(home / PUBLIC, zmq.curve_public(_read(home / SECRET)), 0o644)
    return True


class Keyring:
    """One process's secret key, and the public keys that it admits. `area` is None for the coordinator."""

    def __init__(self, folder: Path, area: str | None) -> None:
        self._folder = folder
        self.secret = _read(_home(folder, area) / SECRET)
        self.public: bytes = zmq.curve_public(self.secret)
        self.areas = {
            _read(path): unicodedata.normalize("NFC", path.parent.name)
            for path in sorted((folder / AGENTS).glob(f"*/{PUBLIC}"))
        }
        """The name that goes with each agent's public key."""

    def public_key_of(self, area: str | None) -> bytes:
        return _read(_home(self._folder, area) / PUBLIC)


def _write(path: Path, key: bytes, mode: int) -> None:
    draft = path.with_suffix(".draft")
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, mode), "wb") as file:
        file.write(key + b"\n")
    draft.replace(path)


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            key = file.read(200).translate(None, _NOT_OF_THE_KEY).strip()
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Make keys with `olfc keys`, and copy them there."
        ) from None
    try:
        if len(key) == 40 and len(z85.decode(key)) == 32:
            return key
    except Exception:  # z85 raises whatever its table lookup or its packing does
        pass
    raise InputError(f"{path} is not a CURVE key. Copy it again from where `olfc keys` made it.")
