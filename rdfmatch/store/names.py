"""What to call a term in front of a person. A resource with no label goes by what it says."""

import re
from typing import NamedTuple
from urllib.parse import unquote
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl

from rdfmatch.store.graphs import Graphs
from rdfmatch.store.labels import labels
from rdfmatch.store.triples import Store
from rdfmatch.support.arrays import Ints, contains, distinct, group_sizes, join
from rdfmatch.support.vocab import OWL, TYPE, local_name, step_name, step_title

HOPS = 3  # edges between a resource and a value that stands for it
WIDEST = 40  # nodes that one resource reaches at a hop; more are a collection's members, and do not describe it
SHOWN = 6  # values, words or neighbours in one line
COMMON = 8  # a value is a commonplace if so many have it, and one in so many
_WORDS = r"^[^:]{0,100}\p{L}{2}[^/]{0,100}$"  # short, with letters, and not a URL
_URL = r"^https?://\S+$"
_UUID = r"(^|[/#:])[0-9a-fA-F]{8}[0-9a-fA-F-]{24,}$"
_known: WeakKeyDictionary[Store, dict[int, str]] = WeakKeyDictionary()
_commonplaces: WeakKeyDictionary[Store, pl.DataFrame] = WeakKeyDictionary()
_variety: WeakKeyDictionary[Store, pl.DataFrame] = WeakKeyDictionary()

Field = tuple[str, tuple[str, ...]]  # a path of properties, and its values


class Difference(NamedTuple):
    """What one resource says and another does not. Either value may be ""."""

    path: str
    value: str
    instead_of: str


def names(store: Store, ids: Ints) -> list[str]:
    """A literal's text. A resource's caption; else its IRI's end, or its class or role if that end is a UUID."""
    known = _known.setdefault(store, {})
    if new := [term for term in ids.tolist() if term not in known]:
        known.update(zip(new, looked_up(store, np.array(new)), strict=True))
    return [known[term] for term in ids.tolist()]


def looked_up(store: Store, ids: Ints) -> list[str]:
    """`names`, without remembering them."""
    terms, found = store.terms, captions(store, ids)
    rows = np.flatnonzero([not caption for caption in found])
    ends = pl.Series(_ends(store, ids[rows]), dtype=pl.String)
    opaque = (ends.str.contains(_UUID).to_numpy() & terms.is_iri(ids[rows])) | terms.is_blank(ids[rows])
    kinds = _roles(store, ids[rows[opaque]]) | _classes(store, ids[rows[opaque]])
    for row, end, is_opaque in zip(rows.tolist(), ends, opaque, strict=True):
        if is_opaque:
            kind = kinds.get(int(ids[row]))
            end = (
                f"({kind or 'blank node'})"
                if ids[row] >= terms.first_blank
                else f"({kind or _folder(terms.text(int(ids[row])))} {end[:8]})"
            )
        found[row] = end
    return found


def captions(store: Store, ids: Ints) -> list[str]:
    """The label. Else, unless the IRI's end reads as a name, what the resource or its parts say. Else ""."""
    found = labels(store, ids)
    rows = np.flatnonzero(np.array([not label for label in found], bool) & ~store.terms.is_literal(ids))
    coded = np.array([any(map(str.isdigit, end)) for end in _ends(store, ids[rows])], bool)
    rows = rows[coded | store.terms.is_blank(ids[rows])]
    if not len(rows):
        return found
    own = (
        _said(store, ids[rows], 0).filter("wordy", ~pl.col("common")).unique("owner", keep="first", maintain_order=True)
    )
    for row, text in own.select("owner", "text").iter_rows():
        found[rows[row]] = text
    rows = np.delete(rows, own["owner"].to_numpy())
    # One value of a part seldom tells a node from its neighbours, so it takes two.
    said = _said(store, ids[rows], HOPS).filter(
        pl.col("text").str.len_chars() <= 100, ~pl.col("text").str.contains(_URL)
    )
    said = said.filter(
        ((pl.col("hop") > 0) | pl.col("wordy")).any().over("owner")
    )  # bare numbers are no better than the IRI
    said = said.filter(pl.col("text").str.contains(r"\w{3}|\p{Han}") | (pl.col("hop") == 0) | pl.col("label"))
    said = said.filter(~pl.col("common") | pl.col("common").all().over("owner"))
    said = said.sort(~pl.col("label"), maintain_order=True)  # a title says more than a note that is nearer
    said = said.unique(["owner", "text"], keep="first", maintain_order=True)
    said = said.unique(["owner", "path"], keep="first", maintain_order=True)
    for row, text in said.group_by("owner").agg(pl.col("text").head(2).str.join(" · ")).iter_rows():
        found[rows[row]] = text
    return found


def stated(store: Store, term: int) -> list[Field]:
    """A resource's own properties, each with the names of a few of its values."""
    p, o = store.about(term)
    return [
        (step_name(store.terms.text(own)), tuple(names(store, o[p == own][:SHOWN])))
        for own in distinct(p).tolist()
        if own != store.terms.id(TYPE)
    ]


def differences(store: Store, node: int, other: int, most: int = 2) -> tuple[Difference, ...]:
    """The nearest values that set `node` apart from `other`: those it has alone, then those it lacks."""
    said = _said(store, np.array([node, other]), HOPS, iris=True).filter(~pl.col("text").str.contains(_UUID))
    mine, theirs = (said.filter(pl.col("owner") == owner) for owner in (0, 1))
    mine, theirs = (a.filter(~pl.col("text").is_in(b["text"].implode())) for a, b in ((mine, theirs), (theirs, mine)))
    has, lacks = (
        dict(table.unique("path", keep="first", maintain_order=True).select("path", "text").iter_rows())
        for table in (mine, theirs)
    )
    found: dict[tuple[str, str], Difference] = {}  # several paths may lead to one value
    for path in [*has, *lacks]:
        values = has.get(path, ""), lacks.get(path, "")
        steps = (step_name(store.terms.text(int(step))) for step in path.split())
        found.setdefault(values, Difference("/".join(steps), *values))
        if len(found) == most:
            break
    return tuple(found.values())


