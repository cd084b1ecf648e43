"""From a graph and an alignment to the enriched graph."""

import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import fields
from os import PathLike
from typing import Any, Unpack

import pyoxigraph as ox

from rdfmatch import sources
from rdfmatch.alignment import Alignment, AlignmentLike, read_alignment
from rdfmatch.alignment.correspondences import class_pairs, of_classes
from rdfmatch.alignment.evaluation import of_clusters
from rdfmatch.arguments import GraphLike
from rdfmatch.enrichment import additions
from rdfmatch.enrichment.additions import Link
from rdfmatch.enrichment.result import Enrichment
from rdfmatch.enrichment.updates import Destination
from rdfmatch.errors import RdfmatchWarning, UsageError, warn
from rdfmatch.keywords import EnrichKeywords
from rdfmatch.options import Options
from rdfmatch.options.enrichment import EnrichmentOptions
from rdfmatch.options.signatures import with_keywords
from rdfmatch.options.spec import flag_of
from rdfmatch.pipeline.rows import follow_rows, names_rows
from rdfmatch.sources.documents import local_path
from rdfmatch.sources.endpoint import check_endpoint, is_endpoint, syntax
from rdfmatch.sources.endpoint.blank_nodes import Triple, label_by_content
from rdfmatch.sources.endpoint.client import Endpoint
from rdfmatch.sources.endpoint.descriptions import Describer
from rdfmatch.sources.keys import escape_iri, key_of
from rdfmatch.sources.tables.frames import is_frame
from rdfmatch.store.terms import BLANK, IRI, iri_key
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import SAME_AS, XSD


