"""Turns a MATPOWER case into a scenario.

The file is read by `tokens`, `expressions`, `statements` and `case`; reduced by `supply`,
`dispatchable_loads`, `network` and `areas`; completed by `merit_order`, `costs` and `tuning`; and written by
`writing`. `importing` calls them in turn.
"""

from olfc.importers.matpower.importing import ImportedCase, import_case

__all__ = ["ImportedCase", "import_case"]
