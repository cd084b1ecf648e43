"""A learned model as JSON, by IRIs, and back as the parts of a scorer."""

from collections.abc import Hashable
from dataclasses import fields, replace

import numpy as np

from rdfmatch.evidence.correspondence import Attribute
from rdfmatch.evidence.field_types import DATE
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.evidence.roles import ClassComparer, RoleComparer
from rdfmatch.evidence.text import TextComparer
from rdfmatch.index.notation import Json, Notation, rounded
from rdfmatch.options import Options
from rdfmatch.options.logic import LogicOptions
from rdfmatch.options.matching import MatchingOptions
from rdfmatch.scoring import Scorer
from rdfmatch.scoring.model import Model, Term
from rdfmatch.scoring.propagation import Channel
from rdfmatch.scoring.relatives import Relatives
from rdfmatch.scoring.shares import PartnerShares
from rdfmatch.support.arrays import unpack
from rdfmatch.support.sparse import row_of_entries
from rdfmatch.values.dates import BY_DAY, Clock
from rdfmatch.values.differences import Lesson, Meanings

LEVELS = ("different", "distant", "similar", "part", "close", "nearly equal", "equal")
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


def model_document(scorer: Scorer, cut_off: float) -> Json:
    problem, profiles, model, comparers = scorer.problem, scorer.profiles, scorer.model, scorer.pairs.comparers
    notation, (left, right), shares = Notation(problem.graphs.terms), profiles.descriptions, model.shares
    assert isinstance(shares, PartnerShares)
    marks = [[notation.mark(mark) for mark in description.kinds.criteria] for description in (left, right)]
    classes, roles, text, usual = comparers["classes"], comparers["roles"], comparers["text"], Options()
    assert isinstance(classes, ClassComparer) and isinstance(roles, RoleComparer) and isinstance(text, TextComparer)
    return {
        "source": problem.graphs.source.name,
        "target": problem.graphs.target.name,
        "options": {name: x for name in SAVED_OPTIONS if (x := getattr(problem.options, name)) != getattr(usual, name)},
        "cut-off": float(cut_off),
        "networks": bool(left.conventions.networks),
        "fields": [
            {
                "source": [notation.path(left.paths[field]) for field in name.left],
                "target": [notation.path(right.paths[field]) for field in name.right],
                "type": model.terms[name].type,
                "scale": name.scale,
                **({"clock": name.clock._asdict()} if model.terms[name].type == DATE else {}),
                **_wording(comparer.wording.meanings),
                **_term(model.terms[name]),
                "in relatives": rounded(model.relatives.levels[name][:, 1:])
                if name in model.relatives.levels
                else None,
            }
            for name, comparer in comparers.items()
            if isinstance(name, Attribute) and isinstance(comparer, FieldComparer)
        ],
        "styles apart": text.styles,
        "low overlap": model.low_overlap,
        "description": _term(model.terms["text"]),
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


def _term(term: Term) -> Json:
    assert term.m is not None and term.u is not None
    m, u = (dict(zip(LEVELS, rounded(shares[1:]), strict=True)) for shares in (term.m, term.u))
    return {"counts for": rounded(term.share), "in links": m, "by chance": u}


def _relations(channel: Channel, notation: Notation) -> Json:
    ends = (channel.left, row_of_entries(channel.relations)), (channel.right, channel.relations.indices)
    names = (
        ["^" * (r % 2) + notation.step(side.properties[r // 2]) for r in numbers.tolist()] for side, numbers in ends
    )
    return [list(row) for row in zip(*names, rounded(channel.relations.data), strict=True)]


def read_model(saved: Json, marks: list[list[str]], fields: dict[Hashable, Json], start: Model) -> Model:
    """`marks` name the kinds of each stored graph, and `start` has their sizes. Features are left to the comparers."""
    terms = {name: _read_term(field, field["type"]) for name, field in fields.items()}
    terms["text"] = _read_term(saved["description"], TextComparer.type)
    levels = {name: np.pad(f["in relatives"], ((0, 0), (1, 0))) for name, f in fields.items() if f["in relatives"]}
    assert isinstance(start.shares, PartnerShares)
    links, apart = np.zeros_like(start.shares.links), np.zeros_like(start.shares.apart)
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
    shares = replace(start.shares, links=links, linked=linked, further=further, apart=apart)
    relatives = Relatives(np.array(saved["relatives for each entity"]), levels)
    return replace(start, shares=shares, terms=terms, relatives=relatives, low_overlap=saved.get("low overlap", 0))


def read_clock(field: Json) -> Clock:
    """A run that saved none compared times by their written days."""
    saved = field.get("clock")
    return Clock(**saved | {"offsets": tuple(saved["offsets"])}) if saved else BY_DAY._replace(days="written")


def _read_term(document: Json, type_: str) -> Term:
    m, u = (np.array([1, *(document[part][level] for level in LEVELS)], float) for part in ("in links", "by chance"))
    return Term(type_, (), m, u, document["counts for"])


def with_saved_options(options: Options, model: Json) -> Options:
    """Those of the saved run hold, where no other than the default is given. Steering adds to the saved run's."""
    usual, stored = Options(), model["options"] | {"threshold": model["cut-off"]}
    saved: Json = {name: value for name, value in stored.items() if getattr(options, name) == getattr(usual, name)}
    saved |= {name: tuple(dict.fromkeys([*stored.get(name, ()), *getattr(options, name)])) for name in _ADDED_UP}
    cut_off, lowest = (saved.get(name, getattr(options, name)) for name in ("threshold", "review_threshold"))
    if (lowest or 0) > cut_off:  # the one that is given now overrules the saved one
        saved |= {"threshold": options.threshold, "review_threshold": options.review_threshold}
    return replace(options, **saved)
