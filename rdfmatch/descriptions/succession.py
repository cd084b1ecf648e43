"""A living term takes the place of those that it replaces: their names, their codes and the edges to them."""

from dataclasses import replace

import numpy as np
import polars as pl

from rdfmatch.descriptions.entities import properties_named
from rdfmatch.descriptions.fields import HOPS
from rdfmatch.descriptions.iris import iri_names
from rdfmatch.descriptions.naming import ALTERNATIVE, PREFERRED
from rdfmatch.store import Store
from rdfmatch.store.building import Part, merged
from rdfmatch.store.retired import RETIRED, retirements, statements
from rdfmatch.store.terms import Terms, iri_key, literal_key
from rdfmatch.support.arrays import Ints, Mask, marked
from rdfmatch.support.vocab import OWL, RDF, RDFS, SAME_AS, SKOS, SUBCLASS_OF

FORMER_NAME = SKOS + "hiddenLabel"
_EPITAPH = r"(?i)^(obsolete|deprecated)[\s:_-]+|\s*[(\[](obsolete|deprecated|retired)[)\]]\s*"
_IDENTIFYING = 0.9  # of a property's values are distinct


def with_successors(store: Store) -> Store:
    """With its retirements noted. What is said of a retired term stays, and is no fact from now on."""
    old, new = retirements(store)
    if not len(old):
        return store
    retired = marked(old, len(store.terms))
    kept = store.where(
        ~(_is_plain(store) & retired[store.o] & ~retired[store.s]) & (store.p != store.terms.id(RETIRED))
    )
    terms, (s, p, o) = merged([Part(store.terms, np.stack([kept.s, kept.p, kept.o])), bequests(store, old, new)])
    return replace(Store.from_ids(terms, s, p, o, store.name), row_ids=store.row_ids)


def bequests(store: Store, old: Ints, new: Ints) -> Part:
    """The triples that these retirements add."""
    terms, keys, retired = store.terms, store.terms.keys, marked(old, len(store.terms))
    heir = np.arange(len(terms), dtype=np.int32)
    heir[old] = new
    plain = store.where(_is_plain(store) & ~statements(store))
    edges = plain.where(retired[plain.o] & ~retired[plain.s] & ~retired[heir[plain.o]] & (heir[plain.o] != plain.s))
    naming = np.isin(plain.p, properties_named(store, f"{PREFERRED}|{ALTERNATIVE}")) & terms.is_literal(plain.o)
    heirs, names = _former_names(plain.where(naming), old[old != new], heir, retired)
    codes = _codes(plain.where(~naming & ~np.isin(plain.o, store.s)), heir, retired, named=plain.s[naming])
    parts = _parts(store, retired)
    rows = (
        (keys.gather(np.append(old, parts)), iri_key(RETIRED), keys.gather(np.append(new, parts))),
        (keys.gather(edges.s), keys.gather(edges.p), keys.gather(heir[edges.o])),
        (keys.gather(heir[codes.s]), keys.gather(codes.p), keys.gather(codes.o)),
        (keys.gather(heirs), iri_key(FORMER_NAME), names),
    )
    table = pl.concat(
        pl.DataFrame({"s": s, "o": o}).select("s", pl.lit(p).alias("p"), "o") for s, p, o in rows if len(s)
    )
    added, ids = Terms.intern(pl.concat(table.get_columns()))
    return Part(added, ids.reshape(3, -1))


def _is_plain(store: Store) -> Mask:
    """By triple: no axiom and no typing, since data may still be written in a retired vocabulary."""
    built_in = np.logical_or.reduce([store.terms.in_namespace(store.p, namespace) for namespace in (OWL, RDF, RDFS)])
    plain: Mask = ~built_in | np.isin(store.p, store.terms.ids([RDFS + "label", SUBCLASS_OF, SAME_AS]))
    return plain


def _former_names(labels: Store, replaced: Ints, heir: Ints, retired: Mask) -> tuple[Ints, pl.Series]:
    """Heirs, and the keys of names. One that a living term has is that term's alone."""
    terms, own = labels.terms, labels.where(np.isin(labels.s, replaced))
    bare = np.setdiff1d(replaced, own.s)
    texts = pl.concat([terms.texts(own.o), iri_names(terms.texts(bare), alone=True)]).str.replace_all(_EPITAPH, "")
    tags = terms.keys.gather(own.o).str.extract(r"^(\S* )").extend_constant(literal_key(""), len(bare))
    in_use = terms.texts(labels.o[~retired[labels.s]]).str.to_lowercase()
    free = (texts != "") & ~texts.str.to_lowercase().is_in(in_use.implode())
    return heir[np.append(own.s, bare)[free.to_numpy()]], (tags + texts).filter(free)


def _codes(values: Store, heir: Ints, retired: Mask, named: Ints) -> Store:
    """What identifies a replaced term. Beside a name, a text of several words is a note, and may be out of date."""
    table = pl.DataFrame({"p": values.p, "o": values.o}).filter(~retired[values.s])
    shared = table.group_by("p").agg(common=pl.col("o").n_unique() < _IDENTIFYING * pl.len()).filter("common")["p"]
    own = values.where((heir[values.s] != values.s) & ~np.isin(values.p, shared) & ~values.terms.is_blank(values.o))
    own = own.where(np.isin(own.p, table["p"]) & ~np.isin(own.o, table["o"]))
    return own.where(~(own.terms.texts(own.o).str.contains(" ").to_numpy() & np.isin(own.s, named)))


def _parts(store: Store, retired: Mask) -> Ints:
    """The blank nodes that only retired terms lead to."""
    gone, edges = retired.copy(), store.where(store.terms.is_blank(store.o) & (store.s != store.o))
    for _ in range(HOPS):
        gone[np.setdiff1d(edges.o[gone[edges.s]], edges.o[~gone[edges.s]])] = True
    return np.flatnonzero(gone & ~retired)