def _ends(store: Store, ids: Ints) -> list[str]:
    rows = zip(store.terms.texts(ids), store.terms.is_iri(ids), strict=True)
    return [unquote(local_name(text)) if is_iri else text for text, is_iri in rows]


def _classes(store: Store, ids: Ints) -> dict[int, str]:
    terms, at = store.terms, join(ids.astype(store.s.dtype), store.s)[1]
    at = at[(store.p[at] == terms.id(TYPE)) & terms.is_iri(store.o[at]) & ~terms.in_namespace(store.o[at], OWL)]
    return dict(zip(store.s[at].tolist(), _ends(store, store.o[at]), strict=True))


def _roles(store: Store, ids: Ints) -> dict[int, str]:
    """For those that the graph only points at: such as "venue of Summer Fair,"."""
    ids = ids[~contains(store.s, ids)]
    at = np.flatnonzero(np.isin(store.o, ids)) if len(ids) else ids
    at = at[np.unique(store.o[at], return_index=True)[1]]
    owners = (caption.partition(" · ")[0] for caption in captions(store, store.s[at]))
    steps = (step_title(step_name(iri)) for iri in store.terms.texts(store.p[at]))
    found = zip(store.o[at].tolist(), steps, owners, strict=True)
    return {term: f"{step} of {owner}," for term, step, owner in found if owner}


def _folder(iri: str) -> str:
    """The last word of an IRI's path, which often says what kind of thing it is."""
    words = re.findall(r"/([^\W\d]{4,})(?=/)", iri.partition("//")[2])
    return str(words[-1]) if words else "resource"


def _said(store: Store, ids: Ints, hops: int, *, iris: bool = False) -> pl.DataFrame:
    """The literals within reach of each resource (the owner, by position): the nearest and most telling first.

    With `iris`, also classes and the IRIs that the graph says nothing of.
    """
    terms, node = store.terms, ids.astype(store.s.dtype)
    owner, path, tables = np.arange(len(ids)), pl.repeat("", len(ids), eager=True), []
    for hop in range(hops + 1):
        row, at = join(node, store.s)
        label = pl.Series(labels(store, node), dtype=pl.String).gather(row)
        owner, node, p = owner[row], store.o[at], store.p[at]
        path = path.gather(row) + " " + pl.Series(p).cast(pl.String)
        literal = terms.is_literal(node)
        table = pl.DataFrame({"owner": owner, "path": path, "p": p, "o": node, "label": label})
        tables.append(table.filter(literal).with_columns(hop=hop, text=terms.texts(node[literal])))
        if iris:
            bare = terms.is_iri(node) & ((p == terms.id(TYPE)) | ~contains(store.s, node))
            ends = pl.Series(_ends(store, node[bare]), dtype=pl.String)
            tables.append(table.filter(bare).with_columns(hop=hop, text=ends))
        onward = np.flatnonzero(~literal & (p != terms.id(TYPE)) & (node != ids[owner]))
        onward = onward[group_sizes(owner[onward]) <= WIDEST]
        owner, node, path = owner[onward], node[onward], path.gather(onward)
    said = pl.concat(tables).filter(pl.col("text").str.strip_chars() != "").join(_variety_of(store), "p", "left")
    said = said.with_columns(pl.col("variety").fill_null(0), wordy=pl.col("text").str.contains(_WORDS))
    said = said.join(_commonplaces_of(store), ["p", "o"], "left").with_columns(pl.col("common").fill_null(False))
    said = said.with_columns(label=pl.col("label") == pl.col("text"))
    return said.sort("hop", "label", "wordy", "variety", "o", "path", descending=[False, *[True] * 4, False])


def _variety_of(store: Store) -> pl.DataFrame:
    """In any language, the property that names things is the one with the most different short texts."""
    if store not in _variety:
        at = np.arange(0, len(store), len(store) // 100_000 + 1)
        table = pl.DataFrame({"p": store.p[at], "o": store.o[at], "text": store.terms.texts(store.o[at])})
        table = table.filter(pl.col("o") < store.terms.first_iri, pl.col("text").str.contains(_WORDS))
        _variety[store] = table.group_by("p").agg(variety=pl.col("o").n_unique())
    return _variety[store]


def _commonplaces_of(store: Store) -> pl.DataFrame:
    """A value that a large share of a property's subjects have, such as their publisher, names none of them."""
    if store not in _commonplaces:
        at = np.arange(0, len(store), len(store) // 100_000 + 1)
        counts = pl.DataFrame({"p": store.p[at], "o": store.o[at]}).group_by("p", "o").len()
        counts = counts.filter(pl.col("len") >= COMMON, pl.col("len") >= pl.col("len").sum().over("p") / COMMON)
        _commonplaces[store] = counts.select("p", "o", common=True)
    return _commonplaces[store]


def name(store: Store, term: int) -> str:
    return names(store, np.array([term]))[0]


def pair_name(graphs: Graphs, key: int) -> str:
    source, target = divmod(key, 1 << 32)
    a, b = name(graphs.source, source)[:80], name(graphs.target, target)[:80]
    if a == b:
        return f"“{a}” <{graphs.terms.text(source)}> and “{b}” <{graphs.terms.text(target)}>"
    return f"“{a}” and “{b}”"
