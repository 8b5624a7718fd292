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
from olfc_core.study import Study


def warm_up() -> None:
    _compile_for_paper()  # with the basic models, unless OLFC_MODELS is `all`
    choose_every_model()
    _compile_for_paper()
    # Python calls a few kernels of single models by itself, to build the arrays and to judge the step.
    for name in shipped():
        _try_one_step(load_study(name))
    for kind in ("dapi", "droop"):
        _try_one_step(load_study("paper", {"areas.*.controller": {"kind": kind}}))


def _compile_for_paper() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for engine in ("processes", "inline"):
            run("paper", {"duration": 0.1}, engine=engine, out=Path(scratch, engine))
    _try_one_step(load_study("paper"))


def _try_one_step(study: Study) -> None:
    study = judged(study)
    preflight(study, configure_areas(study), for_user_code=True)


if __name__ == "__main__":
    warm_up()
