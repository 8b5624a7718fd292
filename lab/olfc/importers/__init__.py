"""Other programs' grid cases as scenarios.

A package for each format reads its files into a `GridCase`. All that follows is shared: `dispatch`, `network`
and `areas` reduce the case; `load_step`, `costs`, `controllers` and `timing` complete it; and `writing` makes
the file. `importing` calls them in turn.
"""

from olfc.importers.importing import ImportedCase, import_case

__all__ = ["ImportedCase", "import_case"]
