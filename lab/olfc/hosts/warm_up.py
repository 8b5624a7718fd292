"""Compiles every kernel into the cache, as the image is built: `python -m olfc.hosts.warm_up`."""

import tempfile
from importlib import import_module
from pathlib import Path

import olfc

_IMPORTED_BY_CONTAINERS = (
    "olfc.cli",
    "olfc.commands.agent",
    "olfc.commands.coordinator",
    "olfc.hosts.joining",
    "olfc.hosts.setup",
    "zmq.auth.thread",
)


def warm_up() -> None:
    for module in _IMPORTED_BY_CONTAINERS:
        import_module(module)
    with tempfile.TemporaryDirectory() as scratch:
        for engine in ("processes", "inline"):
            olfc.run("paper", {"duration": 0.1}, engine=engine, out=Path(scratch, engine))


if __name__ == "__main__":
    warm_up()
