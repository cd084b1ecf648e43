"""Measuring an alignment from a small random sample that someone has judged."""

from rdfmatch.auditing.api import audit
from rdfmatch.auditing.estimates import Audit, measured
from rdfmatch.auditing.sampling import Links, sheet_of
from rdfmatch.auditing.sheets import OtherLinks, Sheet, read_sheet

__all__ = ["Audit", "Links", "OtherLinks", "Sheet", "audit", "measured", "read_sheet", "sheet_of"]
