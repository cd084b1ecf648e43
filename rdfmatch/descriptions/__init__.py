"""Which nodes are entities, of what kinds, and what is said about each."""

from rdfmatch.descriptions.entities import EntityMasks, entities_of
from rdfmatch.descriptions.profiles import Profiles, profiles_of

__all__ = ["EntityMasks", "Profiles", "entities_of", "profiles_of"]
