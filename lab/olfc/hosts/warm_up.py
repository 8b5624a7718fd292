"""Compiles every kernel into the cache while the Docker image is built: `python -m olfc.hosts.warm_up`."""

import tempfile
from pathlib import Path

# Containers import these too, and start sooner with their bytecode in the image.
import zmq.auth.thread  # noqa: F401

from olfc.engines.preflight import preflight
from olfc.hosts import agent, container, service, setup  # noqa: F401
from olfc.loading import load_study
from olfc.runs import run
from olfc_agents.simulation.compiled_models import choose_every_model
from olfc_coordinator.area_configs import configure_areas


def warm_up() -> None:
    choose_every_model()
    with tempfile.TemporaryDirectory() as scratch:
        for engine in ("processes", "inline"):
            run("paper", {"duration": 0.1}, engine=engine, out=Path(scratch, engine))
    study = load_study("paper")
    preflight(study, configure_areas(study), for_user_code=True)


if __name__ == "__main__":
    warm_up()
