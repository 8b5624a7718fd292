"""A user's own controller or filter: a plain Python class. See docs/controllers.md and docs/filters.md."""

from olfc_agents.plugins.controller import PlugInController, check
from olfc_agents.plugins.filters import AreaFilters, check_filter, load_kernels
from olfc_agents.plugins.input_table import InputTable, PlugInMemory
from olfc_agents.plugins.isolation import UserCodeTurn
from olfc_agents.plugins.object_forms import CannotSaveError
from olfc_agents.plugins.source_files import ControllerFile
from olfc_agents.plugins.unread_inputs import unread_channels

__all__ = [
    "AreaFilters",
    "CannotSaveError",
    "ControllerFile",
    "InputTable",
    "PlugInController",
    "PlugInMemory",
    "UserCodeTurn",
    "check",
    "check_filter",
    "load_kernels",
    "unread_channels",
]
