"""Linking classes: when to, and the graphs recast so that every later stage sees named classes as instances."""

from dataclasses import replace

import numpy as np
import polars as pl

from rdfmatch.errors import counted, warn
from rdfmatch.options import Options
from rdfmatch.options.matching import means_classes
from rdfmatch.pipeline.preparing.taxonomy import DESCRIBED, Rows, Taxonomy, is_own_iri, joined, marked, rows
from rdfmatch.store import Graphs, Store, Terms, wikidata
from rdfmatch.store.enriched import ACCEPTED
from rdfmatch.store.retired import RETIRED
from rdfmatch.store.terms import iri_key
from rdfmatch.support.arrays import Mask, join
from rdfmatch.support.vocab import DIFFERENT_FROM, DISJOINT_WITH, METACLASSES, OWL, SAME_AS, SUBCLASS_OF, TYPE

_CLASSES_PER_INSTANCE = 20  # with this many or more, the instances are examples or enumerated values
_THING = OWL + "Thing"


def as_asked(options: Options, *, single: bool) -> Options:
    """Asking for one side's classes asks for the other's too, unless that has a class option of its own."""
    given = [tuple(map(wikidata.item_iri, classes)) for classes in (options.source_class, options.target_class)]
    options = replace(options, source_class=given[0], target_class=given[1])
    if options.align_schema or not any(map(means_classes, given)):
        return options
    source, target = (METACLASSES if not classes or means_classes(classes) else classes for classes in given)
    return replace(options, source_class=source, target_class=() if single else target)


def settled(graphs: Graphs, options: Options) -> tuple[Graphs, Options]:
    """Both as they are for a run that links instances. For one that links classes, recast and saying so."""
    if options.align_schema:
        return graphs, options
    if not (options.source_class or options.target_class) and _are_ontologies(graphs):
        options = as_asked(replace(options, source_class=METACLASSES), single=graphs.single)
    sides = [means_classes(classes) for classes in (options.source_class, options.target_class)][: len(graphs.data)]
    return (_recast(_with_vocabulary(graphs), sides) if any(sides) else graphs), options


def what_is_linked(graphs: Graphs, options: Options) -> str | None:
    """And how to ask for the other. None if the graphs leave no choice."""
    if graphs.links_classes:
        return "classes; to link instances, name their class with --source-class"
    metaclasses = graphs.terms.ids(METACLASSES)
    if options.align_schema or metaclasses.max() < 0:
        return None
    declared = min(np.count_nonzero(np.isin(store.edges(TYPE)[1], metaclasses)) for store in graphs.data)
    return "instances; to link classes, give --source-class owl:Class" if declared > 1 else None


def _are_ontologies(graphs: Graphs) -> bool:
    """Each has more classes than instances, and one at least has no body of records."""
    if graphs.terms.ids([*METACLASSES, SUBCLASS_OF]).max() < 0:
        return False
    taxonomies = [Taxonomy(store) for store in graphs.data]
    classes = [taxonomy.status > 0 for taxonomy in taxonomies]
    # An ontology that both graphs carry is what their instances are written in, however large it is.
    shared = 0 if graphs.single else int(np.count_nonzero(classes[0] & classes[1]))
    instances, without_data = 0, False
    for taxonomy, mask in zip(taxonomies, classes, strict=True):
        own, individuals = int(np.count_nonzero(mask)) - shared, taxonomy.individuals(graphs.is_schema)
        if not mask.any() or len(individuals) >= max(own, 1):
            return False
        without_data |= len(individuals) * _CLASSES_PER_INSTANCE <= own or not taxonomy.are_records(individuals)
        instances += len(individuals)
    if not without_data:  # records are linked only with records
        return False
    has = "the graph has" if graphs.single else "the graphs have"
    if instances:
        warn(
            f"{has} only {counted(instances, 'instance')}, so classes are linked;"
            " to link instances, name their class with --source-class"
        )
    else:
        warn(f"{has} no instances, so classes are linked, as with --source-class owl:Class")
    return True


def _with_vocabulary(graphs: Graphs) -> Graphs:
    """The same graphs, over a table that has the terms which recasting writes."""
    needed = pl.Series("key", sorted(map(iri_key, (TYPE, SUBCLASS_OF, DISJOINT_WITH, _THING))))
    terms, new, _ = graphs.terms.merge(Terms(needed))
    stores = [Store(terms, new[g.s], new[g.p], new[g.o], g.name, g.row_ids) for g in (*graphs.data, *graphs.ontologies)]
    count = len(graphs.data)
    return Graphs(stores[0], stores[count - 1], tuple(stores[count:]))


