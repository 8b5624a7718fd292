"""Notes on settings that have no effect, or not the one that they seem to have. Runs would not show them."""

from olfc.loading.setting_notes.channels import channel_notes
from olfc.loading.setting_notes.events import event_notes
from olfc.loading.setting_notes.units import unit_notes
from olfc_core.study import Study


def setting_notes(study: Study) -> list[str]:
    """One note for each kind of fault, however many places have it."""
    return [*channel_notes(study), *event_notes(study.scenario), *unit_notes(study.scenario)]
