"""A run checks its own result, since its user has no reference. What it doubts, it holds back, and says so."""

from rdfmatch.scoring.checks.clusters import unlike_clusters
from rdfmatch.scoring.checks.decoys import look_alikes_linked
from rdfmatch.scoring.checks.doubts import ASK, HELD, Doubt
from rdfmatch.scoring.checks.series import series
from rdfmatch.scoring.checks.starts import other_start

__all__ = ["ASK", "HELD", "Doubt", "look_alikes_linked", "other_start", "series", "unlike_clusters"]
