"""What came of a run: its tables, its metrics and its summary.

pandas, matplotlib and numba are each imported only by what needs them.
"""

from olfc.results.conclusion import conclude
from olfc.results.result import Result

__all__ = ["Result", "conclude"]
