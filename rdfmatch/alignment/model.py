"""The result of matching, in the field's words."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

from rdfmatch.alignment.correspondences import Basis, Correspondence, Correspondences, every, others
from rdfmatch.alignment.relations import Relation
from rdfmatch.alignment.stated import assertions, triple_predicate
from rdfmatch.errors import counted
from rdfmatch.support.files import PathLike
from rdfmatch.support.vocab import spelled_out

if TYPE_CHECKING:
    import pandas
    import polars
    import rdflib

    from rdfmatch.alignment.entities import Entities

Format = Literal["alignment", "sameas", "sssom", "csv", "parquet"]


class Alignment(Correspondences):
    """Correspondences between the graph named `source` and the graph named `target`.

    Its items, length and data frames are those of its links and non-links. `mappings` has the other relations too.
    `summary` describes the run that made the alignment, if one did. It is not written to files.

    >>> from rdfmatch import Alignment, Correspondence
    >>> links = Alignment([Correspondence("urn:a:1", "urn:b:1", 0.9), Correspondence("urn:a:2", "urn:b:2", 0.6)])
    >>> links.filter(min_confidence=0.8).pairs()
    {('urn:a:1', 'urn:b:1')}
    >>> links.to_polars()["confidence"].to_list()
    [0.9, 0.6]
    >>> len(links.to_graph()), links.entities()
    (2, <2 entities with 4 members>)
    """

    def __init__(
        self,
        correspondences: Iterable[Correspondence] = (),
        *,
        source: str = "",
        target: str = "",
        summary: object = None,
    ) -> None:
        super().__init__(correspondences, source=source, target=target)
        self.summary: Any = summary

    @overload
    def __getitem__(self, index: int) -> Correspondence: ...
    @overload
    def __getitem__(self, index: slice) -> "Alignment": ...
    def __getitem__(self, index: int | slice) -> "Correspondence | Alignment":
        return self._with(self._correspondences[index]) if isinstance(index, slice) else self._correspondences[index]

    def __repr__(self) -> str:
        links = sum(c.relation == "same" for c in self)
        more = f", with {counted(len(rest), 'other mapping')}" if (rest := others(self)) else ""
        return f"<Alignment of {links:,} links and {len(self) - links:,} non-links{more}>"

    def _repr_html_(self) -> str:
        from rdfmatch.alignment.frames import to_html

        return to_html(self)

    def filter(
        self,
        keep: Callable[[Correspondence], bool] | None = None,
        *,
        min_confidence: float = 0.0,
        relation: Relation | None = None,
        basis: Basis | None = None,
    ) -> "Alignment":
        """The correspondences that meet every condition given."""
        return self._with(
            c
            for c in every(self)
            if c.confidence >= min_confidence
            and relation in (None, c.relation)
            and basis in (None, c.basis)
            and (keep is None or keep(c))
        )

    def mappings(self, relation: Relation | None = None) -> list[Correspondence]:
        """The correspondences of every relation, or of this one. `filter`, `write` and `to_graph` keep them all.

        >>> from rdfmatch import Alignment, Correspondence
        >>> both = Alignment([Correspondence("urn:a:cup", "urn:b:vessel", relation="broader")])
        >>> len(both), [c.predicate for c in both.mappings()]
        (0, ['http://www.w3.org/2004/02/skos/core#broadMatch'])
        """
        return [c for c in every(self) if relation in (None, c.relation)]

    def to_records(self) -> list[dict[str, Any]]:
        """One dict for each correspondence, as `pandas.DataFrame` and `polars.DataFrame` take them."""
        return [c._asdict() for c in self]

    def entities(self, previous: "Entities | PathLike | None" = None) -> "Entities":
        """The members of each entity that the links form. After a run, each resource with no link is an entity too.

        With the `previous` entities, or their file, an entity keeps its id.
        """
        from rdfmatch.alignment.entities import entities

        return entities(self, self._resources, previous)

    def to_polars(self) -> "polars.DataFrame":
        """One row for each correspondence. A side that is a table adds its rows' ids, as `source_id` or `target_id`.

        Decisions add their `author`, `tool` and `time`.
        """
        from rdfmatch.alignment.frames import to_polars

        return to_polars(self)

    def to_pandas(self) -> "pandas.DataFrame":
        """As `to_polars`. pandas must be installed."""
        from rdfmatch.alignment.frames import to_pandas

        return to_pandas(self)

    def to_graph(self, *, predicate: str | None = None) -> "rdflib.Graph":
        """One triple for each correspondence: `predicate` for a link, owl:differentFrom for a non-link.

        By default a link has the predicate that it was read with, else owl:sameAs, or owl:equivalentClass between
        classes. Other mappings have their own.
        """
        from rdflib import Graph, URIRef

        graph, stated = Graph(), assertions(self, predicate and spelled_out(predicate))
        graph.addN((URIRef(c.source), URIRef(triple_predicate(c)), URIRef(c.target), graph) for c in stated)
        return graph

    def write(
        self,
        path: PathLike | None = None,
        format: Format | str | None = None,
        *,
        predicate: str | None = None,
        license: str | None = None,
        set_id: str | None = None,
        author: str | Sequence[str] = (),
    ) -> None:
        """Replace the file at `path` atomically, or write to standard output.

        `format` is alignment, sameas, sssom, csv or parquet; by default it follows the extension.
        `predicate` is the IRI that states a link in the sameas and sssom formats; the default is as in `to_graph`.
        In SSSOM, `license` and `set_id` are the IRIs of the set's licence and of the set itself, and an `author` is a
        name, an ORCID or a URL.
        """
        from rdfmatch.alignment.formats import credits, format_for, write

        write(self, path, format, predicate, credits(format_for(path, format), license, set_id, author))

    def _with(self, correspondences: Iterable[Correspondence]) -> "Alignment":
        kept = Alignment(correspondences, source=self.source, target=self.target, summary=self.summary)
        kept._take_after(self)
        return kept
