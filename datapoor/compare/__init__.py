"""Holding one run's output files against another's."""

from datapoor.compare.result import Comparison, Difference, FileComparison
from datapoor.compare.runs import compare

__all__ = ["Comparison", "Difference", "FileComparison", "compare"]
