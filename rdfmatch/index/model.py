"""A learned model as JSON, by IRIs, and back as what a scorer is given."""

from collections.abc import Hashable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.side import Side
from rdfmatch.evidence.attributes.correspondence import Attribute
from rdfmatch.evidence.features import Comparer
from rdfmatch.evidence.field_types import DATE
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.evidence.lexicon import LexiconComparer, Names, Translations, expected, translating
from rdfmatch.evidence.roles import ClassComparer, RoleComparer, Roles, roles_of
from rdfmatch.evidence.text import TextComparer
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.index.notation import Json, Notation, dumped, rounded
from rdfmatch.index.stored import MODEL, Stored
from rdfmatch.options import Options
from rdfmatch.options.logic import LogicOptions
from rdfmatch.options.matching import MatchingOptions
from rdfmatch.scoring import Scorer
from rdfmatch.scoring.inputs import Fitted
from rdfmatch.scoring.model import Factor, Model
from rdfmatch.scoring.priors import shipped
from rdfmatch.scoring.propagation import Channel
from rdfmatch.scoring.relatives import Relatives
from rdfmatch.scoring.shares import PartnerShares
from rdfmatch.store.disk.folder import Entry
from rdfmatch.store.disk.mapped import array, digests, rows_of
from rdfmatch.support.arrays import Floats, Ints, locate, pack, unpack
from rdfmatch.support.files import without_folders
from rdfmatch.support.sparse import Matrix, matrix, row_of_entries
from rdfmatch.values.dates import BY_DAY, Clock
from rdfmatch.values.names.differences import Lesson, Meanings

LEVELS = ("different", "distant", "similar", "part", "close", "nearly equal", "equal")
_TRANSLATIONS = ("words", "starts", "grams", "likelihoods", "idf")
TRAITS = ("class", "has", "is")
# These name files, or say how to run, not what to find.
_NOT_SAVED = {"known", "hints", "schema_alignment", "ontology", "rules", "shapes", "synonyms", "duplicates_in"}
_NOT_SAVED |= {"jobs", "cluster", "memory", "threshold"}
_ADDED_UP = ("ignore", "key", "must_agree")
SAVED_OPTIONS = [
    *(f.name for group in (MatchingOptions, LogicOptions) for f in fields(group) if f.name not in _NOT_SAVED),
    "filter",
    "relative_threshold",
]


def model_entries(scorer: Scorer, cut_off: float) -> tuple[Json, dict[str, Entry]]:
    """The model, and its entries. Translations of words are too many for JSON."""
    document, comparer = _document(scorer, cut_off), scorer.pairs.comparers.get("lexicon")
    found: dict[str, Entry] = {MODEL: dumped(document)}
    for side, (words, table, idf) in enumerate(comparer.learned if isinstance(comparer, LexiconComparer) else ()):
        rows, hashes = np.flatnonzero(np.diff(table.indptr)), digests(words)
        table = table[rows := rows[np.argsort(hashes[rows])]]
        arrays: tuple[Any, ...] = hashes[rows], table.indptr, table.indices, table.data, idf.astype(np.float32)
        found |= {f"model.translations-{side}-{part}": x for part, x in zip(_TRANSLATIONS, arrays, strict=True)}
    return document, found


