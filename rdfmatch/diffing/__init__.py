"""What changed from one alignment to the next."""

from rdfmatch.diffing.changes import diff
from rdfmatch.diffing.result import Diff

__all__ = ["Diff", "diff"]
