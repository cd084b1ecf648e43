"""Comparing two alignments, link by link and entity by entity."""

import os

import numpy as np
import polars as pl

from rdfmatch.alignment import AlignmentLike
from rdfmatch.alignment.bulk import read_links
from rdfmatch.alignment.following import as_rows, ends_of, follow_links, names_rows, table_of
from rdfmatch.alignment.relations import INVERSES
from rdfmatch.diffing.result import LINK, Diff
from rdfmatch.errors import InputError, UsageError
from rdfmatch.sources.keys import ranked
from rdfmatch.support.arrays import Ints, pack
from rdfmatch.support.connectivity import components
from rdfmatch.support.vocab import NUMBERED

MIN_CHANGE = 0.2
_ENDS = "source", "target"
_ORDER = *_ENDS, "relation", "predicate"
_LINKS, _DENIES = pl.col("relation") == "same", pl.col("relation") == "different"


def diff(old: AlignmentLike, new: AlignmentLike, *, min_change: float = MIN_CHANGE) -> Diff:
    """The links that were added, removed or changed from `old` to `new`, and the entities that merged or split.

    A link has changed if one of its ends has a new partner, if its pair has another relation such as broader, or if
    its confidence has moved by `min_change` or more. Mappings of other relations are compared too, but form no entity.

    >>> from rdfmatch import Alignment, Correspondence, diff
    >>> old = Alignment([Correspondence("urn:a:1", "urn:b:1"), Correspondence("urn:a:2", "urn:b:2")])
    >>> new = Alignment([Correspondence("urn:a:1", "urn:b:7"), Correspondence("urn:a:3", "urn:b:3")])
    >>> changes = diff(old, new)
    >>> changes.added.pairs(), changes.removed.pairs(), [(c.old.target, c.new.target) for c in changes.changed]
    ({('urn:a:3', 'urn:b:3')}, {('urn:a:2', 'urn:b:2')}, [('urn:b:1', 'urn:b:7')])
    """
    if isinstance(min_change, bool) or not isinstance(min_change, int | float) or not 0 < min_change <= 1:
        raise UsageError(f"--min-change must be above 0 and at most 1, not {min_change!r}")
    if isinstance(old, str) and isinstance(new, str) and old == "-" == new:
        raise UsageError("only one input can come from standard input")
    before, after = read_links(old).filter(~_DENIES), read_links(new)
    today = _with_todays_rows(before, after)
    iris, nodes = ranked(pl.concat([frame[end].alias("iri") for frame in (today, after) for end in _ENDS]))
    before, after = _numbered(before, nodes[: 2 * len(before)]), _numbered(after, nodes[2 * len(before) :])
    del today, nodes
    denied, after = after.filter(_DENIES), after.filter(~_DENIES)
    before, after = map(_distinct, _keyed_by_relation(before, after))
    ends = (links.select("a", "b").filter(links["relation"] == "same").to_numpy().T for links in (before, after))
    clusters = [components(len(iris), a, b) for a, b in ends]
    _check_related(before, after, len(iris))

    kept = after.select("key", "confidence").join(before.select("key", was="confidence"), "key")
    moved = kept.filter((pl.col("confidence") - pl.col("was")).abs() >= min_change - 1e-9).select("key", old_key="key")
    if _lacks_confidences(old, before) or _lacks_confidences(new, after):
        moved = moved.clear()
    gone, come = (links.filter(~pl.col("key").is_in(kept["key"].implode())) for links in (before, after))
    restated = _new_relations(gone, come)
    lost, won = gone.join(restated, left_on="key", right_on="old_key", how="anti"), come.join(restated, "key", "anti")
    kinds = {
        "relation": restated,
        "partner": _new_partners(lost.filter(_LINKS), won.filter(_LINKS)),
        "confidence": moved,
    }
    pairs = pl.concat(own.with_columns(what=pl.lit(what)) for what, own in kinds.items())
    changed = pairs.join(after, "key").join(before.select(old_key="key", old=pl.struct(LINK)), "old_key")
    removed = gone.join(pairs, left_on="key", right_on="old_key", how="anti")
    removed = removed.join(_distinct(denied).select("key", denied="reason"), "key", "left")
    return Diff(
        come.join(pairs, "key", "anti").select(LINK).sort(_ORDER),
        removed.select(*LINK, "denied").sort(_ORDER),
        changed.select(*LINK, "what", "old").sort(_ORDER),
        _parts(clusters[1], clusters[0], after),
        _parts(clusters[0], clusters[1], before),
        len(kept) - len(moved),
    )


