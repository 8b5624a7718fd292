"""Compiles every kernel into the cache while the Docker image is built: `python -m olfc.hosts.warm_up`."""

import tempfile
from pathlib import Path

# Containers import these too, and start sooner with their bytecode in the image.
import zmq.auth.thread  # noqa: F401

from olfc.analysis.step_judge import judged
from olfc.engines.preflight import preflight
from olfc.hosts import agent, container, service, setup  # noqa: F401
from olfc.loading import load_study
from olfc.loading.sources import shipped
from olfc.runs import run
from olfc_agents.simulation.compiled_models import choose_every_model
from olfc_coordinator.area_configs import configure_areas


def warm_up() -> None:
    choose_every_model()
    with tempfile.TemporaryDirectory() as scratch:
        for engine in ("processes", "inline"):
            run("paper", {"duration": 0.1}, engine=engine, out=Path(scratch, engine))
    # Python calls a few kernels of single models by itself, to build the arrays and to judge the step.
    studies = [load_study(name) for name in shipped()]
    studies += [load_study("paper", {"areas.*.controller": {"kind": kind}}) for kind in ("dapi", "droop")]
    for study in map(judged, studies):
        preflight(study, configure_areas(study), for_user_code=True)


if __name__ == "__main__":
    warm_up()
