"""Running a study, resuming an interrupted run, and replaying a live run."""

import math
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal, Protocol

from olfc.engines.watcher import Watcher
from olfc.loading import Overrides, ScenarioSource, load, load_study, located
from olfc.loading.paths import PathLike, user_path
from olfc.loading.plain import plain
from olfc.results import Result, run_folder
from olfc.results.summary import SUMMARY, encode, stored, summarise
from olfc.results.temporary_folder import TemporaryFolder
from olfc.runs.overwriting import empty_run_folder
from olfc_core.errors import InputError, RunError
from olfc_core.operating_system import command_line
from olfc_core.runs import COORDINATOR, OVERVIEW, SCENARIO
from olfc_core.runs.events import LOG_LEVELS, LogLevel
from olfc_core.runs.status import OVER, RUN, RunStatus, read_status
from olfc_core.runs.store import Folder
from olfc_core.scenario import Scenario
from olfc_core.study import Study
from olfc_core.text import listed
from olfc_core.timeouts import SHORTEST_TIMEOUT, Timeouts, wall_time

EngineName = Literal["processes", "inline"]


class Engine(Protocol):
    def run(self, folder: Path, status: RunStatus, watcher: Watcher) -> None: ...


def run(
    scenario: ScenarioSource = "paper",
    overrides: Overrides = None,
    *,
    engine: EngineName = "processes",
    out: PathLike | None = None,
    seed: int | None = None,
    live: float | None = None,
    timeout: float | str = Timeouts.timeout,
    checkpoint_every: float | str = Timeouts.checkpoint_every,
    figure: bool = True,
    watcher: Watcher | None = None,
    verify: bool = False,
    overwrite: bool = False,
    log: LogLevel = "normal",
) -> Result:
    """Run a study, and return its result. A run that diverged has a result too, with that `status`.

    `out` is the run folder. Without it the logs are temporary, and no figure is drawn. `live` makes the
    clock follow the wall clock at that speed. `verify` estimates the errors, from a run at a finer step.
    `overwrite` replaces an earlier run in `out`, if the folder holds nothing else.
    `log` says how much the agents' logs tell. Bad input raises InputError, and a failure RunError.
    """
    study, live = new_study(scenario, overrides, seed=seed), plain(live)
    prepared = prepare(study, engine, _timeouts(timeout, checkpoint_every), live, log)
    return run_prepared(prepared, study, engine, out, live, figure, watcher, verify, overwrite)


def run_prepared(
    prepared: Engine,
    study: Study,
    engine: EngineName,
    out: PathLike | None,
    live: float | None = None,
    figure: bool = True,
    watcher: Watcher | None = None,
    verify: bool = False,
    overwrite: bool = False,
) -> Result:
    """Make the run folder, and run the engine in it. The arguments are those of `run`."""
    place = TemporaryFolder() if out is None else user_path(out)
    folder = place.path if isinstance(place, TemporaryFolder) else place
    if overwrite:
        empty_run_folder(folder, study.scenario)
    elif (folder / COORDINATOR / RUN).is_file():
        raise InputError(
            f"{folder} exists already, and nothing is overwritten. "
            "Pass overwrite=True to replace its run, or choose another out."
        )
    try:
        status = run_folder.create(folder, study.scenario, engine, live and float(live), study.step_verdict)
        ended = execute(prepared, study, folder, status, watcher, figure and out is not None, verify)
        result = _result_or_raise(ended, status, None if out is None else folder)
    except BaseException:
        if isinstance(place, TemporaryFolder):
            place.remove()  # a notebook keeps the traceback, and with it the folder
        raise
    if watcher is None and not result.summary["step_ok"]:
        warnings.warn(result.summary["step_note"], stacklevel=3)
    return result


def resume(
    folder: PathLike,
    *,
    engine: EngineName | None = None,
    timeout: float | str = Timeouts.timeout,
    checkpoint_every: float | str = Timeouts.checkpoint_every,
    figure: bool = True,
    watcher: Watcher | None = None,
    log: LogLevel = "normal",
) -> Result:
    """Continue from the last checkpoint that all processes have. The logs equal an uninterrupted run's."""
    path = user_path(folder)
    prepared, study, status = reopen(path, engine, _timeouts(timeout, checkpoint_every), log)
    return _result_or_raise(execute(prepared, study, path, status, watcher, figure), status, path)


