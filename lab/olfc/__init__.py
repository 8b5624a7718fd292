"""A distributed co-simulator for optimal load frequency control. docs/api.md describes each name."""

from importlib import import_module  # noqa: TID251  (this module is above all layers)
from typing import TYPE_CHECKING, Any

from olfc.version import __version__ as __version__
from olfc_core.errors import InputError, OlfcError, RunError

if TYPE_CHECKING:
    from olfc.analysis import check, margin
    from olfc.engines.watcher import Watcher
    from olfc.importers import import_case
    from olfc.loading import load
    from olfc.reports import Comparison, compare, report
    from olfc.results import Result
    from olfc.runs import replay, resume, run
    from olfc.runs.simulation import Simulation
    from olfc.searches import SearchResult, search
    from olfc.sweeps import sweep
    from olfc_core.scenario import Scenario

# Each name is imported when it is first used, so that a command pays only for what it needs.
_HOMES = {
    "Comparison": "olfc.reports",
    "Result": "olfc.results",
    "Scenario": "olfc_core.scenario",
    "SearchResult": "olfc.searches",
    "Simulation": "olfc.runs.simulation",
    "Watcher": "olfc.engines.watcher",
    "check": "olfc.analysis",
    "compare": "olfc.reports",
    "import_case": "olfc.importers",
    "load": "olfc.loading",
    "margin": "olfc.analysis",
    "replay": "olfc.runs",
    "report": "olfc.reports",
    "resume": "olfc.runs",
    "run": "olfc.runs",
    "search": "olfc.searches",
    "sweep": "olfc.sweeps",
}

__all__ = [
    "Comparison",
    "InputError",
    "OlfcError",
    "Result",
    "RunError",
    "Scenario",
    "SearchResult",
    "Simulation",
    "Watcher",
    "check",
    "compare",
    "import_case",
    "load",
    "margin",
    "replay",
    "report",
    "resume",
    "run",
    "search",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'olfc' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
