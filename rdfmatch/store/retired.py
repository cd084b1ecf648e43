"""Which terms a graph has retired, and the living term that takes the place of each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from rdfmatch.store.terms import IRI
from rdfmatch.store.triples import Store
from rdfmatch.support.arrays import Ints, Mask, distinct, marked
from rdfmatch.support.vocab import METACLASSES, OWL, SKOS, SUBCLASS_OF, TYPE

RETIRED = "urn:rdfmatch:retired:replacedBy"  # from a retired term to its living successor, or else to itself

_OBO_REPLACED_BY = "http://purl.obolibrary.org/obo/IAO_0100001"
_OBO = "http://www.geneontology.org/formats/oboInOwl#"
_GRAVEYARDS = [OWL + "DeprecatedClass", _OBO + "ObsoleteClass"]
# Local names, so that they fit a table's columns too.
_REPLACED_BY, _REPLACES = "(is|term)?(replaced|super[sc]eded)by(id)?|iao0100001", "replaces|super[sc]edes"
_FLAG, _TRUE = "(is)?(deprecated|obsolete)", r"(?i)^\s*(true|1|yes|y)\s*$"
_STATUS, _OUTDATED = "[a-z]*status", r"(?i)(^|[/#])(deprecated|obsolete)$"


def is_retired(store: Store) -> Mask:
    """By term, in a graph whose retirements are noted."""
    return marked(store.edges(RETIRED)[0], len(store.terms))


def living(store: Store) -> Ints:
    """By term: its successor, or itself."""
    found, (old, new) = np.arange(len(store.terms), dtype=np.int32), store.edges(RETIRED)
    found[old] = new
    return found


def pointing_at_living(stores: Sequence[Store]) -> list[Store]:
    """Of graphs over one table of terms. Where one refers to another's retired term, it means the successor."""
    found = list(stores)
    for other in stores if stores[0].terms.id(RETIRED) >= 0 else ():
        successor = living(other)
        for n, store in enumerate(found):
            o = np.where(np.isin(store.o, store.s) | (store.p == store.terms.id(TYPE)), store.o, successor[store.o])
            if (o != store.o).any():
                found[n] = replace(Store.from_ids(store.terms, store.s, store.p, o, store.name), row_ids=store.row_ids)
    return found


def retirements(store: Store) -> tuple[Ints, Ints]:
    """The retired terms, and the one living term that each leads to, or else itself.

    That one thing replaces another retires only a concept or a class: a mayor is not her successor.
    """
    if max(map(store.terms.id, _GRAVEYARDS)) < 0 and not statements(store).any():
        return store.s[:0], store.s[:0]
    terms, (stated, hinted), (old, key) = store.terms, _flagged(store), _replacements(store)
    new = terms.find_all(key)
    member, cls = store.edges(TYPE)
    is_term = marked(member[np.isin(cls, terms.ids([SKOS + "Concept", *METACLASSES]))], len(terms))
    # A column of such a name may be about anything, unless successors are named too.
    retired = marked(np.append(stated, hinted[is_term[hinted] | bool(len(old))]), len(terms))
    retired[terms.first_blank :] = False
    edge = (new >= 0) & (new != old)
    old, new, described = old[edge], new[edge], marked(store.s, len(terms))
    replaced = marked(old[is_term[old] & terms.is_iri(old)], len(terms))
    replaced[store.edges(OWL + "deprecated")[0]] = False  # the flag decides
    retired |= replaced & (_ends(retired | replaced, old, new, described) >= 0)
    gone, end = np.flatnonzero(retired).astype(np.int32), _ends(retired, old, new, described)
    return gone, np.where(end[gone] >= 0, end[gone], gone)


def involved(store: Store) -> pl.Series:
    """The keys of the terms whose descriptions `retirements` needs. A piece of a graph can tell that."""
    old, key = _replacements(store)
    return pl.concat([store.terms.keys.gather(np.concatenate([*_flagged(store), old])), key])


def statements(store: Store) -> Mask:
    """By triple: those that say whether a term is retired, and for which."""
    return np.isin(store.p, _called(store, "|".join((_REPLACED_BY, _REPLACES, _FLAG, _STATUS))).p)


def _ends(retired: Mask, old: Ints, new: Ints, described: Mask) -> Ints:
    """By term: where its replacements end. -1 if they go round, part ways or leave the graph."""
    old, new, ids = old[retired[old]], new[retired[old]], np.arange(len(retired), dtype=np.int32)
    low, high = np.where(retired, len(ids), ids), np.where(retired, -1, ids)
    while ((low[new] < low[old]) | (high[new] > high[old])).any():
        np.minimum.at(low, old, low[new])
        np.maximum.at(high, old, high[new])
    return np.where((low == high) & described[high], high, -1)


def _called(store: Store, pattern: str) -> Store:
    """The triples of the properties of this name, whatever its case, gaps and prefix."""
    used = distinct(store.p)
    names = store.terms.keys.gather(used).str.replace_all("%20|[_-]", "")
    return store.where(np.isin(store.p, used[names.str.contains(f"(?i)([/#:]|%3A)({pattern})$").to_numpy()]))


def _flagged(store: Store) -> tuple[Ints, Ints]:
    """Those that a standard retires, and those that only the name of a property does."""
    terms, flags, states = store.terms, _called(store, _FLAG), _called(store, _STATUS)
    flags = flags.where(terms.texts(flags.o).str.contains(_TRUE).to_numpy())
    outdated = states.s[terms.texts(states.o).str.contains(_OUTDATED).to_numpy()]
    stated = np.isin(store.p, terms.ids([TYPE, SUBCLASS_OF])) & np.isin(store.o, terms.ids(_GRAVEYARDS))
    stated |= np.isin(store.p, terms.ids([_OBO_REPLACED_BY, RETIRED]))
    return np.append(store.s[stated], flags.edges(OWL + "deprecated")[0]), np.append(flags.s, outdated)


def _replacements(store: Store) -> tuple[Ints, pl.Series]:
    """Terms, and the keys that their replacements may have. A text is an IRI, a row's id, or an id such as GO:01."""
    terms, forth, back = store.terms, _called(store, _REPLACED_BY), _called(store, _REPLACES)
    (old, key), (new, earlier) = _meant(forth), _meant(back)
    replaced = terms.find_all(earlier)
    return np.append(old, replaced[replaced >= 0]), pl.concat([key, terms.keys.gather(new[replaced >= 0])])


def _meant(edges: Store) -> tuple[Ints, pl.Series]:
    terms, named = edges.terms, edges.where(edges.terms.is_literal(edges.o))
    text = terms.texts(named.o).str.strip_chars().str.strip_suffix(".0")
    beside = terms.keys.gather(named.s).str.replace(r"([/#])[^/#]*$|^([^/#]*:)[^/#:]*$", "$1$2")
    iris = terms.keys.gather(edges.o[terms.is_iri(edges.o)])
    keys = iris, IRI + text, beside + text, beside + text.str.replace(":", "_")
    return np.append(edges.s[terms.is_iri(edges.o)], np.tile(named.s, 3)), pl.concat(keys)
