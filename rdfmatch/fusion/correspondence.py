"""Which properties of two linked graphs say the same, so that a value of one may stand for a value of the other.

The matcher learns that again from a sample of the links. It also pairs properties that are only evidence for each
other, such as metres and feet, or a given name and a whole one. So their values must agree too.
"""

from contextlib import suppress

import numpy as np
import polars as pl

from rdfmatch.alignment import Alignment, Correspondence
from rdfmatch.errors import InputError, without_warnings
from rdfmatch.fusion.values import Texts, agree, comparable, title, with_parts
from rdfmatch.pipeline.api import run
from rdfmatch.store import Store
from rdfmatch.store.disk.segments import compact
from rdfmatch.store.labels import names_a_whole
from rdfmatch.support.arrays import Ints, distinct, join, run_starts
from rdfmatch.support.vocab import TYPE

SAMPLE = 1000  # links
AGREEING = 0.2  # of the links that have both
ENOUGH = 10  # links that have both, to say that two numbers of one name differ in their unit
_MOST = 20  # values of one property that are compared in a link

Kinded = tuple[str, str]  # a class or "", and a property of its members


def kinds_of(store: Store) -> Ints:
    """By term: its first class, or -1."""
    kinds, (member, cls) = np.full(len(store.terms), -1, np.int32), store.edges(TYPE)
    first = run_starts(member)
    kinds[member[first]] = cls[first]
    return kinds


def kind_names(store: Store, kinds: Ints) -> pl.Series:
    return store.terms.texts(np.maximum(kinds, 0)).set(pl.Series(kinds < 0), "")


def corresponding(left: Store, right: Store, a: Ints, b: Ints) -> dict[Kinded, Kinded]:
    """For the right graph's properties, those of the left one. `a` and `b` are the terms of linked entities.

    One property may name both towns and people, where the other graph has two. So each class has its own answer.
    """
    if not len(a):
        return {}
    same = pl.DataFrame({"value": right.terms.texts(b), "meant": left.terms.texts(a)})
    chosen = np.lexsort((b, a))[:: -(-len(a) // SAMPLE)]
    (left, a), (right, b) = _excerpt(left, a[chosen]), _excerpt(right, b[chosen])
    theirs = _values(right, b)
    same = same.join(theirs, "value", "semi").group_by("value").min()  # an edge to a partner is one to its entity
    theirs = theirs.join(same, "value", "left").select("link", "kind", "p", value=pl.coalesce("meant", "value"))
    ours, theirs = (own.with_columns(comparable(pl.col("value"))) for own in (_values(left, a), theirs))
    pairs = _candidates(ours["p"].unique(), theirs["p"].unique(), _learned(left, right, a, b))
    theirs = theirs.rename({"p": "q", "kind": "their_kind", "value": "theirs"})
    met = ours.join(pairs, "p").join(theirs, ["link", "q"])
    ratio = pl.col("value").cast(pl.Float64, strict=False) / pl.col("theirs").cast(pl.Float64, strict=False)
    by_link = met.group_by("p", "q", "link").agg(
        agreeing=agree(pl.col("value"), pl.col("theirs")).any(), ratio=ratio.min()
    )
    usual = pl.col("ratio").median()
    scaled = (((pl.col("ratio") / usual - 1).abs() < 0.02).sum() >= pl.max_horizontal(ENOUGH, 0.8 * pl.len())) & (
        usual.log().abs() > 0.4
    )
    measured = by_link.group_by("p", "q").agg(pl.col("agreeing").mean(), scaled=scaled.cast(pl.Int8))
    share = {
        (p, q): strength
        for p, q, learned, *counts in pairs.join(measured, ["p", "q"], "left").fill_null(0).iter_rows()
        if (strength := _strength(p, q, learned, *counts))
    }
    # Which properties the partners of each class have, and which the class has itself, linked or not.
    kinds = theirs.select("link", "their_kind").unique().join(ours.select("link", "kind", "p").unique(), "link")
    uses = kinds.group_by("their_kind", "kind", "p").len().join(pairs.select("p", "q"), "p")
    options = sorted(
        (-share[p, q], -n, q, p, theirs_, kind) for theirs_, kind, p, n, q in uses.iter_rows() if (p, q) in share
    )
    found: dict[Kinded, Kinded] = {}
    filled: set[Kinded] = set()
    has = set(theirs.select("their_kind", "q").unique().iter_rows())
    for *_, q, p, their_kind, kind in sorted(options, key=lambda option: (option[4], option[2]) not in has):
        if (their_kind, q) not in found and (their_kind, p) not in filled:
            found[their_kind, q] = kind, p
            filled.add((their_kind, p))
    return found


def _candidates(ours: pl.Series, theirs: pl.Series, learned: dict[tuple[str, str], float]) -> pl.DataFrame:
    by_name: dict[str, list[str]] = {}
    for p in ours:
        by_name.setdefault(plain_name(p), []).append(p)
    pairs = dict.fromkeys(((p, q) for q in theirs for p in by_name.get(plain_name(q), ())), 0.0) | learned
    schema = {"p": pl.String, "q": pl.String, "learned": pl.Float64}
    return pl.DataFrame([(*pair, strength) for pair, strength in pairs.items()], schema, orient="row")


def _strength(p: str, q: str, learned: float, agreeing: float, scaled: int) -> float:
    """0 if they do not correspond. `scaled` numbers are in one ratio throughout, as in two units."""
    if p == q:
        return 10
    if plain_name(p) == plain_name(q) and TYPE not in (p, q):
        return 0 if scaled else 1 + learned + agreeing
    naming = names_a_whole(title(p)) and names_a_whole(title(q))
    return learned + agreeing if agreeing >= AGREEING or naming else 0


def plain_name(iri: str) -> str:
    return "".join(filter(str.isalnum, title(iri).casefold()))


def _excerpt(store: Store, nodes: Ints) -> tuple[Store, Ints]:
    """What is said of these nodes, and the values of their neighbours."""
    own = with_parts(store, nodes)
    near = join(distinct(store.o[own]), store.s)[1]
    own[near[store.terms.is_literal(store.o[near])]] = True
    found, new = compact(store.where(own))
    return found, new[nodes]


def _values(store: Store, nodes: Ints) -> pl.DataFrame:
    link, row = join(nodes.astype(store.s.dtype), store.s)
    kinds = kind_names(store, kinds_of(store)[nodes[link]])
    found = {"link": link, "kind": kinds, "p": store.terms.texts(store.p[row]), "value": Texts(store).of(store.o[row])}
    few = pl.int_range(pl.len()).over("link", "p") < _MOST
    return pl.DataFrame(found).filter(few)


def _learned(left: Store, right: Store, a: Ints, b: Ints) -> dict[tuple[str, str], float]:
    a, b = a[described := (a >= 0) & (b >= 0)], b[described]
    known = Alignment(map(Correspondence, left.terms.texts(a), right.terms.texts(b)))
    with without_warnings(), suppress(InputError):  # a sample may hold too little to match
        if len(known):
            found = run(left, right, known=known, cardinality="many-to-many", without="logic").schema_alignment()
            return {c[:2]: c.confidence for c in found}
    return {}
