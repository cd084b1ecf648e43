"""One page of HTML that shows what a run did, and says how far to trust it."""

from rdfmatch.report.page import page
from rdfmatch.report.trust import Commands

__all__ = ["Commands", "page"]
