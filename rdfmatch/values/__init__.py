"""Values by their types. Each type has one module that recognises, normalises and compares it."""

from rdfmatch.values.parsed import Values

__all__ = ["Values"]
