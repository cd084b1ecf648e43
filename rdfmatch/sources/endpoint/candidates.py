"""Finding a small graph's candidates in an endpoint too large to download, by exact values, which an index serves."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from urllib.parse import unquote

import numpy as np

from rdfmatch.errors import InputError, warn
from rdfmatch.options import Options
from rdfmatch.options.matching import means_classes
from rdfmatch.sources.endpoint import syntax
from rdfmatch.sources.endpoint.batches import Question
from rdfmatch.sources.endpoint.descriptions import Describer
from rdfmatch.sources.endpoint.results import Row, lexical
from rdfmatch.sources.endpoint.wikidata import Hierarchy
from rdfmatch.store import Graphs, Store, wikidata
from rdfmatch.store.labels import labels
from rdfmatch.store.pages import TO_TOPIC, pages
from rdfmatch.store.terms import BLANK, IRI, LITERAL, iri_key, literal_key
from rdfmatch.support.arrays import distinct
from rdfmatch.support.vocab import INSTANCE_OF, TYPE, XSD, local_name
from rdfmatch.values.identifiers import DOI

_KEY_LIKE = 0.8  # distinct values per triple, from which a property counts as a key
_LONGEST_VALUE = 300
_ALL_LANGUAGES = "mul"  # the tag of a name that is the same in each
_SHORTEST_NUMBER = 5  # digits; shorter numbers are years, counts and row numbers
_CODE = re.compile(r"(?=.*\d)[\w.-]+")


def find_candidates(
    describer: Describer,
    selection: str,
    hierarchy: Hierarchy | None,
    small: Store,
    classes: Sequence[str],
    options: Options,
) -> list[str]:
    """The endpoint's entities that match `selection` and share a label or a key value with one of the small graph's.

    With `hierarchy`, only members of its classes. Without a selection, also the things that such a page is about.
    """
    endpoint = describer.endpoint
    clues = _clues(small, classes)
    if not clues:
        raise InputError(f"{small.name}: no entity has a label or a key value to look up in {endpoint.name}")
    languages = [tag.lower() for tag in options.look_up_language or ("en",)] + [_ALL_LANGUAGES]
    owners: dict[str, set[str]] = defaultdict(set)
    for entity, keys in clues.items():
        for key in keys:
            for spelling in _spellings(key, languages, typed_strings=endpoint.is_virtuoso):
                owners[spelling].add(entity)
    spellings = sorted(filter(syntax.is_writable, owners))

    candidates, served, held = set[str](), set[str](), set[str]()
    for part in describer.parts:
        hits, found = _search(part, spellings, selection, hierarchy, options.look_up_hits)
        candidates |= found
        served.update(*(owners[spellings[n]] for n in hits if 0 < hits[n] <= options.look_up_hits))
        held.update(*(owners[spellings[n]] for n in hits if hits[n]))
    if not selection and not hierarchy:
        topics = describer.statements(candidates, [iri_key(iri) for iri in TO_TOPIC])
        candidates |= {topic for _, _, topic in topics if topic[0] == IRI}

    if missed := len(clues) - len(served):
        common, within = held - served, " among the selected entities" if selection or hierarchy else ""
        warn(
            f"{endpoint.name}: look-up found no candidate for {missed:,} of {len(clues):,} entities; either they are "
            f"not there{within}, or their labels and key values differ in spelling or language (see --look-up-language)"
            + (f" ({len(common):,} had only values more common than --look-up-hits allows)" if common else "")
        )
    return sorted(candidates)


def _search(
    describer: Describer, spellings: Sequence[str], selection: str, hierarchy: Hierarchy | None, most_hits: int
) -> tuple[dict[int, int], set[str]]:
    """In one endpoint: how many entities hold each spelling, by its number, and those that hold a rare one."""
    endpoint = describer.endpoint
    # Inside each alternative, so that no server starts from all members of the class.
    typed = f". ?entity {hierarchy.typing} ?entity_class" if hierarchy else ""
    fitting: dict[int, set[str]] = {}  # by spelling: the classes of its holders that are in the hierarchy

    def holders(batch: Sequence[int]) -> str:
        patterns = ((n, f"?entity ?clue_property {syntax.term(spellings[n])} {typed}") for n in batch)
        allowed = sorted({syntax.term(key) for n in batch for key in fitting.get(n, ())})
        member = f"FILTER(?entity_class IN ({', '.join(allowed)}))" if allowed else ""
        return f"{syntax.alternatives('?clue_number', patterns)} {selection} FILTER(isIRI(?entity)) {member}"

    def ask(question: Callable[[Sequence[int], str, int | None], list[Row]], of: Sequence[int], task: str) -> list[Row]:
        batched = Question(question, largest=syntax.MOST_ALTERNATIVES)
        return [row for rows in describer.batches.answers(of, batched, f"{task} in {endpoint.name}") for row in rows]

    def classify(batch: Sequence[int], _: str, most: int | None) -> list[Row]:
        found = f"{{ SELECT DISTINCT ?clue_number ?entity_class {{ {holders(batch)} }} }}"
        return endpoint.complete("?clue_number ?entity_class", found, most=most)

    def count(batch: Sequence[int], _: str, most: int | None) -> list[Row]:
        grouped = (
            f"{{ SELECT ?clue_number (COUNT(DISTINCT ?entity) AS ?hits) {{ {holders(batch)} }} GROUP BY ?clue_number }}"
        )
        return endpoint.complete("?clue_number ?hits", grouped, most=most)

    def name(batch: Sequence[int], _: str, most: int | None) -> list[Row]:
        return endpoint.complete("?entity", f"{{ SELECT DISTINCT ?entity {{ {holders(batch)} }} }}", most=most)

    numbers: Sequence[int] = range(len(spellings))
    if hierarchy:
        rows = ask(classify, numbers, "looking up classes")
        below = hierarchy.among(row["entity_class"] for row in rows)
        for row in rows:
            if row["entity_class"] in below:
                fitting.setdefault(int(lexical(row["clue_number"])), set()).add(row["entity_class"])
        numbers = sorted(fitting)
    # Counting first keeps a common value, such as "Paris", from bringing in a flood.
    rows = ask(count, numbers, "looking up")
    hits = {int(lexical(row["clue_number"])): int(lexical(row["hits"])) for row in rows if "clue_number" in row}
    telling = sorted(n for n, found in hits.items() if 0 < found <= most_hits)
    candidates = {row["entity"] for row in ask(name, telling, "listing candidates")}
    return hits, {key for key in candidates if not wikidata.is_record(key[1:])}


def _clues(small: Store, classes: Sequence[str]) -> dict[str, set[str]]:
    """For each entity, the keys of its label and of its values of near-unique properties."""
    terms = small.terms
    facts = small if means_classes(classes) else Graphs(small, small).facts(small)
    records = wikidata.records(facts)
    aside = records[facts.s] | records[facts.o] | np.isin(facts.s, pages(facts, classes)[0])
    facts = facts.where(~aside & ~wikidata.bookkeeping(facts))
    entities = distinct(facts.s[terms.is_iri(facts.s)])
    member, cls = map(np.concatenate, zip(facts.edges(TYPE), wikidata.members(facts, classes), strict=True))
    # With no direct member, the class may hold through axioms that only the logic stage knows.
    if len(chosen := member[np.isin(cls, terms.ids(classes))]):
        entities = entities[np.isin(entities, chosen)]
    facts = facts.where(np.isin(facts.s, entities) & ~np.isin(facts.p, terms.ids([TYPE, INSTANCE_OF])))
    predicates, uses = np.unique(facts.p, return_counts=True)
    variety = np.unique(np.unique(np.stack([facts.p, facts.o]), axis=1)[0], return_counts=True)[1]
    keyed = np.isin(facts.p, predicates[variety >= _KEY_LIKE * uses]) & ~np.isin(facts.o, small.s)

    clues: dict[str, set[str]] = defaultdict(set)
    for s, key in zip(terms.texts(facts.s[keyed]), terms.keys.gather(facts.o[keyed]), strict=True):
        if key[0] == IRI or (key[0] != BLANK and _is_telling(lexical(key))):
            clues[s].add(key)
    for s, label in zip(terms.texts(entities), labels(small, entities), strict=True):
        name = unquote(local_name(s)).replace("_", " ")
        if label or not re.search(r"\d", name):  # an IRI is a name where nothing else is, but an identifier is not
            clues[s].add(literal_key(label or name))
        if s in clues:
            clues[s].add(iri_key(s))  # the endpoint may link to it already
    return clues


def _is_telling(text: str) -> bool:
    return 0 < len(text.strip()) <= _LONGEST_VALUE and not (text.isdecimal() and len(text) < _SHORTEST_NUMBER)


def _cases(code: str) -> set[str]:
    """A code means the same in either case of its ASCII letters. Wikidata's DOIs are in upper case."""
    return {code, code.encode().upper().decode(), code.encode().lower().decode()}


