"""The stages, run in order. `running` is the path that every run takes."""

from rdfmatch.pipeline.api import dedupe, explain, explained, match, run
from rdfmatch.pipeline.explaining import Explanation
from rdfmatch.pipeline.matching import Matching
from rdfmatch.pipeline.runs import finished, posing, running

__all__ = ["Explanation", "Matching", "dedupe", "explain", "explained", "finished", "match", "posing", "run", "running"]
