"""A run checks its own result, since its user has no reference. What it doubts, it holds back, and says so."""

from rdfmatch.scoring.checks.checker import Checker

__all__ = ["Checker"]
