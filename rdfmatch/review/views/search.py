"""Finding entities by their labels and IRIs."""

from functools import cached_property

import numpy as np
import polars as pl

from rdfmatch.pipeline import Matching
from rdfmatch.review.session import Session
from rdfmatch.review.views.cards import Json, listed
from rdfmatch.store.names import looked_up
from rdfmatch.support.arrays import unpack

HITS = 20  # at a time


class Search:
    def __init__(self, session: Session) -> None:
        self._session = session

    def hits(self, text: str, start: int) -> Json:
        """The entities whose label or IRI has every word, each with its link or else its best candidate."""
        matching = self._session.refresh().matching
        words = [pl.col("text").str.contains(word, literal=True) for word in _folded(pl.Series([text]))[0].split()]
        found = self._index.filter(words or False).sort(pl.col("label").str.len_chars(), "side", "id")
        hits = [
            {"side": ("source", "target")[side], "iri": iri, "label": label, "best": _best(matching, side, node)}
            for side, node, label, iri in found.slice(start, HITS).select("side", "id", "label", "iri").iter_rows()
        ]
        return {"hits": hits, "count": len(found)}

    @cached_property
    def _index(self) -> pl.DataFrame:
        problem, tables = self._session.round.matching.problem, []
        for side, (store, ids) in enumerate(zip(problem.graphs.data, (problem.sources, problem.targets), strict=False)):
            label, iri = pl.Series(looked_up(store, ids), dtype=pl.String), store.terms.texts(ids)
            columns = {"id": ids, "label": label, "iri": iri, "text": _folded(label + " " + iri)}
            tables.append(pl.DataFrame(columns).with_columns(side=side))
        return pl.concat(tables)


def _best(matching: Matching, side: int, node: int) -> list[Json]:
    scores, ends = matching.scores, (0, 1) if matching.problem.graphs.single else (side,)
    own, near = (
        keys[np.logical_or.reduce([unpack(keys)[end] == node for end in ends])]
        for keys in (matching.selection.links, scores.keys)
    )
    own = own if len(own) else near[matching.problem.linkable(near) & (scores.of(near) > 0)]
    return listed(matching, own[np.argsort(-scores.of(own), kind="stable")[:1]])


def _folded(texts: pl.Series) -> pl.Series:
    return texts.str.normalize("NFKD").str.replace_all(r"\p{Mn}", "").str.to_lowercase()
