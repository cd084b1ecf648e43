"""Which properties name a node."""

import numpy as np
import polars as pl

from rdfmatch.descriptions.conventions import Conventions
from rdfmatch.descriptions.entities import properties_named
from rdfmatch.descriptions.side import IDENTITY, Triples
from rdfmatch.store import Store
from rdfmatch.support.arrays import Ints, Mask, distinct, renumber
from rdfmatch.values import Values
from rdfmatch.values.names.words import is_given_name

IRI_NAME = -1  # stands for a property whose value is the name inside the node's IRI
OWN_IRI = "(IRI)"  # what that property is called
NO_NAME = -2
NAME_RANK = "rank as a name"
# Local names of properties. The values decide too, so a graph needs none of these.
PREFERRED = (
    r"(pref|full|display|main|has)?_?(label|name|title)|nom|nombre|nome|naam|navn|namn|titre|titel|titulo|titolo"
)
ALTERNATIVE = (
    r"(pref|alt|alternate|alternative|hidden|other|variant)_?(label|name|title)s?|label|(\w*_?)?(synonym|alias)(e?s)?"
)
OF_ANOTHER = r"(has_?)?(broad|narrow)(er)?_?synonyms?"  # it names a wider or a narrower thing
BIRTH = r"(has|date|year)?_?(of)?_?birth[_-]?(date|day|year)?|born|dob"
NAME_PARTS = "(given|first|fore)[_-]?names?", "(family|last|sur)[_-]?names?"


def name_properties(values: Values, own: Triples, size: int, preferred: Ints, conventions: Conventions) -> Ints:
    """By node: of its properties, the one that gives most nodes a short text of their own."""
    address = values.folded.str.contains(r"^\d+ ").to_numpy()  # a name only where nothing better is
    wordy = values.names.recognised * np.where(address, 0.05, 1)
    literal = values.identifiers.authority == 0
    frame = pl.DataFrame({"s": own.s, "p": own.p, "form": values.form[own.o], "wordy": (wordy * literal)[own.o]})
    table = frame.group_by("p").agg(
        variety=pl.min_horizontal(pl.col("form").n_unique(), pl.col("s").n_unique()),
        wordy=pl.col("wordy").mean(),
        each=pl.len() / pl.col("s").n_unique(),
        content=pl.col("form").cast(pl.Int64).sum(),
    )
    properties, variety, share, each, content = (column.to_numpy() for column in table.sort("p"))
    merit = variety * (share + 0.001) / np.sqrt(each) * np.where(np.isin(properties, preferred), 4, 1)
    merit = np.where(properties == IRI_NAME, 0.01 * variety, merit)  # after any text, before any number
    order = np.lexsort((content, merit))  # a tie must not be settled by a property's name
    # A property that a saved graph lacks comes after all that it has.
    ranks = (np.argsort(order) + 1) / (len(order) + 1 if len(conventions.known) else 1)
    order = np.argsort(conventions.number(NAME_RANK, properties, ranks), kind="stable")
    rank = np.argsort(order)[np.searchsorted(properties, own.p)]
    best = np.full(size, -1)
    np.maximum.at(best, own.s, rank)
    chosen: Ints = np.append(properties[order], NO_NAME)[best]
    return chosen


def name_parts(store: Store, values: Values, own: Triples) -> tuple[Ints, Ints]:
    """The properties that hold given names, and those that hold family names."""
    used = distinct(own.p)
    given, family = (np.intersect1d(properties_named(store, part), used) for part in NAME_PARTS)
    if not len(given):
        given = np.setdiff1d(_holding(own, is_given_name(values.folded), 0.4), [*family, IRI_NAME])
    return given, family


def identity_properties(store: Store, values: Values, own: Triples) -> Ints:
    """Those that give a node's IRI at an authority, or its DOI or ISBN."""
    stated = np.intersect1d(properties_named(store, IDENTITY), _holding(own, values.identifiers.authority != 0, 0.5))
    return np.union1d(stated, _holding(own, values.identifiers.standard, 0.5))


def _holding(own: Triples, recognised: Mask, share: float) -> Ints:
    """The properties that have more than this share of such values."""
    properties, number = renumber(own.p)
    return properties[np.bincount(number, recognised[own.o]) > share * np.bincount(number)]
