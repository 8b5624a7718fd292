"""One self-contained page for a run, a sweep or a search."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from olfc.loading.paths import user_path
from olfc.reports.comparison import Comparison, RunSource, compare
from olfc.reports.formats import FORMATS, checked_formats
from olfc.results import Result
from olfc_core.errors import InputError
from olfc_core.runs import SEARCH_MANIFEST, SWEEP_MANIFEST

__all__ = ["FORMATS", "Comparison", "compare", "report"]


def report(
    folder: RunSource | Sequence[RunSource] | Mapping[str, RunSource] | Comparison,
    formats: str | Iterable[str] = (),
    *,
    out: str | os.PathLike[str] | None = None,
    notice: Callable[[str], None] = lambda _: None,
) -> Path:
    """Write `report.html` for a run, a sweep or a search, and return its path.

    Each figure is also saved in `figures/`, in each of `formats`. With `out` the files go there, and
    `folder` is only read. `notice` is called with each warning about missing or incomplete logs.
    Several runs are compared, which needs `out`.
    """
    if not isinstance(folder, str | os.PathLike | Result):
        if out is None:
            raise InputError("A comparison needs a folder of its own. Name one with --out.")
        comparison = folder if isinstance(folder, Comparison) else compare(folder)
        for warning in comparison.warnings:
            notice(warning)
        return comparison.report(out, formats)
    source = folder.folder if isinstance(folder, Result) else user_path(folder)
    if isinstance(folder, Result):
        folder.current_logs()
    target = source if out is None else user_path(out)
    kinds = checked_formats(formats)
    # The pages import matplotlib and pandas, which are slow to import.
    if os.path.isfile(source / SWEEP_MANIFEST):  # noqa: PTH113  (never raises)
        from olfc.reports.sweep_page import write_sweep_page

        return write_sweep_page(source, kinds, target)
    if os.path.isfile(source / SEARCH_MANIFEST):  # noqa: PTH113
        from olfc.reports.search_page import write_search_page

        return write_search_page(source, kinds, target, notice)
    from olfc.reports.run_page import write_run_page

    return write_run_page(source, kinds, target, notice)