def _document(scorer: Scorer, cut_off: float) -> Json:
    problem, profiles, model, comparers = scorer.problem, scorer.profiles, scorer.model, scorer.pairs.comparers
    notation, (left, right), shares = Notation(problem.graphs.terms), profiles.descriptions, model.shares
    assert isinstance(shares, PartnerShares)
    marks = [[notation.mark(mark) for mark in description.kinds.criteria] for description in (left, right)]
    classes, roles, text, usual = comparers["classes"], comparers["roles"], comparers["text"], Options()
    assert isinstance(classes, ClassComparer) and isinstance(roles, RoleComparer) and isinstance(text, TextComparer)
    names = without_folders([store.name for store in problem.graphs.data])
    return {
        "source": names[problem.graphs.source.name],
        "target": names[problem.graphs.target.name],
        "options": {name: x for name in SAVED_OPTIONS if (x := getattr(problem.options, name)) != getattr(usual, name)},
        "cut-off": float(cut_off),
        "networks": bool(left.conventions.networks),
        "fields": [
            {
                "source": [notation.path(left.paths[field]) for field in name.left],
                "target": [notation.path(right.paths[field]) for field in name.right],
                "type": model.factors[name].type,
                "scale": name.scale,
                **({"clock": name.clock._asdict()} if model.factors[name].type == DATE else {}),
                **_wording(comparer.wording.meanings),
                **_factor(model.factors[name]),
                "in relatives": rounded(model.relatives.levels[name][:, 1:])
                if name in model.relatives.levels
                else None,
            }
            for name, comparer in comparers.items()
            if isinstance(name, Attribute) and isinstance(comparer, FieldComparer)
        ],
        "styles apart": text.styles,
        "low overlap": model.low_overlap,
        "description": _factor(model.factors["text"]),
        "relatives for each entity": rounded(model.relatives.rates),
        "kinds": [
            {
                "source": marks[0][a],
                "target": marks[1][b],
                "links": rounded(shares.links[a, b]),
                "apart": bool(shares.apart[a, b]),
            }
            for a, b in np.argwhere((shares.links > 1e-3) | shares.apart).tolist()
        ],
        "linked": [
            {
                mark: {"entities": rounded(linked), "further links": rounded(further)}
                for mark, linked, further in zip(*end, strict=True)
            }
            for end in zip(marks, shares.linked, shares.further, strict=True)
        ],
        "classes": [[notation.step(a), notation.step(b)] for a, b in zip(*classes.pairs, strict=True)],
        "relations": {channel.name: _relations(channel, notation) for channel in scorer.channels},
        "roles": [
            {
                f"{TRAITS[by]} {notation.step(term)}": rounded(row)
                for by, term, row in zip(*unpack(own.names), directions, strict=True)
            }
            for own, directions in zip(roles.roles, roles.directions, strict=True)
        ],
    }


def _wording(meanings: Meanings) -> Json:
    parts = {"differences": [lesson._asdict() for lesson in meanings.lessons], "respellings": meanings.respellings}
    return {name: part for name, part in parts.items() if part}


def read_meanings(field: Json) -> Meanings:
    lessons = (Lesson(**saved | {"words": tuple(saved["words"])}) for saved in field.get("differences", ()))
    return Meanings(tuple(lessons), tuple(map(tuple, field.get("respellings", ()))))


def _factor(factor: Factor) -> Json:
    assert factor.m is not None and factor.u is not None
    m, u = (dict(zip(LEVELS, rounded(shares[1:]), strict=True)) for shares in (factor.m, factor.u))
    return {"counts for": rounded(factor.share), "in links": m, "by chance": u}


