"""Methods side by side: on one problem, and in a study of many."""

from scheduler.comparison.results import Comparison, Result
from scheduler.comparison.side_by_side import compare

__all__ = ["Comparison", "Result", "compare"]
