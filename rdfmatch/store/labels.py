"""Names to show for resources."""

import re

import numpy as np
import polars as pl

from rdfmatch.store.triples import Store
from rdfmatch.support.arrays import Ints, distinct, join, locate, pack, run_starts, sort_order
from rdfmatch.support.vocab import local_name

_TRANSLATED = r"(nom|nome|nombre|naam|namn|navn|nazwa|titre|titel|titolo|t[ií]tulo|libell[eé]|bezeichnung)$"
# Best first. Matching local names covers RDFS, SKOS, FOAF, Dublin Core, schema.org and the columns of a table.
_NAMING = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (r"prefLabel$", r"label$", r"(has|full)?_?(name|title)$", r".*(label|name|title)", _TRANSLATED)
]
NO_NAME = len(_NAMING)
_GIVEN = re.compile(r"(given|first|fore)_?name$", re.IGNORECASE)
_PART = re.compile(r"(given|first|fore|middle|family|last|sur)[ _-]?name$", re.IGNORECASE)
_FAMILY = re.compile(r"(family|last|sur)_?name$", re.IGNORECASE)


def labels(store: Store, ids: Ints) -> list[str]:
    """The best label of each term, or "". English, @mul and untagged labels come before other languages."""
    terms, wanted = store.terms, np.asarray(ids, store.s.dtype)
    owner, row = join(wanted, store.s)
    predicates = distinct(store.p[row])
    names = [local_name(iri) for iri in terms.texts(predicates)]
    ranks = np.array([naming_rank(name) for name in names], np.int8)
    given, family = (np.array([bool(part.match(name)) for name in names], bool) for part in (_GIVEN, _FAMILY))
    place = locate(predicates, store.p[row])[0]
    keep = (ranks[place] < NO_NAME) & terms.is_literal(store.o[row])
    owner, place, value = owner[keep], place[keep], store.o[row[keep]]

    keys = terms.keys.gather(value)
    foreign = (keys.str.starts_with('"@') & ~keys.str.contains('^"@(en|mul)[ -]')).to_numpy()
    empty = (terms.texts(value).str.strip_chars() == "").to_numpy()
    order = sort_order(pack(owner, (empty * NO_NAME + ranks[place]) * 2 + foreign))
    best = order[run_starts(owner[order])]
    found = pl.repeat("", len(wanted), eager=True).scatter(owner[best], terms.texts(value[best]))

    # A person with no whole name goes by both parts.
    in_part = np.isin(owner, owner[best][(given | family)[place[best]]]) & ~empty
    firsts, lasts = (order[(in_part & part[place])[order]] for part in (given, family))
    firsts, lasts = firsts[run_starts(owner[firsts])], lasts[run_starts(owner[lasts])]
    a, b = join(owner[firsts], owner[lasts])
    return found.scatter(owner[firsts[a]], terms.texts(value[firsts[a]]) + " " + terms.texts(value[lasts[b]])).to_list()


def names_a_whole(name: str) -> bool:
    """Whether a property of this local name holds a label, and not just a given or a family name."""
    return naming_rank(name) < NO_NAME and not _PART.search(name)


def naming_rank(name: str) -> int:
    """Of a property's local name: 0 for the best, and NO_NAME if it names nothing."""
    return next((rank for rank, pattern in enumerate(_NAMING) if pattern.match(name)), NO_NAME)
