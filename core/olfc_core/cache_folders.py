"""Where olfc keeps what it can make again: the compiled kernels, and the classes that a notebook defines."""

import os
from contextlib import suppress
from pathlib import Path

import platformdirs


def cache_folders() -> list[Path]:
    """`$OLFC_CACHE` if it is set, and then the platform's own place, which a user without a home lacks."""
    places = [os.environ.get("OLFC_CACHE")]
    with suppress(RuntimeError, OSError, ValueError):
        places.append(platformdirs.user_cache_dir("olfc", appauthor=False))
    return [Path(place).absolute() for place in places if place and not place.startswith("~")]
