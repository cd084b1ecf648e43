"""What --key and --must-agree compile to: a rule each, over a relation that holds the values of all graphs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from rdfmatch.errors import InputError, counted, warn
from rdfmatch.logic.compiling.rules import DIFFERENT, SAME, UNEQUAL, Rule, atom
from rdfmatch.logic.literals.equality import is_placeholder, numbers, typed_values
from rdfmatch.store import Graphs, Store, Terms
from rdfmatch.store.retired import is_retired
from rdfmatch.store.terms import iri_key
from rdfmatch.support.arrays import Ints, Mask, distinct, group_sizes, pack, unpack
from rdfmatch.support.connectivity import components
from rdfmatch.support.vocab import local_name
from rdfmatch.values.date_spellings import counted_days
from rdfmatch.values.dates import DAY

Named = Sequence[tuple[Store, int]]  # each graph, and its property


class Steer(NamedTuple):
    rule: Rule
    s: Ints  # the facts of the one relation that the rule reads
    o: Ints

    @property
    def relation(self) -> str:
        return self.rule.body[0].predicate


def key(graphs: Graphs, name: str, properties: Named) -> Steer:
    """`name` is what proofs and messages call the rule."""
    relation, (s, o, side) = _relation(graphs, name, properties), _stated(graphs, properties)
    o = _alike(graphs.terms, o, fold=False)
    if not graphs.excerpts and _apart(properties, o[graphs.terms.is_literal(o)], side[graphs.terms.is_literal(o)]):
        warn(f"{name}: the graphs have no value of it in common; check that both write it the same way")
    body = atom(relation, "?x", "?v"), atom(relation, "?y", "?v")
    return Steer(Rule(body, atom(SAME, "?x", "?y"), name), s, o)


def agreement(graphs: Graphs, name: str, properties: Named) -> Steer:
    terms, (s, o, side) = graphs.terms, _stated(graphs, properties)
    plain = ~_open_nodes(graphs, [store for store, _ in properties])[o]
    if not plain.any():
        raise InputError(
            f"{name}: its values are resources that are still to be matched; name a property that has plain values"
        )
    if not plain.all():
        warn(
            f"{name} does not apply to {counted(int((~plain).sum()), 'value')}: resources that are still to be matched"
        )
    plain &= ~is_placeholder(terms, np.zeros_like(o), o)
    s, o, side = s[plain], _alike(terms, o[plain], fold=True), side[plain]
    if not graphs.excerpts and _apart(properties, o, side):
        warn(f"{name}: the graphs have no value of it in common; check that both write it the same way")
    s, o = unpack(distinct(pack(s, o)))
    # The rule would make a resource with two values differ from itself.
    several = group_sizes(s) > 1
    if several.any():
        warn(f"{name} does not apply to {counted(len(distinct(s[several])), 'resource')} with several values")
    relation = _relation(graphs, name, properties)
    body = atom(relation, "?x", "?a"), atom(relation, "?y", "?b"), atom(UNEQUAL, "?a", "?b")
    return Steer(Rule(body, atom(DIFFERENT, "?x", "?y"), name), s[~several], o[~several])


def _relation(graphs: Graphs, name: str, properties: Named) -> str:
    """Proofs show its last part."""
    names = dict.fromkeys(local_name(graphs.terms.text(p)) for _, p in properties)
    return iri_key(f"urn:rdfmatch:steering:{name}/{'|'.join(names)}")


def _stated(graphs: Graphs, properties: Named) -> tuple[Ints, Ints, Ints]:
    """Subjects, values and sides. A property counts here even if it is ignored as evidence."""
    stores = [store.where((store.p == p) & ~(graphs.is_schema | is_retired(store))[store.s]) for store, p in properties]
    side = np.repeat(np.arange(len(stores)), [len(store) for store in stores])
    return np.concatenate([store.s for store in stores]), np.concatenate([store.o for store in stores]), side


def as_key(texts: pl.Series) -> pl.Series:
    """The spelling in which keys are compared."""
    texts = texts.str.normalize("NFC").str.strip_chars()
    return texts.str.replace(r"^(\d+)\.0$", "$1")  # whole numbers that went through floats


def _alike(terms: Terms, values: Ints, *, fold: bool) -> Ints:
    """One term for all that have the same text, number or typed value, since a table's cells have no datatype."""
    literals = distinct(values[terms.is_literal(values)])
    if not len(literals):
        return values
    texts = numbers(terms, literals).fill_null(as_key(terms.texts(literals)))
    if fold:  # to overlook case, or to guess at a date, may only spare a link; it must not prove one
        texts = _as_days(texts).str.to_lowercase().str.replace_all(r"\s+", " ")
    first = pl.DataFrame({"id": literals, "text": texts}).select(pl.col("id").min().over("text"))
    typed = typed_values(terms, literals)
    u, v = np.concatenate([literals, typed.literal]), np.concatenate([first["id"].to_numpy(), typed.value])
    same: Ints = components(len(terms), u, v)[values]
    return same


def _as_days(texts: pl.Series) -> pl.Series:
    """With a sheet's serial numbers, and dates such as 19900131, in the spelling of ISO 8601."""
    days = counted_days(texts, DAY)
    serial = pl.Series(np.where(days % 1 == 0, days, np.nan)).cast(pl.Int32, strict=False).cast(pl.Date)
    return serial.cast(pl.String).fill_null(texts.str.replace(r"^(\d{4})(\d\d)(\d\d)$", "$1-$2-$3"))


def _open_nodes(graphs: Graphs, stores: Sequence[Store]) -> Mask:
    """By term: blank nodes, and what one graph describes and another never names. Their names say nothing."""
    described, used = np.zeros((2, len(stores), len(graphs.terms)), bool)
    for side, store in enumerate(stores):
        described[side, store.s] = used[side, store.s] = used[side, store.o] = True
    found: Mask = described.any(axis=0) & ~used.all(axis=0) & ~graphs.is_schema
    found[graphs.terms.first_blank :] = True
    return found


def _apart(properties: Named, values: Ints, side: Ints) -> bool:
    """There are several graphs, and no value is in two of them."""
    several = properties[0][0] is not properties[-1][0]
    return several and 0 < len(distinct(values)) == len(distinct(pack(values, side)))