def replay(
    folder: PathLike,
    overrides: Overrides = None,
    *,
    engine: EngineName = "inline",
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Result:
    """Run a folder's study in lockstep, with each message delayed or lost as the folder's logs show."""
    return run(replayed(user_path(folder)), overrides, engine=engine, out=out, overwrite=overwrite)


def replayed(folder: Path) -> Scenario:
    """The scenario that replays a run folder, as far as that run went."""
    status, scenario = read_status(folder), load(folder / SCENARIO)
    if not scenario.record_messages:
        raise InputError(f"{folder} was run with record_messages: false, so it has no messages to replay.")
    cut_short = {} if status.status in OVER or not status.tick else {"duration": status.time}
    return load(scenario, {"communication.replay": str(folder.absolute()), **cut_short})


def new_study(source: ScenarioSource, overrides: Overrides = None, *, seed: int | None = None) -> Study:
    """The study for a new run, with its step judged and perhaps chosen."""
    from olfc.analysis.step_judge import judged  # with Numba, which is slow to import

    return judged(load_study(source, overrides, seed=seed))


def stored_study(folder: Path, status: RunStatus) -> Study:
    """The study of a run folder. Its step is judged now only if an earlier release began the run."""
    if status.step_verdict or status.status in OVER:
        study = replace(load_study(folder / SCENARIO), step_verdict=status.step_verdict)
    else:
        study = new_study(folder / SCENARIO)
    return replace(study, always_redispatches=status.always_redispatches)


def announce(study: Study, status: RunStatus, watcher: Watcher) -> None:
    """Before an engine starts: give the notes, and let the status carry the verdict on the step."""
    status.step_verdict = verdict = study.step_verdict
    for note in filter(None, (verdict and verdict.note, *study.notes)):
        watcher.notice(note)


def prepare(
    study: Study, engine: str, timeouts: Timeouts, live: float | None, log: LogLevel = "normal"
) -> Engine:
    """An engine that is ready to run. A bad study is refused here, before any file is written."""
    if live is not None and (engine != "processes" or not 0 < live < math.inf):
        raise InputError("A live run needs the processes engine and a speed above zero.")
    if log not in LOG_LEVELS:
        raise InputError(f"log: {log!r} is not a level. Choose {listed(LOG_LEVELS, last=' or ')}.")
    # Both engines import Numba, and one imports ZeroMQ. They are slow to import, so this waits for a run.
    with located(study.scenario):
        if engine == "inline":
            from olfc.engines.inline import InlineEngine

            return InlineEngine(study, timeouts, log)
        if engine == "processes":
            from olfc.engines.processes import ProcessEngine

            return ProcessEngine(study, timeouts, live, log)
    raise InputError(f"There is no engine {engine!r}. Choose processes or inline.")


def reopen(
    folder: Path, engine: str | None, timeouts: Timeouts, log: LogLevel = "normal"
) -> tuple[Engine | None, Study, RunStatus]:
    """The engine, study and status with which to resume a run. The engine is None if the run is over."""
    status = run_folder.reopen(folder)
    study = stored_study(folder, status)
    if status.status in OVER:
        return None, study, status
    status.engine = engine or status.engine
    return prepare(study, status.engine, timeouts, status.live_speed, log), study, status


def execute(
    engine: Engine | None,
    study: Study,
    folder: Path,
    status: RunStatus,
    watcher: Watcher | None,
    figure: bool,
    verify: bool = False,
) -> Result | None:
    """Run to the end and write the summary. `status` gets the outcome. A failed run may have no result."""
    watcher = watcher or Watcher()
    if engine is not None:
        announce(study, status, watcher)
        engine.run(folder, status, watcher)
    if status.reason:
        watcher.notice(status.reason)

    if engine is None and status.status in OVER and (result := _concluded_earlier(folder, figure)):
        return result
    if status.status in OVER:
        try:
            if verify:
                _verify(study, folder, status, watcher)
        finally:  # the run itself is whole, even if its verification fails or is interrupted
            result = conclude(folder, study, figure=figure)
        return result
    with suppress(RunError, InputError):  # an error here must not hide the one that stopped the run
        return conclude(folder, study, figure=False)
    return None


def _concluded_earlier(folder: Path, figure: bool) -> Result | None:
    """The result of a run that is over, unless its process was stopped before it wrote the last summary."""
    result = Result(folder)
    summary = stored(result.logs)
    if summary is None or summary["status"] not in OVER:
        return None
    if figure and not (folder / OVERVIEW).exists():
        from olfc.reports.figures import overview  # matplotlib is slow to import

        with suppress(RunError, InputError):  # the folder may be read-only, or kept without its logs
            if curves := overview.curves_of(result.logs):
                overview.write_overview(folder, result.summary, curves)
    return result


def _verify(study: Study, folder: Path, status: RunStatus, watcher: Watcher) -> None:
    from olfc.analysis.verification import verify

    watcher.notice("Repeating the run at a finer step.")
    if status.live_speed:  # the messages' fates came from the wall clock
        study = load_study(replayed(folder))
    status.verification = verify(study, watcher)
    with Folder(folder / COORDINATOR).locked() as store:
        store.replace(RUN, status.encode())


def how_to_resume(folder: PathLike) -> str:
    return f"Continue with: {command_line('olfc', 'resume', folder)}"


def _timeouts(timeout: float | str, checkpoint_every: float | str) -> Timeouts:
    return Timeouts(
        wall_time(timeout, "timeout", SHORTEST_TIMEOUT),
        checkpoint_every=wall_time(checkpoint_every, "checkpoint_every"),
    )


def _result_or_raise(result: Result | None, status: RunStatus, folder: PathLike | None) -> Result:
    advice = "" if folder is None else f"\n{how_to_resume(folder)}"
    if status.status == "interrupted":
        raise KeyboardInterrupt(status.reason + advice)
    if result is None or status.status not in OVER:
        raise RunError(status.reason + advice)
    return result


def conclude(folder: Path, study: Study, *, figure: bool) -> Result:
    """Write `summary.json` and, if asked and there is anything to draw, `overview.png`."""
    result, store = Result(folder, study.scenario), Folder(folder)
    store.remove(OVERVIEW)  # a resumed run may have an outdated one
    curves = None
    if figure:
        from olfc.reports.figures import overview  # matplotlib is slow to import

        result.summary, curves = overview.summary_and_curves(result.logs, study.notes)
    else:
        result.summary = summarise(result.logs, study.notes)
    store.replace(SUMMARY, encode(result.summary))
    if curves:
        overview.write_overview(folder, result.summary, curves)
    return result
