"""What a Dask worker does: it runs a batch of runs in memory, and keeps only their metrics."""

import copy
import math
import pickle
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from olfc.analysis.measured_run import MeasuredRun, in_memory
from olfc.engines.inline import InlineEngine
from olfc.engines.preflight import sources_of
from olfc.engines.simulation import SimulationCore
from olfc.engines.watcher import Watcher
from olfc.results import Result
from olfc.results.run_notes import only_unread_notes, unread_notes
from olfc.results.step_report import step_report
from olfc.results.summary import summarise
from olfc.results.sweep.rows import RunOutcome
from olfc.results.temporary_folder import TemporaryFolder
from olfc.sweeps.separate_process import ProcessDiedError, SeparateProcess
from olfc.sweeps.step_cache import judged_once
from olfc.sweeps.user_scores import UserScore
from olfc.version import __version__
from olfc_agents.simulation.build import ArrayBuilder
from olfc_coordinator.area_configs import configure_areas
from olfc_core.errors import OlfcError, RunError
from olfc_core.runs import COORDINATOR
from olfc_core.runs.status import OVER, RUN, RunStatus
from olfc_core.runs.store import Folder
from olfc_core.study import Study
from olfc_core.timeouts import Timeouts

RunBatch = Sequence[tuple[Study, Sequence[int]]]
"""Each setting's study, with the seeds to run."""
BatchOutcome = tuple[list[tuple[Any, ...]], float]
"""The outcomes of a batch's first runs, and the seconds that they took."""

LONGEST_BATCH = 2.0
"""Seconds after which a worker returns the runs done so far, because runs can be slower than expected."""
WORKER_DIED = "Its worker died during the run, as when a controller crashes Python or fills the memory."
SEPARATE_PROCESS = SeparateProcess()
_ONE_AT_A_TIME = threading.Lock()
"""Batches take turns: they share the separate process, and threads add no speed."""


def pack_batch(batch: RunBatch, scores: Sequence[UserScore]) -> bytes:
    """Bytes that run the batch when they are unpickled. The Dask scheduler then does not need olfc."""

    class Call:
        def __reduce__(self) -> tuple[Any, ...]:
            return run_batch, (__version__, pickle.dumps((batch, scores), pickle.HIGHEST_PROTOCOL))

    return pickle.dumps(Call())


def run_batch(version: str, batch: bytes) -> BatchOutcome:
    """Run the batch, but stop after LONGEST_BATCH."""
    if version != __version__:
        raise RunError(f"it has olfc {__version__}")
    with _ONE_AT_A_TIME:
        studies, scores = pickle.loads(batch)
        if any(_may_draw(study) for study, _ in studies) or any(b"rand" in s.pickled for s in scores):
            return _run_separately(studies, scores)
        return _run_here(studies, scores)


def _may_draw(study: Study) -> bool:
    return any(source.may_draw for source in sources_of(study).values())


def _run_here(studies: RunBatch, scores: Sequence[UserScore]) -> BatchOutcome:
    began, outcomes = time.monotonic(), []
    for outcome in (one for study, seeds in studies for one in run_seeds(study, seeds, scores)):
        outcomes.append(tuple(outcome))
        if time.monotonic() - began > LONGEST_BATCH:
            break
    return outcomes, time.monotonic() - began


def _run_separately(studies: RunBatch, scores: Sequence[UserScore]) -> BatchOutcome:
    """If the process dies, the first run is repeated alone. The sweep sends the others again."""
    study, seeds = studies[0]
    for batch in (studies, [(study, seeds[:1])]):
        with suppress(ProcessDiedError):
            return SEPARATE_PROCESS.call(partial(_run_here, batch, scores))
    return [tuple(RunOutcome("failed", {}, WORKER_DIED))], LONGEST_BATCH


def run_seeds(study: Study, seeds: Sequence[int], scores: Sequence[UserScore] = ()) -> Iterator[RunOutcome]:
    """Run a study with each seed. The runs share all that needs no seed, such as the verdict."""
    configs = builder = None
    for seed in seeds:
        try:
            if configs is None:
                study = judged_once(study)
                configs = configure_areas(study)
            if scores:
                yield _score(
                    replace(study, scenario=study.scenario.model_copy(update={"seed": seed})), scores
                )
            else:
                block, seeded = in_memory(configs, seed)
                builder = builder or ArrayBuilder(seeded, block)
                yield _measure(study, SimulationCore(study, block, seeded, builder))
        except OlfcError as error:
            yield RunOutcome("failed", {}, str(error))
        except MemoryError:
            yield RunOutcome("failed", {}, "Its worker ran out of memory.")


def warm_up(study: Study) -> None:
    """Load the kernels and judge the step once, for all the workers that are forked from this process."""
    SEPARATE_PROCESS.is_expected = _may_draw(study)
    with suppress(OlfcError):
        study = judged_once(study)
        if not study.has_user_code:  # a user's code must run only on a worker
            core = SimulationCore(study, *in_memory(configure_areas(study), 0))
            MeasuredRun(study, core).finish(most_blocks=1)


def _measure(study: Study, simulation: SimulationCore) -> RunOutcome:
    ending, metrics = MeasuredRun(study, simulation).finish()
    gap = simulation.network.flow_gap
    step = step_report(study.scenario.clock.step, ending.status, metrics, study.step_verdict, gap)
    unread = {name: simulation.areas.unread_channels(n) for n, name in enumerate(study.scenario.areas)}
    return RunOutcome(
        ending.status, metrics, _joined(ending.reason, step.note, *unread_notes(unread)), step.ok
    )


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences)).strip()


def _score(study: Study, scores: Sequence[UserScore]) -> RunOutcome:
    """A user's score reads a `Result`, so this run writes logs. They are removed afterwards."""
    place, status = TemporaryFolder(), RunStatus("scored", "", "inline", step_verdict=study.step_verdict)
    try:
        Folder(place.path / COORDINATOR).replace(RUN, status.encode())
        InlineEngine(study, Timeouts(checkpoint_every=math.inf)).run(place.path, status, Watcher())
        if status.status not in OVER:
            raise RunError(status.reason)
        result = Result(place.path, study.scenario)
        result.summary = summary = summarise(result.logs, study.notes)
        unread = only_unread_notes(summary["notes"])
        metrics, reason = result.metrics, _joined(status.reason, summary["step_note"], *unread)
        outcome = RunOutcome(status.status, metrics, reason, summary["step_ok"])
        if status.status == "finished":  # each score gets its own tables, which it may change
            metrics |= {score.name: score.of(copy.copy(result)) for score in scores}
        return outcome
    finally:
        place.remove()
