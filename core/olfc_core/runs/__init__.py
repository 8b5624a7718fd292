"""The formats of a run folder: tables, event logs, checkpoints and the run's status."""

FORMAT_VERSION = 1
"""The version of the run folder as a whole. `run.json` and `summary.json` carry it."""

SCENARIO, INPUTS = "scenario.yaml", "inputs"
"""The stored scenario, and the folder with copies of the files that it names."""
SWEEP_MANIFEST, SEARCH_MANIFEST = "sweep.json", "search.json"
"""The files that mark the folder of a sweep, and of a search."""
COORDINATOR = "coordinator"
AGENTS = "agents"
RUN_ID = "run-id"
TOTALS = "totals.json"
OVERVIEW = "overview.png"
LOCK = ".olfc-lock"
"""The lock file of a folder. It is there while a process writes, and after that process was killed."""

BLOCK = 1000
"""The most ticks that a process keeps in memory before it writes them."""
