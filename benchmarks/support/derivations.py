"""Harder tasks made from a given one. Graphs are frames of term keys, as in `rdfmatch.store.terms`."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from random import Random

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.tasks import Link, Task, clusters, pairs_in_clusters, write_task
from rdfmatch import sources
from rdfmatch.options import Options
from rdfmatch.store import Graphs, Store
from rdfmatch.store.terms import BLANK, IRI, LITERAL, iri_key
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import OWL, RDF, RDFS, TYPE, local_name

S, P, O = pl.col("s"), pl.col("p"), pl.col("o")  # noqa: E741
_AXIOMS = {TYPE, RDF + "first", RDF + "rest"} | {RDFS + n for n in ("subClassOf", "subPropertyOf", "domain", "range")}


@dataclass(frozen=True, eq=False)
class Side:
    triples: pl.DataFrame  # columns s, p and o
    ontology: pl.DataFrame | None
    schema: frozenset[str]  # keys of properties, the nodes of axioms, and classes that are not entities
    entities: frozenset[str]  # IRIs of the kind that the reference links

    @cached_property
    def facts(self) -> pl.DataFrame:
        return self.triples.filter(~S.is_in(list(self.schema)))

    @cached_property
    def iris(self) -> set[str]:
        """Of instances."""
        nodes = set(self.facts["s"]) | set(self.facts["o"])
        return {key[1:] for key in nodes - self.schema if key[0] == IRI}

    def peers_outside(self, scope: Collection[str]) -> set[str]:
        """Entities that a partial reference says nothing of, and that are mostly described as those in its scope are.

        In a graph with no classes, this tells another person from a person's address.
        """
        described = self.facts.filter(S.str.slice(1).is_in(list(self.entities)))
        judged = S.str.slice(1).is_in(list(scope))
        usual = described.filter(judged)["p"].unique().to_list()
        shares = described.filter(~judged).group_by("s").agg(share=P.is_in(usual).mean())
        return set(shares.filter(pl.col("share") > 0.5)["s"].str.slice(1))

    def without(self, removed: Collection[str]) -> "Side":
        """The graph less these entities, and less the nodes that only describe them.

        Those are nearer to a removed entity than to any that stays, and nothing that stays points to them.
        """
        if not removed:
            return self
        edges = self.facts.filter(~O.str.starts_with(LITERAL) & ~O.is_in(list(self.schema)))
        nodes = pl.concat([self.facts["s"], edges["o"]]).unique().sort()
        is_entity = nodes.is_in([iri_key(iri) for iri in self.entities]).to_numpy()
        gone = nodes.is_in([iri_key(iri) for iri in removed]).to_numpy()
        tail, head = (nodes.search_sorted(edges[end], side="left").to_numpy().astype(np.int32) for end in "so")

        def distance(start: np.ndarray, usable: np.ndarray, directed: bool) -> np.ndarray:
            if not start.any():
                return np.full(len(nodes), np.inf)
            graph = coo_array((np.ones(usable.sum()), (tail[usable], head[usable])), shape=(len(nodes),) * 2).tocsr()
            return dijkstra(graph, directed, np.flatnonzero(start), unweighted=True, min_only=True)

        kept_edges = ~gone[tail] & ~gone[head]
        stays = distance(is_entity & ~gone, kept_edges, False) <= distance(gone, np.ones(len(tail), bool), False)
        dropped = nodes.filter(np.isinf(distance(stays & ~gone, kept_edges, True))).to_list()
        dropped += self._restrictions_on(dropped)
        triples = self.triples.filter(~S.is_in(dropped) & ~O.is_in(dropped))
        return replace(self, triples=triples, entities=self.entities - set(removed))

    def _restrictions_on(self, classes: list[str]) -> list[str]:
        """The OWL restrictions that these classes are subject to or fill, which mean nothing without them."""
        owned = self.triples.filter(S.is_in(classes) & (iri_key(RDFS + "subClassOf") == P) & O.str.starts_with(BLANK))
        fillers = [iri_key(OWL + "someValuesFrom"), iri_key(OWL + "allValuesFrom")]
        return [*owned["o"], *self.triples.filter(P.is_in(fillers) & O.is_in(classes))["s"]]

    def renamed(self, names: Mapping[str, str]) -> "Side":
        keys = {iri_key(old): iri_key(new) for old, new in names.items()}
        if not keys:
            return self
        return Side(
            self.triples.select(pl.all().replace(keys)),
            None if self.ontology is None else self.ontology.select(pl.all().replace(keys)),
            frozenset(keys.get(key, key) for key in self.schema),
            frozenset(names.get(iri, iri) for iri in self.entities),
        )


@dataclass(frozen=True, eq=False)
class Case:
    """A task in memory. One side means deduplication."""

    sides: tuple[Side, ...]
    reference: set[Link]
    scope: set[str] | None = None
    cardinality: str | None = None

    @classmethod
    def read(cls, task: Task) -> "Case":
        if task.single:
            ends = [{iri for link in task.reference for iri in link}]
        else:
            ends = [{link[n] for link in task.reference} for n in (0, 1)]
        sides = tuple(_read_side(task, role, linked) for role, linked in zip(("source", "target"), ends, strict=False))
        return cls(sides, task.reference, task.scope, task.meta.get("cardinality"))

    def write(self, folder: Path) -> Task:
        folder.mkdir(parents=True, exist_ok=True)
        meta = {"cardinality": self.cardinality} if self.cardinality else {}
        for role, side in zip(("source", "target"), self.sides, strict=False):
            for name, triples in ((role, side.triples), (f"{role}_ontology", side.ontology)):
                if triples is not None and len(triples):
                    meta[name] = f"{name}.nt"
                    _write_triples(triples, folder / meta[name])
        return write_task(folder, meta, self.reference, self.scope)

    def with_sides(self, sides: Iterable[Side]) -> "Case":
        """The reference keeps the links whose ends are still there."""
        new = tuple(sides)
        reference = {(a, b) for a, b in self.reference if a in new[0].iris and b in new[-1].iris}
        return replace(self, sides=new, reference=reference)

    def without(self, *removed: Collection[str]) -> "Case":
        return self.with_sides(side.without(iris) for side, iris in zip(self.sides, removed, strict=True))

    def groups(self, random: Random) -> list[tuple[list[str], list[str]]]:
        """The sources and the targets of each thing that both graphs describe, in random order."""
        found = clusters((f"0{a}", f"1{b}") for a, b in self.reference)
        random.shuffle(found)
        return [([n[1:] for n in group if n[0] == "0"], [n[1:] for n in group if n[0] == "1"]) for group in found]


def _frame(store: Store) -> pl.DataFrame:
    return pl.DataFrame({name: store.terms.keys.gather(getattr(store, name)) for name in "spo"})


def _read_side(task: Task, role: str, linked: set[str]) -> Side:
    store, *ontology = (sources.load(str(path), Options(), Progress()) for path in task.files(role, f"{role}_ontology"))
    schema = frozenset(store.terms.keys.filter(Graphs(store, store).is_schema))
    side = Side(_frame(store), _frame(ontology[0]) if ontology else None, schema, frozenset())
    if classes := _linked_classes(side.triples, linked):
        return replace(side, schema=schema - classes, entities=frozenset(key[1:] for key in classes))
    typing = side.facts.filter((iri_key(TYPE) == P) & ~O.str.starts_with(iri_key(OWL)))
    kinds = typing.filter(S.str.slice(1).is_in(list(linked)))["o"].unique().to_list()
    entities = linked | set(typing.filter(O.is_in(kinds))["s"].str.slice(1))
    untyped = side.iris - set(typing["s"].str.slice(1))
    if len(linked & untyped) > len(linked) / 2:
        entities |= untyped
    return replace(side, entities=frozenset(entities & side.iris))


def _linked_classes(triples: pl.DataFrame, linked: set[str]) -> set[str]:
    """Where the reference mostly links OWL classes, the keys of all named classes without instances."""
    typing = triples.filter(iri_key(TYPE) == P)
    named = S.str.starts_with(IRI) & ~S.str.starts_with(iri_key(OWL))
    classes = set(typing.filter(named & (iri_key(OWL + "Class") == O))["s"]) - set(typing["o"])
    return classes if sum(iri_key(iri) in classes for iri in linked) > len(linked) / 2 else set()


def _write_triples(triples: pl.DataFrame, path: Path) -> None:
    def term(key: pl.Expr) -> pl.Expr:
        tag, lexical = (key.str.slice(1).str.splitn(" ", 2).struct.field(f"field_{n}") for n in (0, 1))
        escaped = lexical.str.replace_many(["\\", '"', "\n", "\r"], ["\\\\", '\\"', "\\n", "\\r"])
        suffix = pl.when((tag == "") | tag.str.starts_with("@")).then(tag).otherwise("^^<" + tag + ">")
        return (
            pl.when(key.str.starts_with(IRI))
            .then(key + ">")
            .when(key.str.starts_with(BLANK))
            .then("_:b" + key.str.encode("hex"))
            .otherwise('"' + escaped + '"' + suffix)
        )

    lines = triples.select(pl.concat_str(term(S), term(P), term(O), pl.lit("."), separator=" "))
    lines.write_csv(path, include_header=False, quote_style="never")


def _opaque(iri: str, namespace: str) -> str:
    return namespace + hashlib.blake2s((namespace + iri).encode(), digest_size=6).hexdigest()


def _all_but(iris: Collection[str], count: int, random: Random) -> set[str]:
    return set(iris) - set(random.sample(sorted(iris), min(count, len(iris))))


# None: the derivation does not apply to this task.
Derivation = Callable[[Case, Random], Case | None]


def swapped(case: Case, random: Random) -> Case | None:
    if len(case.sides) == 1:
        return None
    cardinality = case.cardinality and "-".join(reversed(case.cardinality.split("-")))
    return Case(case.sides[::-1], {(b, a) for a, b in case.reference}, case.scope, cardinality)


def shuffled(case: Case, random: Random) -> Case:
    sides = (
        replace(s, triples=s.triples.sample(fraction=1, shuffle=True, seed=random.getrandbits(32))) for s in case.sides
    )
    return case.with_sides(sides)


def opaque(case: Case, random: Random) -> Case:
    """An instance that has a value with a word in it loses its IRI. An IRI that both graphs use stays shared."""
    names = {
        key[1:]: _opaque(key, "http://example.org/id/")
        for side in case.sides
        for key in side.facts.filter(S.str.starts_with(IRI) & O.str.contains(r'(?s)^"\S* .*\p{L}{2}'))["s"].unique()
    }
    reference = {(names.get(a, a), names.get(b, b)) for a, b in case.reference}
    scope = case.scope and {names.get(iri, iri) for iri in case.scope}
    return Case(tuple(side.renamed(names) for side in case.sides), reference, scope, case.cardinality)


def renamed(case: Case, random: Random) -> Case:
    """Each graph gets meaningless predicates of its own, in its axioms too. rdfs:label is renamed like any other."""
    sides = []
    for n, side in enumerate(case.sides):
        used = {key[1:] for key in side.triples["p"].unique()} - _AXIOMS
        namespace = f"http://example.org/vocabulary{n}#p"
        sides.append(side.renamed({p: _opaque(p, namespace) for p in used if not p.startswith(OWL)}))
    return case.with_sides(sides)


def dropped(case: Case, random: Random) -> Case:
    """Each graph loses a fifth of its triples about instances."""
    sides = []
    for side in case.sides:
        kept = side.facts[sorted(random.sample(range(len(side.facts)), round(0.8 * len(side.facts))))]
        sides.append(replace(side, triples=pl.concat([side.triples.filter(S.is_in(list(side.schema))), kept])))
    return case.with_sides(sides)


def partners_removed(overlap: float, *ends: int) -> Derivation:
    """Removes linked entities from the sides in `ends` (0, 1), until `overlap` of the others have a partner."""

    def derive(case: Case, random: Random) -> Case | None:
        if len(case.sides) == 1:
            return None
        groups = case.groups(random)
        # When the sides take turns, each keeps only half of the entities that lose their partner.
        share = overlap if len(ends) == 1 else overlap / (2 - overlap)
        removed: tuple[list[str], list[str]] = ([], [])
        for n, group in enumerate(groups[int(np.ceil(share * len(groups))) :]):
            end = ends[n % len(ends)]
            removed[end].extend(group[end])
        if case.scope is not None:  # these may have partners that the reference does not list
            for end in ends:
                removed[end].extend(case.sides[end].peers_outside(case.scope))
        return case.without(*removed)

    return derive


def tenfold(case: Case, random: Random) -> Case | None:
    """The smaller graph shrinks to a tenth of the larger one's entities."""
    if len(case.sides) == 1:
        return None
    small, large = sorted(case.sides, key=lambda side: len(side.entities))
    removed = _all_but(small.entities, round(len(large.entities) / 10), random)
    return case.without(*(removed if side is small else () for side in case.sides)) if removed else None


