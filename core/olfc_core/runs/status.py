"""`run.json` in the coordinator's folder: which run this is, how far it is, and how it ended."""

import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Literal, NamedTuple

from olfc_core.errors import InputError
from olfc_core.operating_system import when_not_in_use
from olfc_core.runs import COORDINATOR, FORMAT_VERSION, SEARCH_MANIFEST, SWEEP_MANIFEST
from olfc_core.runs.step_verdict import FlowGap, StepVerdict, Verification
from olfc_core.runs.store import Store

RUN = "run.json"
Outcome = Literal["finished", "diverged", "interrupted", "failed"]
Status = Literal["running"] | Outcome
OVER = ("finished", "diverged")
"""The statuses of a run that has ended. A run with any other status can be resumed."""
EXIT_CODES = {"finished": 0, "diverged": 3, "interrupted": 1, "failed": 1}
_RECORDS = {"step_verdict": StepVerdict, "flow_gap": FlowGap, "verification": Verification}
"""The keys of `run.json` that hold a record. A stored run may lack them."""


class Ending(NamedTuple):
    """How a run ended, and the area that caused it."""

    status: Outcome
    reason: str = ""
    area: str | None = None


@dataclass
class RunStatus:
    id: str
    """A random text that distinguishes this run's logs and checkpoints from those of other runs."""
    scenario_digest: str = ""
    """A hash of the stored scenario and its files. A run can resume only if they are unchanged."""
    engine: str = "processes"
    status: Status = "running"
    """The status stays `running` if the coordinator is killed."""
    tick: int = 0
    time: float = 0.0
    """The simulated time that the run has reached, in seconds."""
    area: str | None = None
    """The area that diverged or failed."""
    reason: str = ""
    live_speed: float | None = None
    """Simulated seconds per second of wall time. None for a run in lockstep."""
    late_steps: int = 0
    worst_lateness: float = 0.0
    """The most by which a step of a live run was late, in seconds of wall time."""
    step_verdict: StepVerdict | None = None
    flow_gap: FlowGap | None = None
    """Both are None in a run whose step has not been judged."""
    verification: Verification | None = None
    scores: dict[str, float] | None = None
    """By their names as metrics. Only a run that has ended has them, and only if they cover it all."""
    always_redispatches: bool = False
    """True in a run that olfc 0.1.0 began, whose `run.json` lacks this key. It ends under that rule."""

    def mark_running(self, store: Store) -> bool:
        """Mark the run as running, and return True. The caller must hold the folder's lock.

        If another process has already ended the run, copy its status and return False.
        """
        stored = RunStatus.decode(store.read(RUN), f"{store}/{RUN}")
        if stored.status in OVER:
            vars(self).update(vars(stored))
            return False
        self.status, self.reason = "running", ""
        store.replace(RUN, self.encode())
        return True

    def encode(self) -> bytes:
        records = {name: record._asdict() for name in _RECORDS if (record := getattr(self, name))}
        return json.dumps({"version": FORMAT_VERSION} | asdict(self) | records, indent=2).encode() + b"\n"

    @classmethod
    def decode(cls, data: bytes, place: object) -> "RunStatus":
        try:
            keys = {"always_redispatches": True} | json.loads(data)
            if keys["version"] > FORMAT_VERSION:
                raise InputError(f"{place} was written by a newer olfc. Upgrade to open it.")
            keys |= {name: keys.get(name) and record(**keys[name]) for name, record in _RECORDS.items()}
            scores = dict(keys.get("scores") or {})
            keys["scores"] = {name: float(value) for name, value in scores.items()} or None
            return cls(**{field.name: keys[field.name] for field in fields(cls)})
        except (ValueError, TypeError, KeyError):
            raise InputError(f"{place} is damaged. Run the folder's scenario.yaml again.") from None


def read_status(folder: Path) -> RunStatus:
    path = folder / COORDINATOR / RUN
    try:
        return RunStatus.decode(when_not_in_use(path.read_bytes), path)
    except (FileNotFoundError, NotADirectoryError):
        for manifest, work in ((SWEEP_MANIFEST, "sweep"), (SEARCH_MANIFEST, "search")):
            if (folder / manifest).exists():
                advice = "It continues when you repeat its command."
                raise InputError(f"{folder} holds a {work}. {advice}") from None
        raise InputError(
            f"{folder} is not a run folder: it has no {COORDINATOR}/{RUN}. Check the path."
        ) from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check its permissions.") from None
