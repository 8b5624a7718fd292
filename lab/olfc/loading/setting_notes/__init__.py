"""Notes on settings that have no effect, or not the one that they seem to have. Runs would not show them."""

from olfc.loading.setting_notes.channels import channel_notes
from olfc.loading.setting_notes.events import event_notes
from olfc.loading.setting_notes.units import default_droop_notes, unit_notes
from olfc_core.scenario import Scenario
from olfc_core.study import Study
from olfc_core.text import first_of


def setting_notes(study: Study) -> list[str]:
    """One note for each kind of fault, however many places have it."""
    scenario = study.scenario
    return [
        *channel_notes(study),
        *event_notes(scenario),
        *unit_notes(scenario),
        *default_droop_notes(scenario),
        *_plain_number_notes(scenario),
    ]


def _plain_number_notes(scenario: Scenario) -> list[str]:
    by_name: dict[object, list[str]] = {}
    for key, note in scenario.origin.plain_numbers.items():
        by_name.setdefault(key[-1], []).append(note)
    return [note for notes in by_name.values() for note in first_of(notes, "key")]
