"""A user's own controller: a plain Python class, called once a step. docs/controllers.md has its contract."""

from olfc_agents.plug_ins.forms import CannotSaveError
from olfc_agents.plug_ins.loading import Source, check
from olfc_agents.plug_ins.plug_in import PlugIn

__all__ = ["CannotSaveError", "PlugIn", "Source", "check"]
