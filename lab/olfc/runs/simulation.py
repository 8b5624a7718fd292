"""`olfc.Simulation`: a study that the caller steps, steers and rewinds. docs/simulation.md describes it.

It keeps the present state, the applied events and the actions, and no logs. So its memory stays flat, and a
snapshot is small. `finish` gets the logs from the inline engine, which repeats the run with the same inputs.
"""

import hashlib
import math
import reprlib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from olfc.analysis.measured_run import in_memory
from olfc.analysis.step_judge import judged
from olfc.engines.actions import ActionLog, ExternalAreas, RepeatedActions, act
from olfc.engines.inline import InlineEngine
from olfc.engines.look_ahead import LookAhead
from olfc.engines.preflight import check_plug_ins
from olfc.engines.signals import Signals
from olfc.engines.simulation import SimulationCore
from olfc.loading import Overrides, ScenarioSource, load, load_study, located
from olfc.loading.paths import PathLike, user_path
from olfc.loading.plain import plain
from olfc.loading.studies import with_scenario
from olfc.results import Result, run_folder
from olfc.runs.runner import run_prepared
from olfc_agents.plugins import CannotSaveError
from olfc_agents.simulation.build import ArrayBuilder
from olfc_coordinator.area_configs import configure_areas
from olfc_core.arrays import Floats
from olfc_core.errors import InputError, RunError
from olfc_core.runs.checkpoints import SavedState
from olfc_core.runs.status import Ending, Status
from olfc_core.scenario import Scenario
from olfc_core.scenario.root import timeline
from olfc_core.study import Study
from olfc_core.timeouts import Timeouts, wall_time

_FAILED = Ending("failed")


@dataclass(frozen=True, repr=False)
class Snapshot:
    """A simulation at one time. Only `Simulation.restore` reads it."""

    digest: str
    """Of the study that the simulation began with, apart from its seed."""
    scenario: Scenario
    """With the seed and the applied events."""
    tick: int
    areas: list[SavedState]
    network: SavedState
    actions: bytes


class _Plan:
    """A study with one list of events, and all that its runs share, whatever their seed."""

    def __init__(self, study: Study) -> None:
        self.study, self.configs = study, configure_areas(study)
        self._builder: ArrayBuilder | None = None

    def core(self, seed: int) -> SimulationCore:
        block, configs = in_memory(self.configs, seed)
        self._builder = self._builder or ArrayBuilder(configs, block)
        return SimulationCore(self.study, block, configs, self._builder)

    @cached_property
    def digest(self) -> str:
        keys = self.study.scenario.model_dump(exclude={"seed"})
        data = {"wind_record", "load_record", "controller_digest", "inbound"}
        return hashlib.sha256(
            repr([keys, *(c.model_dump(include=data) for c in self.configs)]).encode()
        ).hexdigest()