@with_keywords(EnrichKeywords)
def enrich(graph: GraphLike, alignment: AlignmentLike, **options: Unpack[EnrichKeywords]) -> Enrichment:
    """Add the alignment's links to `graph`: a path, a URL, an rdflib Graph or a `sparql+http(s)://` endpoint.

    A file or Graph stays as it is: call `write` or `to_graph` on the result. An endpoint changes only with
    `write=True`. The options are those of `rdfmatch enrich`, with underscores for hyphens.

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
    found = _with_current_rows(read_alignment(alignment), graph, options)
    return (_enrich_endpoint if is_endpoint(graph) else _enrich_document)(graph, found, options, progress)


def _with_current_rows(alignment: Alignment, graph: Any, options: EnrichmentOptions) -> Alignment:
    if not names_rows(items := list(alignment)):
        return alignment
    named = [g for g in (graph, options.copy_from) if isinstance(g, str | PathLike) and g != "-"]
    files = [g for g in named if not sources.is_remote(g) and not local_path(g).is_fifo()]  # a pipe is read only once
    files += filter(is_frame, (graph, options.copy_from))
    with warnings.catch_warnings(action="ignore", category=RdfmatchWarning):  # they come when the files are read again
        stores = [sources.load(path, _reading(options), Progress()) for path in files]
    current = filter(None, follow_rows(items, stores, "the alignment"))
    return of_classes(Alignment(current, source=alignment.source, target=alignment.target), class_pairs(alignment))


def _check(graph: Any, options: EnrichmentOptions) -> None:
    if is_endpoint(graph):
        if options.merge:
            raise UsageError("--merge rewrites triples, and rdfmatch deletes nothing from an endpoint; merge a dump")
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
            sources.check_source(source, _reading(options))


def _enrich_endpoint(url: str, alignment: Alignment, options: EnrichmentOptions, progress: Progress) -> Enrichment:
    assert options.into is not None
    destination = Destination(url, options.into, options, progress)
    subjects = destination.subjects(iri_key(iri) for pair in alignment.pairs() for iri in pair)
    links = _links(alignment, options, iri_key, subjects)
    triples = {link.triple for link in links}
    triples |= _provenance(links, options) | additions.skolemised(_copies(links, options, progress))
    wanted = _valid(triples, {})
    new = destination.missing(wanted)
    if options.write and not options.dry_run:
        destination.insert(new)
    quads = _quads(new, options, {})
    return Enrichment(len(links), len(new), len(wanted) - len(new), 0, tuple(destination.updates(new)), quads)


def _enrich_document(graph: Any, alignment: Alignment, options: EnrichmentOptions, progress: Progress) -> Enrichment:
    with progress.stage("reading"):
        quads = list(sources.read_quads(graph, _reading(options)))

    def spell(iri: str) -> str:
        return iri_key(escape_iri(iri))  # as the graph's own were, when it was read

    linked = {spell(iri) for c in alignment for iri in c[:2]}
    subjects = _among({quad.subject for quad in quads}, linked)
    own = _among({quad.object for quad in quads}, linked) | subjects
    links = _links(alignment, options, spell, subjects, own)
    predicates = {end: link.predicate for link in links for end in (link.own, link.partner)}
    copies = _copies(links, options, progress)
    names: dict[str, str] = {}
    if options.merge:
        apart = [(spell(a), spell(b)) for a, b in alignment.pairs("different")]
        names = {old: new for old, new in additions.representatives(links, subjects, apart).items() if old != new}
        triples = {(new, predicates[old], old) for old, new in names.items()}
        copies = {(s, p, o) for s, p, o in additions.renamed(copies, names) if s != o}
    else:
        triples = {link.triple for link in links}
    wanted = _quads(_valid(triples | _provenance(links, options), own), options, own)
    if renaming := {own[old]: own[new] for old, new in names.items() if old in own and new in own}:
        linking = {SAME_AS, *(key[1:] for key in predicates.values())}
        quads = list(dict.fromkeys(_merged(quads, renaming, set(wanted), linking)))

    copied = label_by_content(_valid(copies, own))
    earlier: set[Triple] = set()
    if any(map(_has_blank, copied)):  # reading gives blank nodes new labels, so those of an earlier run go by content
        earlier = copied & label_by_content(filter(_has_blank, _triples(quads)))
    wanted = list(dict.fromkeys(wanted + _quads(sorted(copied - earlier), options, own)))
    # Without --into, a triple that any graph holds is there.
    place: Callable[[ox.Quad], object] = (lambda quad: quad) if options.into else (lambda quad: quad.triple)
    sought = set(map(place, wanted))
    held = sought.intersection(map(place, quads))
    new = [quad for quad in wanted if place(quad) not in held]
    merged = sum(old in subjects for old in names)
    present = len(wanted) - len(new) + len(earlier)
    return Enrichment(len(links), len(new), present, merged, (), new if options.dry_run else quads + new)


def _links(
    alignment: Alignment,
    options: EnrichmentOptions,
    spell: Callable[[str], str],
    subjects: Collection[str],
    mentioned: Collection[str] = (),
) -> list[Link]:
    chosen = alignment.filter(min_confidence=options.min_confidence, relation="same")
    links = additions.orient(chosen, options.predicate_iri, spell, subjects)
    strangers = [k for k in links if k.own not in subjects and k.own not in mentioned and k.partner not in mentioned]
    if 0 < len(strangers) < len(links) and _of_several_graphs(alignment, links, strangers):
        others = {link[:2] for link in strangers}
        return [link for link in links if link[:2] not in others]
    if strangers:
        warn(
            f"{len(strangers):,} of {len(links):,} links have neither end in the graph, such as "
            f"{strangers[0].own[1:]!r}; check that the alignment belongs to this graph"
        )
    return links


def _of_several_graphs(alignment: Alignment, links: list[Link], strangers: list[Link]) -> bool:
    """Then links between two others are no mistake. Where a format has no names, a third member shows it."""
    owner = {link.partner: link.own for link in set(links) - set(strangers)}
    return of_clusters(alignment) or any(k.own in owner and owner[k.own] == owner.get(k.partner) for k in strangers)


def _provenance(links: Iterable[Link], options: EnrichmentOptions) -> set[Triple]:
    sound = (link for link in links if options.provenance and all(map(syntax.is_writable, link[:2])))
    return {triple for link in sound for triple in additions.provenance(link)}


def _copies(links: list[Link], options: EnrichmentOptions, progress: Progress) -> set[Triple]:
    if options.copy_from is None or not links:
        return set()
    other: Iterable[Triple]
    if is_endpoint(options.copy_from):
        endpoint = Endpoint(options.copy_from, options, progress, "target").over(options.copy_from_graph)
        other = Describer(endpoint).describe((link.partner for link in links), f"reading {endpoint.name}")
    else:
        other = _triples(sources.read_quads(options.copy_from, _reading(options)))
    copies = additions.copied_facts(links, other)
    if not copies:
        warn("the graph given to --copy-from describes none of the partners, so no fact is copied")
    return copies


def _triples(quads: Iterable[ox.Quad]) -> Iterator[Triple]:
    for quad in quads:
        s, p, o = map(key_of, quad.triple)
        if s and p and o:
            yield s, p, o


def _has_blank(triple: Triple) -> bool:
    return BLANK in (triple[0][0], triple[2][0])


def _valid(triples: Iterable[Triple], known: Collection[str]) -> list[Triple]:
    """Sorted, and without those that no RDF syntax can write."""
    triples = sorted(triples)
    invalid = set()
    for key in {key for triple in triples for key in triple if key not in known}:
        try:
            _term(key)
        except ValueError:
            invalid.add(key)
    valid = [triple for triple in triples if invalid.isdisjoint(triple)]
    if invalid:
        warn(
            f"{len(triples) - len(valid):,} triples are left out, because they hold an invalid IRI or language tag, "
            f"such as {min(invalid)[1:200]!r}"
        )
    return valid


def _term(key: str) -> Any:
    """Raises ValueError for an invalid IRI or language tag."""
    if key[0] == IRI:
        return ox.NamedNode(key[1:])
    if key[0] == BLANK:
        return ox.BlankNode(key[1:])
    tag, _, text = key[1:].partition(" ")
    if tag.startswith("@"):
        return ox.Literal(text, language=tag[1:])
    return ox.Literal(text, datatype=ox.NamedNode(tag or XSD + "string"))


def _quads(triples: Iterable[Triple], options: EnrichmentOptions, known: Mapping[str, Any]) -> list[ox.Quad]:
    graph = ox.NamedNode(options.into) if options.into else ox.DefaultGraph()
    terms = ([known.get(key) or _term(key) for key in triple] for triple in triples)
    return [ox.Quad(s, p, o, graph) for s, p, o in terms]


def _merged(
    quads: Iterable[ox.Quad], names: Mapping[Any, Any], ours: set[ox.Quad], linking: set[str]
) -> Iterator[ox.Quad]:
    """`ours` name the old IRIs on purpose, and may be there from an earlier run."""
    for quad in quads:
        s, p, o, graph = quad
        if (s not in names and o not in names) or quad in ours:
            yield quad
            continue
        s, o = names.get(s, s), names.get(o, o)
        if s != o or quad.predicate.value not in linking:
            yield ox.Quad(s, p, o, graph)


def _among(terms: Iterable[Any], linked: set[str]) -> dict[str, Any]:
    keyed = ((iri_key(term.value), term) for term in terms if isinstance(term, ox.NamedNode))
    return {key: term for key, term in keyed if key in linked}


def _reading(options: EnrichmentOptions) -> Options:
    shared = {f.name for f in fields(Options)} & {f.name for f in fields(options)}
    return Options(**{name: getattr(options, name) for name in shared})
