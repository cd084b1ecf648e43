"""The stages, run in order."""

from rdfmatch.pipeline.api import dedupe, explain, match, run, running
from rdfmatch.pipeline.explaining import Explanation
from rdfmatch.pipeline.matching import Matching

__all__ = ["Explanation", "Matching", "dedupe", "explain", "match", "run", "running"]