def _spellings(key: str, languages: Sequence[str], typed_strings: bool) -> Iterator[str]:
    """The terms under which an endpoint may hold this value."""
    yield key
    tag, _, text = key[1:].partition(" ") if key[0] == LITERAL else ("", "", key[1:])
    text = " ".join(text.split())
    # Virtuoso tells "a" from "a"^^xsd:string.
    plain = ["", XSD + "string"] if typed_strings else [""]
    if doi := re.match(DOI, text):
        for cased in _cases(doi[1]) | _cases(unquote(doi[1])):
            yield from (iri_key(f"https://doi.org/{cased}"), *(literal_key(cased, each) for each in plain))
    if key[0] != LITERAL:
        return
    if _CODE.fullmatch(text):
        yield from (literal_key(cased, each) for cased in _cases(text) for each in plain)
    if tag[:1] not in ("", "@") or not any(map(str.isalpha, text)):
        yield from (literal_key(text, each) for each in plain)
        if text.isdecimal() and text.isascii() and text[0] != "0" and len(text) < 19:
            yield literal_key(text, XSD + "integer")
        return
    texts = {text, re.sub(r"\s*\([^()]*\)$", "", text) or text}
    texts |= {f"{found[2]} {found[1]}" for each in texts if (found := re.fullmatch(r"([^,]+), ([^,]+)", each))}
    texts |= {
        cased for each in texts if each.islower() or each.isupper() for cased in (each.title(), each.capitalize())
    }
    for each in texts:
        yield from (literal_key(each, label) for label in {tag, *plain, *("@" + language for language in languages)})
