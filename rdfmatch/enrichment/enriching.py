"""From a graph and an alignment to the enriched graph or table."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any, Unpack

from rdfmatch import sources
from rdfmatch.alignment import Alignment, AlignmentLike, read_alignment
from rdfmatch.alignment.correspondences import every
from rdfmatch.alignment.evaluation import of_clusters
from rdfmatch.alignment.following import names_rows
from rdfmatch.alignment.formats import only_in_sssom
from rdfmatch.alignment.relations import DISJOINT
from rdfmatch.arguments import GraphLike
from rdfmatch.enrichment import additions, copying, provenance
from rdfmatch.enrichment.additions import Link
from rdfmatch.enrichment.copying import Conflict
from rdfmatch.enrichment.document import Document, term
from rdfmatch.enrichment.planning import Held, Plan, Wanted, flat, plan
from rdfmatch.enrichment.result import NO_TABLE, Enrichment
from rdfmatch.enrichment.updates import Destination, as_updates
from rdfmatch.enrichment.widening import Widened
from rdfmatch.errors import InputError, UsageError, counted, warn, without_warnings
from rdfmatch.fusion.values import with_parts
from rdfmatch.keywords import EnrichKeywords
from rdfmatch.options import Options
from rdfmatch.options.enrichment import EnrichmentOptions
from rdfmatch.options.signatures import with_keywords
from rdfmatch.options.spec import flag_of
from rdfmatch.pipeline.preparing.problem import same_input
from rdfmatch.pipeline.rows import follow_rows
from rdfmatch.sources.endpoint import check_endpoint, is_endpoint, public_name, syntax
from rdfmatch.sources.endpoint.blank_nodes import Triple, label_by_content
from rdfmatch.sources.endpoint.client import Endpoint
from rdfmatch.sources.endpoint.descriptions import describer_of
from rdfmatch.sources.endpoint.omissions import Omissions
from rdfmatch.sources.endpoint.reading import as_store
from rdfmatch.sources.endpoint.wikidata import other_halves
from rdfmatch.sources.keys import escape_iri, key_column
from rdfmatch.sources.loading import Whole
from rdfmatch.sources.own_output import COPIED, LINKED, Kind, Records, as_frame
from rdfmatch.sources.tables.frames import is_frame
from rdfmatch.store import Store
from rdfmatch.store.rows import apart_from, places_of
from rdfmatch.store.terms import iri_key
from rdfmatch.support.files import without_folders
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import SAME_AS

_TARGET_FRAME = "urn:rdfmatch:target#"


@with_keywords(EnrichKeywords)
def enrich(graph: GraphLike, alignment: AlignmentLike, **options: Unpack[EnrichKeywords]) -> Enrichment:
    """Add the alignment's links to `graph`: a path, a URL, an rdflib Graph or a `sparql+http(s)://` endpoint.

    A file or Graph stays as it is: call `write`, `to_graph` or, for a table, `to_polars` on the result. An endpoint
    changes only with `write=True`.
    The options are those of `rdfmatch enrich`, with underscores for hyphens.

    >>> import io
    >>> from rdfmatch import Alignment, Correspondence, enrich
    >>> graph = io.StringIO('<http://a.example/1> <http://a.example/name> "Louvre" .')
    >>> links = Alignment([Correspondence("http://a.example/1", "http://b.example/x", 0.9)])
    >>> enriched = enrich(graph, links, min_confidence=0.8)
    >>> enriched.added, len(enriched.to_graph())
    (1, 2)
    """
    return run(graph, alignment, EnrichmentOptions.parse(options), Progress())


def run(graph: Any, alignment: AlignmentLike, options: EnrichmentOptions, progress: Progress) -> Enrichment:
    _check(graph, options)
    job = _Job(alignment, options, progress)
    return job.on_endpoint(graph) if is_endpoint(graph) else job.on_document(graph)


def widen(graph: Any, alignment: AlignmentLike, options: EnrichmentOptions, progress: Progress) -> Widened:
    """As `run`, where only the table is wanted."""
    if is_endpoint(graph):
        raise UsageError(NO_TABLE)
    _check(graph, options)
    for name in ("into", "provenance", "merge", "predicate"):
        if getattr(options, name):
            remedy = "to merge its rows, use `rdfmatch fuse`" if name == "merge" else "leave it out, or write RDF"
            raise UsageError(f"{flag_of(name)} is about triples, and a table has none; {remedy}")
    job = _Job(alignment, options, progress)
    return job.on_table(job.read(graph, as_table=True))


def _check(graph: Any, options: EnrichmentOptions) -> None:
    if is_endpoint(graph):
        if options.merge:
            raise UsageError(
                "--merge rewrites triples, and rdfmatch deletes nothing of others from an endpoint; merge a dump"
            )
        if options.into is None:
            raise UsageError("say with --into IRI which named graph of the endpoint gets the links")
        check_endpoint(options.update_url or graph)
    else:
        for name in ("write", "update_url"):
            if getattr(options, name):
                raise UsageError(f"{flag_of(name)} is for an endpoint, written sparql+https://...; for a file, use -o")
    if options.copy_from_graph and not is_endpoint(options.copy_from):
        raise UsageError("--copy-from-graph needs an endpoint as --copy-from")
    for name in ("predicate_iri", "into"):
        if (iri := getattr(options, name)) and not syntax.is_iri(iri):
            raise UsageError(f"{flag_of(name.removesuffix('_iri'))}: {iri!r} is not a valid IRI")
    for source in (graph, options.copy_from):
        if is_endpoint(source):
            check_endpoint(source)
        elif source is not None:
            sources.check_source(source, Options.sharing(options))


class _Job:
    def __init__(self, alignment: AlignmentLike, options: EnrichmentOptions, progress: Progress) -> None:
        self._options, self._reading, self._progress = options, Options.sharing(options), progress
        path = os.fspath(alignment) if isinstance(alignment, str | os.PathLike) else ""
        self._name, self._run = path or "the alignment", provenance.Run.now(_public(path))
        self._alignment = read_alignment(alignment)
        self._other: Store | None = None  # the graph to copy from
        self._conflicts: list[Conflict] = []

    def read(self, graph: Any, *, as_table: bool = False) -> Whole:
        with self._progress.stage("reading"):
            own_frame, other_frame = self._frame_names(graph)
            whole = sources.read_whole(graph, self._reading, own_frame, as_table=as_table)
        if as_table and whole.table is None:
            raise InputError(f"{whole.store().name}: {NO_TABLE}")
        self._follow(whole.store, other_frame)
        return whole

    def _frame_names(self, graph: Any) -> tuple[str, str]:
        """A frame is named by its place in a run, and this one may have been the target."""
        if is_frame(graph) and not self._options.base_iri:
            with without_warnings():
                rows = sources.load(graph, self._reading, Progress())
            items = self._alignment.mappings()
            for before, now in zip(items, follow_rows(items, [rows], sided=False), strict=True):
                if now and before.target.startswith(_TARGET_FRAME) and not now.target.startswith(_TARGET_FRAME):
                    return "target", "source"
        return "source", "target"

    def _follow(self, own: Callable[[], Store] | None, other_frame: str = "target") -> None:
        """Reads the graph to copy from if it is no endpoint, and gives the links today's IRIs of the rows of both."""
        options, items = self._options, self._alignment.mappings()
        if options.copy_from is not None and not is_endpoint(options.copy_from):
            other = sources.load_second(options.copy_from, self._reading, self._progress, other_frame, options.copy)
            if own and places_of(other) and not same_input(own().name, other.name):
                other = apart_from(other, places_of(own()).values())
            self._other = other
        if names_rows(key_column([iri for c in items for iri in c[:2]])):
            stores = [store for store in (own and own(), self._other) if store is not None]
            current = list(filter(None, follow_rows(items, stores, self._name, sided=False)))
            if items and not current:
                tables = " and ".join(store.name for store in stores)
                raise InputError(f"{self._name}: its rows do not fit {tables}; match them again")
            self._alignment = self._alignment._with(current)

    def on_table(self, whole: Whole) -> Widened:
        assert whole.table is not None
        links = self._links(_spelled, set(filter(None, whole.table.entities)), strict=True)
        if left := len(links) - len(links := _same(links)):
            warn(f"a table gets only the partners of links, not {counted(left, 'mapping')} of other relations")
        return Widened(whole.table, whole.store(), self._source(links), links, self._options.copy)

    def on_endpoint(self, url: str) -> Enrichment:
        options = self._options
        assert options.into is not None
        self._follow(None)
        held = Destination(url, options.into, options, self._progress)
        subjects = held.subjects(
            iri_key(iri) for c in every(self._alignment) if c.relation not in ("different", "none") for iri in c[:2]
        )
        # A store may hold nothing but links.
        strict = self._is_strict and not subjects and held.has_data()
        links = self._links(iri_key, subjects, strict=strict)
        changes = self._plan(held, links, self._stated(links), partial(held.facts, {link.own for link in links}))
        if options.write and not options.dry_run:
            held.write(changes)
        quads = Document([], options.into, set()).as_quads(flat(changes.additions))
        counts = len(links), changes.added, changes.present, 0
        return Enrichment(*counts, tuple(as_updates(changes, options)), quads, changes.removed, self._conflicts)

    def on_document(self, graph: Any) -> Enrichment:
        options, whole = self._options, self.read(graph)
        held = Document(whole.quads, options.into, {_spelled(iri) for c in every(self._alignment) for iri in c[:2]})
        links = self._links(_spelled, held.subjects, held.terms, strict=self._is_strict)
        stated, names = self._stated(links), {}
        if options.merge:
            same, others = _same(links), [k.triple for k in links if k.correspondence.relation != "same"]
            kept = (c for c in every(self._alignment) if c.relation in ("different", *DISJOINT))
            apart = [(_spelled(c.source), _spelled(c.target)) for c in kept]
            names = {
                old: new for old, new in additions.representatives(same, held.subjects, apart).items() if old != new
            }
            predicates = {end: link.predicate for link in same for end in (link.own, link.partner)}
            stated = {(new, predicates[old], old): Kind(LINKED) for old, new in names.items()}
            stated |= {(s, p, o): Kind(LINKED) for s, p, o in additions.renamed(others, names) if s != o}
            with without_warnings():  # the plan gives them
                ours = _valid([*stated, *flat(self._statements(links))], held.terms)
            held.merge(names, ours, {SAME_AS, *(key[1:] for key in predicates.values())})
        changes = self._plan(held, links, stated, whole.store, names, held.terms)
        quads = held.as_quads(flat(changes.additions)) if options.dry_run else held.changed(changes)
        counts = len(links), changes.added, changes.present, sum(old in held.subjects for old in names)
        table = partial(self.on_table, whole) if whole.table else None
        # For a dry run, what would go can be told only as updates.
        updates = tuple(as_updates(changes, options)) if options.dry_run and options.sync else ()
        return Enrichment(*counts, updates, quads, changes.removed, self._conflicts, table)

    @property
    def _is_strict(self) -> bool:
        return bool(self._options.copy or self._options.sync) and not self._options.force

    def _links(
        self, spell: Callable[[str], str], subjects: Collection[str], mentioned: Collection[str] = (), *, strict: bool
    ) -> list[Link]:
        chosen = self._alignment.filter(min_confidence=self._options.min_confidence)
        links = additions.orient(chosen, self._options.predicate_iri, spell, subjects)
        strangers = [
            k for k in links if k.own not in subjects and k.own not in mentioned and k.partner not in mentioned
        ]
        if 0 < len(strangers) < len(links) and _of_several_graphs(self._alignment, links, strangers):
            others = {link[:2] for link in strangers}
            return [link for link in links if link[:2] not in others]
        if strangers:
            fault = f"{len(strangers):,} of {len(links):,} links have neither end in the graph"
            fault += f", such as {strangers[0].own[1:]!r}"
            if strict and len(strangers) == len(links):
                raise InputError(f"{self._name}: {fault}; give the graph that the alignment was made from")
            warn(f"{fault}; check that the alignment belongs to this graph")
        return links

    def _stated(self, links: Iterable[Link]) -> dict[Triple, Kind]:
        """With the kind of receipt for each. Of a link that is given twice, a decision counts."""
        ordered = sorted(links, key=lambda link: link.correspondence.basis == "reviewed")
        return {link.triple: link.receipt for link in ordered}

    def _statements(self, links: Iterable[Link]) -> list[list[Triple]]:
        sound = (link for link in links if self._options.provenance and all(map(syntax.is_writable, link[:2])))
        return list({own[0][0]: own for own in map(provenance.statement_of, sound)}.values())

    def _plan(
        self,
        held: Held,
        links: list[Link],
        stated: dict[Triple, Kind],
        facts: Callable[[], Store],
        names: Mapping[str, str] | None = None,
        known: Collection[str] = (),
    ) -> Plan:
        """`names` are those that a merge gives, and `known` the terms that the graph has."""
        options, receipts = self._options, bool(self._options.into or self._options.provenance)
        if lost := only_in_sssom(self._alignment, [*provenance.SLOTS] * options.provenance):
            remedy = "" if options.provenance else "; --provenance states authors, dates, licences and justifications"
            warn(f"{self._name}: the graph does not get {', '.join(lost)}{remedy}")
        records = held.records(None if options.sync else {end for link in links for end in link[:2]})
        if options.copy_from is not None and links and not _same(links):
            warn(f"{self._name}: no fact is copied, since none of its mappings says that two things are the same")
        copies = self._copies(_same(links), facts, [] if options.sync else records)
        if names:
            copies = {(s, p, o) for s, p, o in additions.renamed(copies, names) if s != o}
        # A receipt cannot name a blank node.
        copies = additions.skolemised(copies) if receipts else label_by_content(copies)
        kinds = dict.fromkeys(copies, Kind(COPIED)) | stated
        wanted = Wanted({triple: kinds[triple] for triple in _valid(kinds, known)}, self._statements(links))
        changes = plan(held, records, wanted, self._run, receipts=receipts, sync=options.sync)
        if 2 * changes.links_lost > changes.links_before and not options.force:
            fault = (
                f"{self._name}: would remove {changes.links_lost:,} of the {changes.links_before:,} links that were"
                f" written to {options.into}; check the alignment, and give --force if that is right"
            )
            if not options.dry_run and (options.write or isinstance(held, Document)):
                raise InputError(fault)
            warn(fault)
        return changes

    def _source(self, links: list[Link]) -> Store | None:
        options = self._options
        if self._other is None and options.copy_from is not None:
            endpoint = Endpoint(options.copy_from, options, self._progress, "target")
            halves = (endpoint, *other_halves(options.copy_from, options, self._progress, "target"))
            view = describer_of([half.over(options.copy_from_graph) for half in halves])
            found = view.describe((link.partner for link in links), f"reading {endpoint.name}")
            omissions = Omissions(endpoint, view, options.copy_from_graph, options.exclude_graph)
            self._other = as_store(omissions.applied_to(found), endpoint.name)
        return self._other

    def _copies(self, links: list[Link], facts: Callable[[], Store], records: list[Triple]) -> set[Triple]:
        """`records` tell of the copies that stay in the graph."""
        if not links or (other := self._source(links)) is None:
            return set()
        if self._options.copy:
            earlier = Records.of(as_frame(records)).claims.filter(kind=COPIED).select("s", "p", "o").rows()
            found = copying.offers(facts(), other, links, self._options.copy, earlier)
            self._conflicts = found.conflicts
            return copying.copied_triples(other, found.values)
        partners = other.terms.find_all(key_column([link.partner for link in links]))
        described = copying.triples_of(other, with_parts(other, partners[partners >= 0]))
        if not (copies := additions.copied_facts(links, described)):
            fault = "the graph given to --copy-from describes none of the partners"
            if self._is_strict:
                raise InputError(f"{fault}; give the other graph of the alignment")
            warn(f"{fault}, so no fact is copied")
        return copies


