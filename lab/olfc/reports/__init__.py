"""One self-contained page for a run, a sweep or a search."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from olfc.loading.paths import user_path
from olfc.results import Result
from olfc_core.errors import InputError
from olfc_core.runs import SEARCH_MANIFEST, SWEEP_MANIFEST

FORMATS = ("pdf", "svg", "png")


def report(
    folder: str | os.PathLike[str] | Result,
    formats: str | Iterable[str] = (),
    *,
    out: str | os.PathLike[str] | None = None,
    notice: Callable[[str], None] = lambda _: None,
) -> Path:
    """Write `report.html` for a run, a sweep or a search, and return its path.

    Each figure is also saved in `figures/`, in each of `formats`. With `out` the files go there, and
    `folder` is only read. `notice` is called with each warning about missing or incomplete logs.
    """
    source = folder.folder if isinstance(folder, Result) else user_path(folder)
    target = source if out is None else user_path(out)
    kinds = list(dict.fromkeys([formats] if isinstance(formats, str) else formats))
    for kind in kinds:
        if kind not in FORMATS:
            raise InputError(f"Figures cannot be saved as {kind!r}. Choose among {', '.join(FORMATS)}.")
    # The pages import matplotlib and pandas, which are slow to import.
    if os.path.isfile(source / SWEEP_MANIFEST):  # noqa: PTH113  (never raises)
        from olfc.reports.sweep_page import write_sweep_page

        return write_sweep_page(source, kinds, target)
    if os.path.isfile(source / SEARCH_MANIFEST):  # noqa: PTH113
        from olfc.reports.search_page import write_search_page

        return write_search_page(source, kinds, target, notice)
    from olfc.reports.run_page import write_run_page

    return write_run_page(source, kinds, target, notice)
