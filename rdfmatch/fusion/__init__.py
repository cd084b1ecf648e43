"""One record for each entity, from the values of its members."""

from rdfmatch.fusion.fusing import fuse
from rdfmatch.fusion.result import Fusion

__all__ = ["Fusion", "fuse"]