def _recast(graphs: Graphs, sides: list[bool]) -> Graphs:
    terms, every = graphs.terms, [Taxonomy(store) for store in graphs.data]
    chosen = [taxonomy for taxonomy, is_chosen in zip(every, sides, strict=True) if is_chosen]
    stated = joined([taxonomy.statements() for taxonomy in (*chosen, *map(Taxonomy, graphs.ontologies))])
    is_class = np.logical_or.reduce([marked(terms, stated[0], stated[2]), *(t.status > 0 for t in chosen)])
    for store, is_chosen in zip(graphs.data, sides, strict=True):
        is_class[store.p] = False
        if not is_chosen:  # that side's instances still need their classes
            is_class[store.edges(TYPE)[1]] = False

    data, linkable = list(graphs.data), []
    for side, taxonomy in enumerate(every):
        own = is_class & (taxonomy.status > 0)
        if not graphs.single:  # to refer to the other graph's class, or to a third party's, is not to have it
            own &= (taxonomy.status > every[1 - side].status) | (taxonomy.status == DESCRIBED)
            own &= ~taxonomy.foreign
        if sides[side]:
            data[side] = _described(taxonomy, own, is_class)
        linkable.append(np.flatnonzero(own).astype(np.int32) if sides[side] else None)

    # Axioms about a property hold between individuals. Of the edges between classes, they would prove falsehoods.
    lifted = marked(terms, *(taxonomy.relations[1] for taxonomy in chosen))
    equivalent = terms.id(OWL + "equivalentProperty")
    ontologies = [g.where(~(lifted[g.s] | lifted[g.o]) | (g.p == equivalent)) for g in graphs.ontologies]
    # Apart from the data, these reach logic and are no evidence for the scorer.
    statements = Store.from_ids(terms, *stated)
    in_use = np.logical_or.reduce([marked(terms, store.s) for store in data])
    if (in_use[statements.s] | in_use[statements.o]).any():
        ontologies.append(statements)
    recast = Graphs(data[0], data[-1], tuple(ontologies), tuple(linkable))
    vars(recast)["is_schema"] = (graphs.is_schema | marked(terms, terms.ids([TYPE, SUBCLASS_OF, _THING]))) & ~is_class
    return recast


def _described(taxonomy: Taxonomy, own: Mask, is_class: Mask) -> Store:
    """The graph's own classes with their edges and values, the names of its properties, and its retirements."""
    store, terms = taxonomy.store, taxonomy.terms
    s, p, o = taxonomy.hierarchy()
    named = is_class[o]
    s, p, o = joined([(s[named], p[named], o[named]), taxonomy.relations, taxonomy.annotations()])
    keep = own[s] & (s != o) & ~taxonomy.deprecated[o] & (is_own_iri(terms, o) | ~terms.is_iri(o))
    keep &= (p != terms.id(TYPE)) | (terms.is_iri(o) & ~is_class[o])
    s, p, o = _folded(taxonomy, (s[keep], p[keep], o[keep]), is_class)

    # A class that is only declared needs one triple to be a node, and to go by the name in its IRI.
    said = ~np.isin(p, terms.ids([SAME_AS, DIFFERENT_FROM]))
    bare = rows(np.flatnonzero(own & ~marked(terms, s[said])), terms.id(TYPE), terms.id(_THING))
    names = store.where(
        (marked(terms, p)[store.s] & terms.is_literal(store.o))
        | np.isin(store.p, terms.ids([OWL + "equivalentProperty", RETIRED, ACCEPTED]))
    )
    return Store.from_ids(terms, *joined([(s, p, o), bare, (names.s, names.p, names.o)]), store.name)


def _folded(taxonomy: Taxonomy, triples: Rows, is_class: Mask) -> Rows:
    """A node that is no class, such as a synonym, gives way to its text. It then cannot be anyone's rival."""
    terms, (s, p, o), (node, text) = taxonomy.terms, triples, taxonomy.texts()
    fold = ~is_class[o] & marked(terms, node)[o] & ~np.isin(p, terms.ids([TYPE, SAME_AS, DIFFERENT_FROM]))
    at, row = join(o[fold], node)
    plain = ~fold & ~terms.is_blank(o)
    return joined([(s[plain], p[plain], o[plain]), (s[fold][at], p[fold][at], text[row])])