def _relations(channel: Channel, notation: Notation) -> Json:
    ends = (channel.left, row_of_entries(channel.relations)), (channel.right, channel.relations.indices)
    names = (
        ["^" * (r % 2) + notation.step(side.properties[r // 2]) for r in numbers.tolist()] for side, numbers in ends
    )
    return [list(row) for row in zip(*names, rounded(channel.relations.data), strict=True)]


def fitted(stored: Stored, problem: Problem, profiles: Profiles) -> Fitted:
    """The saved model, over the fields, properties and kinds of these profiles."""
    saved, notation = stored.model, Notation(problem.graphs.terms)
    numbers = [{notation.path(path): field for field, path in enumerate(d.paths)} for d in profiles.descriptions]
    comparers, fields, weights = (
        dict[Hashable, Comparer](),
        dict[Hashable, Json](),
        [1.0 * ~x for x in profiles.stand_ins],
    )
    for field in saved["fields"]:
        left, right = (
            tuple(own[path] for path in field[part] if path in own)
            for own, part in zip(numbers, ("source", "target"), strict=True)
        )
        if left and right:
            fields[name := Attribute(left, right, field["scale"], _read_clock(field))] = field
            comparer = FieldComparer(profiles, name, weights, field["type"])
            comparers[name] = comparer.taught(profiles.values, read_meanings(field))
    comparers["classes"] = ClassComparer(
        profiles, pack(*_read_steps([[*x, 1] for x in saved["classes"]], notation)[:2])
    )
    roles, directions = zip(
        *map(_read_roles, (profiles.left, profiles.right), saved["roles"], [notation] * 2), strict=True
    )
    comparers["roles"] = RoleComparer(roles, directions)
    if "model.translations-0-words" in stored.entries:
        a, b = (Names(profiles, description) for description in profiles.descriptions)
        comparers["lexicon"] = translating(a, b, (_translations(stored, 0, a), _translations(stored, 1, b)))
    kinds = profiles.left_description.kinds, profiles.right_description.kinds
    blank = PartnerShares.assuming(0, kinds, (problem.options.one_target_each, problem.options.one_source_each))
    model = _read_model(saved, [list(graph.layout["kinds"]) for graph in (stored.source, stored.target)], fields, blank)
    relations = {name: _read_steps(rows, notation) for name, rows in saved["relations"].items()}
    return Fitted(model, comparers, relations, saved.get("styles apart"))


def _read_steps(rows: Json, notation: Notation) -> tuple[Ints, Ints, Floats]:
    steps = [(notation.step_id(a), notation.step_id(b), strength) for a, b, strength in rows]
    a, b, strength = np.array([row for row in steps if None not in row]).reshape(-1, 3).T
    return a.astype(np.int64), b.astype(np.int64), strength


def _read_roles(side: Side, saved: Json, notation: Notation) -> tuple[Roles, Floats]:
    names = [name.split(" ") for name in saved]
    notation.learn(iri for _, iri in names)
    known = {
        TRAITS.index(by) << 32 | term: row
        for (by, iri), row in zip(names, saved.values(), strict=True)
        if (term := notation.step_id(iri)) is not None
    }
    width = max(map(len, saved.values()), default=0)
    directions = np.array([known[name] for name in sorted(known)], np.float32).reshape(len(known), width)
    return roles_of(side, np.array(sorted(known), np.int64)), directions


def _translations(stored: Stored, side: int, names: Names) -> Translations:
    hashes, starts, grams, likelihoods, idf = (
        array(stored.entries, f"model.translations-{side}-{x}") for x in _TRANSLATIONS
    )
    at, found = locate(hashes, digests(names.table))
    word, row = rows_of(starts, at[found])
    table = matrix(likelihoods[row], np.flatnonzero(found)[word], grams[row], (len(found), len(idf)))
    return Translations(names.table, table, idf)


def expected_grams(stored: Stored, profiles: Profiles) -> "Matrix | None":
    """Left nodes x the trigrams that their names lead one to expect in a partner's."""
    if "model.translations-0-words" not in stored.entries:
        return None
    return expected(names := Names(profiles, profiles.left_description), _translations(stored, 0, names))


def _read_model(saved: Json, marks: list[list[str]], fields: dict[Hashable, Json], blank: PartnerShares) -> Model:
    """`marks` name the kinds of each stored graph, and `blank` has their sizes."""
    factors = {name: _read_factor(field, field["type"]) for name, field in fields.items()}
    factors["text"] = _read_factor(saved["description"], TextComparer.type)
    levels = {name: np.pad(f["in relatives"], ((0, 0), (1, 0))) for name, f in fields.items() if f["in relatives"]}
    links, apart = np.zeros_like(blank.links), np.zeros_like(blank.apart)
    for row in saved["kinds"]:
        if row["source"] in marks[0] and row["target"] in marks[1]:  # a kind may have gone with `index --add`
            cell = marks[0].index(row["source"]), marks[1].index(row["target"])
            links[cell], apart[cell] = row["links"], row["apart"]
    linked, further = (
        tuple(
            np.array([*(counts.get(name, {}).get(what, 0) for name in names), 0], float)
            for names, counts in zip(marks, saved["linked"], strict=True)
        )
        for what in ("entities", "further links")
    )
    shares = replace(blank, links=links, linked=linked, further=further, apart=apart)
    relatives = Relatives(np.array(saved["relatives for each entity"]), levels)
    size = int(max(sizes.sum() for sizes in shares.sizes))
    return Model(shipped()["match"], size, shares, factors, relatives, low_overlap=saved.get("low overlap", 0))


def _read_clock(field: Json) -> Clock:
    """A run that saved none compared times by their written days."""
    saved = field.get("clock")
    return Clock(**saved | {"offsets": tuple(saved["offsets"])}) if saved else BY_DAY._replace(days="written")


def _read_factor(document: Json, type_: str) -> Factor:
    m, u = (np.array([1, *(document[part][level] for level in LEVELS)], float) for part in ("in links", "by chance"))
    return Factor(type_, (), m, u, document["counts for"])


def with_saved_options(options: Options, model: Json) -> Options:
    """Those of the saved run hold, where no other than the default is given. Steering adds to the saved run's."""
    usual, stored = Options(), model["options"] | {"threshold": model["cut-off"]}
    saved: Json = {name: value for name, value in stored.items() if getattr(options, name) == getattr(usual, name)}
    saved |= {name: tuple(dict.fromkeys([*stored.get(name, ()), *getattr(options, name)])) for name in _ADDED_UP}
    cut_off, lowest = (saved.get(name, getattr(options, name)) for name in ("threshold", "review_threshold"))
    if (lowest or 0) > cut_off:  # the one that is given now overrules the saved one
        saved |= {"threshold": options.threshold, "review_threshold": options.review_threshold}
    return replace(options, **saved)