def _with_todays_rows(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """The old links' ends, with the IRIs that their rows have in the new links."""
    ends = before.select(*_ENDS, "source_label", "target_label")
    if not all(any(names_rows(frame[end]) for end in _ENDS) for frame in (before, after)):
        return ends
    found = follow_links(ends, as_rows(ends_of(after)))
    for end, other in (_ENDS, _ENDS[::-1]):
        # A row that gains or loses a namesake gets another label. It is known by its name and its partner.
        known = [pl.col(other), pl.col(f"{end}_label").str.replace(r" \(.*| \[[0-9a-f]{8}\]$", "").alias("name")]
        lost = found.with_row_index().filter(pl.col(end).is_null() & before[end].str.contains(NUMBERED))
        if len(lost):
            rows = after.filter(pl.col(end).str.contains(NUMBERED)).select(*known, now=end).unique()
            rows = rows.join(found.select(now=end), "now", "anti").unique([other, "name"], keep="none")
            again = lost.select("index", *known).join(rows, [other, "name"]).unique("now", keep="none")
            found = found.with_columns(found[end].clone().scatter(again["index"], again["now"]))
    # No new row is one that was lost, although it may have its IRI.
    return found.select(pl.coalesce(end, " " + before[end]) for end in _ENDS)


def _numbered(links: pl.DataFrame, nodes: Ints) -> pl.DataFrame:
    """With the nodes `a` and `b` of the ends, and a `key` that is the same in both directions."""
    a, b = nodes.reshape(2, -1)
    return links.with_columns(a=a, b=b, key=pack(np.minimum(a, b), np.maximum(a, b))).filter(a != b)


def _keyed_by_relation(before: pl.DataFrame, after: pl.DataFrame) -> list[pl.DataFrame]:
    """A link keeps its `key`. Another mapping gets one below 0, for its `pair` and what it says from the first node."""
    relation, forwards = pl.col("relation"), pl.col("a") < pl.col("b")
    said = pl.when(forwards).then(relation).otherwise(relation.replace(INVERSES))
    said = pl.when(relation == "other").then(pl.format("{} {}", forwards, "predicate")).otherwise(said)
    others = [links.filter(~_LINKS).with_columns(pair="key", said=said) for links in (before, after)]
    keys = pl.concat(own["pair", "said"] for own in others).unique().with_columns(key=-1 - pl.int_range(pl.len()))
    return [
        pl.concat([links.filter(_LINKS), own.drop("key").join(keys, ["pair", "said"]).select(links.columns)])
        if len(own)
        else links
        for links, own in zip((before, after), others, strict=True)
    ]


def _new_relations(gone: pl.DataFrame, come: pl.DataFrame) -> pl.DataFrame:
    """The `key` and `old_key` of pairs that lose one relation and gain another."""
    ends = pl.min_horizontal("a", "b").alias("a"), pl.max_horizontal("a", "b").alias("b")
    old, new = (links.select(*ends, "key").unique(["a", "b"], keep="none") for links in (gone, come))
    return new.join(old.rename({"key": "old_key"}), ["a", "b"]).select("key", "old_key")


def _distinct(links: pl.DataFrame) -> pl.DataFrame:
    """Of a pair that is given twice, the surer."""
    if not links["key"].is_duplicated().any():
        return links
    return links.sort(-pl.col("confidence"), *LINK).unique("key", keep="first")


def _lacks_confidences(source: AlignmentLike, links: pl.DataFrame) -> bool:
    """Triples hold none, and read as 1."""
    name = os.fspath(source).lower().removesuffix(".gz") if isinstance(source, str | os.PathLike) else ""
    return name.endswith((".nt", ".ttl", ".nq", ".trig")) and bool((links["confidence"] == 1).all())


def _new_partners(gone: pl.DataFrame, come: pl.DataFrame) -> pl.DataFrame:
    """The `key` and `old_key` of links that take each other's place: some end loses one, and gains the other."""
    pairs = pl.DataFrame(schema={"key": pl.Int64, "old_key": pl.Int64})
    for new_end, old_end in ("aa", "ab", "bb", "ba"):
        old = gone.select(node=old_end, old_key="key").join(pairs, "old_key", "anti").unique("node", keep="none")
        new = come.select(node=new_end, key="key").join(pairs, "key", "anti").unique("node", keep="none")
        pairs = pl.concat([pairs, new.join(old, "node").select("key", "old_key")])
    return pairs


def _parts(whole: Ints, part: Ints, links: pl.DataFrame) -> pl.DataFrame:
    """The members of each `entity` of these links that has several parts on the other side.

    Two members that are alone there are only a link that came or went.
    """
    members = pl.DataFrame({"entity": whole, "part": part}).with_row_index("node")
    members = members.filter(np.bincount(whole)[whole] > 2).filter(pl.col("part").n_unique().over("entity") > 1)
    ends = [
        links.select(node=pl.col(n).cast(pl.UInt32), iri=end, label=f"{end}_label")
        for n, end in zip("ab", _ENDS, strict=True)
    ]
    named = pl.concat(end.join(members, "node", "semi") for end in ends).sort("label").unique("node", keep="last")
    return members.join(named, "node").sort("entity", "part", "node").select("entity", "part", "iri", "label")


def _check_related(before: pl.DataFrame, after: pl.DataFrame, size: int) -> None:
    seen = np.zeros(size, bool)
    seen[before["a"].to_numpy()] = seen[before["b"].to_numpy()] = True
    if not len(before) or not len(after) or seen[after["a"].to_numpy()].any() or seen[after["b"].to_numpy()].any():
        return
    iri = pl.col("iri")
    site = pl.coalesce(table_of(iri), iri.str.extract(r"^[^/]*//[^/]*|^.*[:/#]", 0))
    old, new = (set(ends_of(links).select(site).to_series().unique()) for links in (before, after))
    if old.isdisjoint(new):
        raise InputError(
            f"the two alignments share no entity and no namespace: one links {before['source'][0]},"
            f" the other {after['source'][0]}; give two alignments of the same graphs"
        )
