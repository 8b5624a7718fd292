"""From whatever names a scenario to a study with all its data."""

from olfc.loading import Overrides, Source, gather, load, located
from olfc.replaying import with_replay
from olfc_core.study import Study


def load_study(source: Source = "paper", overrides: Overrides = None, *, seed: int | None = None) -> Study:
    scenario = load(source, overrides, seed=seed)
    study = gather(scenario)
    with located(scenario):
        return with_replay(study)
