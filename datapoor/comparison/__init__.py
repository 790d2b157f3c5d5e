"""Holding one run's output files against another's."""

from datapoor.comparison.result import Comparison, Difference, FileComparison
from datapoor.comparison.runs import compare

__all__ = ["Comparison", "Difference", "FileComparison", "compare"]