def thirty_links(case: Case, random: Random) -> Case | None:
    """Both graphs shrink to about 30 links, and keep their share of entities with no partner."""
    if len(case.sides) == 1 or len(case.reference) <= 30:
        return None
    groups, share = case.groups(random), 30 / len(case.reference)
    removed = []
    for end, side in enumerate(case.sides):
        alone = side.entities - {iri for group in groups for iri in group[end]}
        linked = {iri for group in groups[round(share * len(groups)) :] for iri in group[end]}
        removed.append(linked | _all_but(alone, round(share * len(alone)), random))
    return case.without(*removed)


def duplicated(share: float) -> Derivation:
    """One graph in which about this share of the things are described twice."""

    def derive(case: Case, random: Random) -> Case | None:
        if len(case.sides) == 1:
            groups = clusters(case.reference)
            twice = set(random.sample(range(len(groups)), int(np.ceil(share * len(groups)))))
            return case.without(set().union(*(_all_but(g, 1 + (n in twice), random) for n, g in enumerate(groups))))
        return _joined(case, share, random)

    return derive


few_duplicates = duplicated(0.03)


def _joined(case: Case, share: float, random: Random) -> Case | None:
    if (case.cardinality or "").startswith("many"):  # the source has duplicates of its own
        return None
    # The copies come from the target, which must be the source's vocabulary under another namespace.
    source, target = case.sides
    own, other = (
        {key[1:] for key in side.facts.unpivot()["value"].unique() if key in side.schema} for side in case.sides
    )
    twins = {local_name(iri): iri for iri in own}
    if source.iris & target.iris or any(local_name(iri) not in twins for iri in other):
        return None
    pairs = case.groups(random)
    copied = {targets[0] for _, targets in pairs[: int(np.ceil(share * len(pairs)))]}
    copies = target.without(target.entities - copied).renamed({iri: twins[local_name(iri)] for iri in other}).facts
    triples = pl.concat([source.triples, copies.select(pl.all().str.replace(f"^{BLANK}", f"{BLANK}copy."))])
    reference = pairs_in_clusters(link for link in case.reference if link[1] in copied)
    return Case((replace(source, triples=triples, entities=source.entities | copied),), reference, case.scope)


def alone(end: int) -> Derivation:
    """One of two graphs, which must have no duplicates, as a dedupe in which nothing should be merged."""

    def derive(case: Case, random: Random) -> Case:
        return Case((case.sides[end],), set(), set(case.sides[end].entities))

    return derive


def halves(end: int) -> Derivation:
    """The same as a match of one random half of its entities with the other."""

    def derive(case: Case, random: Random) -> Case:
        side = case.sides[end]
        half = _all_but(side.entities, len(side.entities) // 2, random)
        one, other = side.without(half), side.without(side.entities - half)
        return Case((one, other), set(), set(side.entities))

    return derive


def unrelated(one: Case, other: Case) -> Case:
    return Case((one.sides[0], other.sides[-1]), set())