def _same(links: Iterable[Link]) -> list[Link]:
    """Only these merge, and bring facts."""
    return [link for link in links if link.correspondence.relation == "same"]


def _spelled(iri: str) -> str:
    return iri_key(escape_iri(iri))  # as the graph's own were, when it was read


def _public(path: str) -> str:
    return public_name(path) if sources.is_remote(path) else without_folders([path])[path]


def _of_several_graphs(alignment: Alignment, links: list[Link], strangers: list[Link]) -> bool:
    """Then links between two others are no mistake. Where a format has no names, a third member shows it."""
    owner = {link.partner: link.own for link in set(links) - set(strangers)}
    return of_clusters(alignment) or any(k.own in owner and owner[k.own] == owner.get(k.partner) for k in strangers)


def _valid(triples: Iterable[Triple], known: Collection[str]) -> list[Triple]:
    """Sorted, and without those that no RDF syntax can write."""
    triples = sorted(triples)
    invalid = set()
    for key in {key for triple in triples for key in triple if key not in known}:
        try:
            term(key)
        except ValueError:
            invalid.add(key)
    valid = [triple for triple in triples if invalid.isdisjoint(triple)]
    if invalid:
        warn(
            f"{len(triples) - len(valid):,} triples are left out, because they hold an invalid IRI or language tag, "
            f"such as {min(invalid)[1:200]!r}"
        )
    return valid