class Simulation:
    """A study at one time, which you advance. A call that raises an `InputError` changes nothing."""

    _ending: Ending | None
    _result: Result | None

    def __init__(
        self,
        scenario: ScenarioSource = "paper",
        overrides: Overrides = None,
        *,
        seed: int | None = None,
        out: PathLike | None = None,
    ) -> None:
        """The arguments are those of `olfc.run`. `finish` writes the run folder `out`."""
        study = judged(load_study(scenario, overrides, seed=seed, allow_external=True))
        self._out = None if out is None else user_path(out).absolute()
        if self._out and run_folder.is_used(self._out):
            raise InputError(f"{out} exists already, and nothing is overwritten. Choose another out.")
        with located(study.scenario):
            self._external = ExternalAreas(study.scenario)
            self._first = self._plan = _Plan(study)
            check_plug_ins(study, self._first.configs)
            self.reset(seed=study.scenario.seed)
        if study.step_verdict and not study.step_verdict.ok:
            warnings.warn(study.step_verdict.note, stacklevel=2)

    @property
    def time(self) -> float:
        """In seconds."""
        return self._plan.study.scenario.clock.seconds(self._core.areas.tick)

    @property
    def status(self) -> Status:
        """`running`, `finished`, `diverged`, or `failed` after an exception within a step."""
        return self._ending.status if self._ending else "running"

    def advance(self, time: float | str) -> bool:
        """Go on for a time, such as 2 or "500 ms", or to the end. Returns False once the run has ended."""
        scenario, seconds = self._plan.study.scenario, wall_time(time, "advance", most=math.inf)
        self._refuse_if_failed()
        if not self._ending:
            self._advance(scenario.clock.ticks(min(seconds, scenario.duration)))
        return not self._ending

    def step(self, actions: Mapping[str, float]) -> dict[str, Floats]:
        """Set the change of each external area's setpoint from its start, in p.u., and advance one period.

        An area that is left out keeps its setpoint. Returns the inputs that each external area has received.
        """
        external, checked = self._external, self._external.checked(actions)
        self._refuse_if_ended("take a step")
        self._actions.add(self._core.areas.tick, checked)
        for action in checked:
            act(self._core, *action)
        errors = self._advance(external.period, external.numbers)
        return {name: np.array([error]) for name, error in zip(external.names, errors, strict=True)}

    def read(self, signal: str) -> float:
        """The true value of AREA.SIGNAL at the present time, such as `area1.omega`."""
        self._refuse_if_failed()
        return self._signals.read(signal)

    def apply(self, event: Mapping[str, Any]) -> None:
        """Let an event happen now. It has the keys of one under `events`, without `at`."""
        if not isinstance(event, Mapping) or "at" in event:
            raise InputError(
                'apply takes one event without "at", as in {"area": "area1", "load": 1.2}, '
                f"not {reprlib.repr(event)}. For a later event, advance to its time first."
            )
        self._refuse_if_ended("apply an event")
        scenario, now = self._plan.study.scenario, self._core.areas.tick
        # An event that has acted may be later by float noise, and must stay before this one.
        at = max([self.time, *(earlier.at for tick, earlier in timeline(scenario) if tick == now)])
        key = f"events.{len(scenario.events)}"
        try:
            scenario = load(scenario, {key: {"at": at, **event}})
            with located(scenario):
                plan = _Plan(replace(self._plan.study, scenario=scenario))
        except InputError as error:
            raise InputError(f"The event cannot be applied at t = {at:g} s. {error}") from None
        self._core.set_events(scenario, in_memory(plan.configs, self._seed)[1])
        self._plan, self._ending = plan, self._ahead.ending()

    def snapshot(self) -> Snapshot:
        """The present state, for `restore`. It can be pickled."""
        self._refuse_if_failed()
        areas, states = self._core.areas, []
        for number, config in enumerate(areas.configs):
            try:
                states.append(areas.save(number))
            except CannotSaveError as error:
                raise InputError(f"{config.name} cannot be saved: {error}") from None
        network, actions = self._core.network.save(), self._actions.contents()
        return Snapshot(self._first.digest, self._scenario(), areas.tick, states, network, actions)

    def restore(self, snapshot: Snapshot) -> None:
        """Return to a snapshot, with its seed and its applied events. It may be of another `Simulation`."""
        if not isinstance(snapshot, Snapshot):
            raise InputError(f"restore takes what snapshot() has returned, not {reprlib.repr(snapshot)}.")
        if snapshot.digest != self._first.digest:
            raise InputError(
                "The snapshot is of another scenario. Restore it in a Simulation with the same scenario, "
                "overrides and files. Only the seed may differ."
            )
        scenario = snapshot.scenario
        known = (plan for plan in (self._first, self._plan) if plan.study.scenario.events == scenario.events)
        plan = next(known, None) or _Plan(replace(self._first.study, scenario=scenario))
        core = plan.core(scenario.seed)
        core.areas.restore(snapshot.tick, snapshot.areas)
        core.network.restore(snapshot.network)
        self._go_on_with(plan, core, snapshot.actions)

    def reset(self, *, seed: int | None = None) -> None:
        """Return to the start, without the applied events. Without `seed`, the present one stays."""
        seed = self._seed if seed is None else plain(seed)
        if type(seed) is not int or not 0 <= seed < 2**63:
            seed = load(self._first.study.scenario, seed=seed).seed  # slower, but it words the error
        self._go_on_with(self._first, self._first.core(seed), b"")

    def finish(self) -> Result:
        """Run to the end, and give the result. Its `scenario` has the applied events."""
        self._refuse_if_failed()
        if not self._ending:
            self._advance(self._plan.study.scenario.ticks)
        self._result = self._result or self._repeat_with_logs()
        return self._result

    def __getstate__(self) -> tuple[Study, Snapshot]:
        return self._first.study, self.snapshot()

    def __setstate__(self, state: tuple[Study, Snapshot]) -> None:
        """A copy has no `out`, because the folder is its original's."""
        study, snapshot = state
        self._out, self._external = None, ExternalAreas(study.scenario)
        self._first = self._plan = _Plan(study)
        self.restore(snapshot)

    def __deepcopy__(self, _: object) -> Self:
        """Plans never change, so the copies share them."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), _out=None)
        copy.restore(self.snapshot())
        return copy

    def __repr__(self) -> str:
        return f"<Simulation of {self._plan.study.scenario.name!r} at t = {self.time:g} s, {self.status}>"

    @property
    def _seed(self) -> int:
        return self._core.areas.configs[0].seed

    def _scenario(self) -> Scenario:
        scenario = self._plan.study.scenario
        return scenario if scenario.seed == self._seed else scenario.model_copy(update={"seed": self._seed})

    def _go_on_with(self, plan: _Plan, core: SimulationCore, actions: bytes) -> None:
        self._plan, self._core, self._actions = plan, core, ActionLog(actions)
        self._ahead, self._signals = LookAhead(core), Signals(core.areas)
        self._ending = self._ahead.ending()
        self._result = None

    def _advance(self, ticks: int, receivers: list[int] | None = None) -> list[float]:
        """Returns the control errors that the areas numbered `receivers` have got by then."""
        self._ending = _FAILED  # it stays if an exception leaves a step half taken
        self._core.skip(ticks)
        ending = self._ahead.ending()
        try:
            errors = self._ahead.control_errors(receivers) if receivers else []
        except CannotSaveError as error:
            raise RunError(f"An external area must be able to save its filter, but {error}") from None
        self._ending = ending
        return errors

    def _repeat_with_logs(self) -> Result:
        study = replace(self._plan.study, scenario=self._scenario())
        if self._plan is not self._first:  # the step stays, but the verdict and the notes follow the events
            study = judged(with_scenario(self._first.study, study.scenario))
        timeouts = Timeouts(checkpoint_every=math.inf) if self._external.names else Timeouts()
        engine = InlineEngine(study, timeouts, make_core=partial(RepeatedActions, self._actions.contents()))
        out = self._out
        if out and run_folder.is_used(out):
            out = run_folder.next_folder(out.parent, out.name)
        result = run_prepared(engine, study, "inline", out)
        stepped, repeated = (core.areas.arrays.model.states for core in (self._core, engine.core))
        if not np.array_equal(stepped, repeated, equal_nan=True):
            raise RunError(
                "The run went differently when it was repeated for its logs, so there is no result. "
                "Let a plug-in depend only on its inputs and its own state, not on a clock or a file."
            )
        return result

    def _refuse_if_failed(self) -> None:
        if self._ending is _FAILED:
            raise InputError("An exception has left a step half taken. Call reset, or restore a snapshot.")

    def _refuse_if_ended(self, action: str) -> None:
        if self._ending:
            self._refuse_if_failed()
            raise InputError(
                f"Cannot {action}: the run has {self.status} at t = {self.time:g} s. "
                "Call finish for its result, or reset or restore to run again."
            )
