"""Teaches the comparers of names how this run's graphs word them. It picks the examples, and compares again."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from rdfmatch.candidates.names import by_other_words
from rdfmatch.descriptions import Profiles
from rdfmatch.evidence.features import LEVEL
from rdfmatch.evidence.field_types import GIVEN_NAME, NAME, TEXT
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.evidence.packing import Tables
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.execution import Executor
from rdfmatch.scoring.assignment import sigmoid
from rdfmatch.scoring.fitting.lessons import Rates, lessons, of_links, of_look_alikes
from rdfmatch.scoring.fitting.measuring import LookAlikes
from rdfmatch.scoring.model import Model
from rdfmatch.support.arrays import NO_KEYS, Floats, Ints, Keys, Mask, group_max, marked, unpack
from rdfmatch.values import Values
from rdfmatch.values.levels import CLOSE, EQUAL, MISSING, SIMILAR, Levels
from rdfmatch.values.names.differences import HARMLESS, KINDS, NO_WORD, REPLACED, Meanings
from rdfmatch.values.names.respellings import learned_rules

SAMPLE = 3000  # pairs
UNSEEN_LINKS = 50  # a few links that lack a difference say little, so this many more are assumed to lack it
HOPE = 3  # log odds; a pair whose names differ is held back by what is still to be learned
HOPELESS = -8  # log odds; no lesson would lift such a pair
SEVERAL = 5  # new pairs of words that are worth another search
RELIABLE = 0.8  # of the records that are equal in one field agree in another, if the two go together
_REPLACING = np.array([name.endswith("replaced") and prior <= 0 for name, prior in KINDS.items()])


def to_teach(pairs: Pairs, *, again: bool) -> list[FieldComparer]:
    """Those that are new, and `again` those whose last lesson may have brought more links into view."""
    untaught = pairs.values.names.untaught
    return [c for c in _fields(pairs, NAME, GIVEN_NAME) if c.wording is untaught or (again and c.promising)]


def teach_match(
    profiles: Profiles,
    pairs: Pairs,
    model: Model,
    fields: list[FieldComparer],
    within: dict[int, LookAlikes],
    executor: Executor,
) -> Keys:
    """From the best pairs so far, and the look-alikes `within` each graph. Returns those that the lessons propose."""
    found = [NO_KEYS]
    for old, levels in zip(fields, _levels(pairs, fields).T, strict=True):
        new = _between_graphs(profiles, pairs, model, old, levels, within)
        before, after = (field.wording.stand_ins(pairs.values.names.words) for field in (old, new))
        more = len(after) > 1.05 * len(before) + SEVERAL
        new.promising = more or bool(_dispensable(new) - _dispensable(old))
        stale = _alike(levels) & (pairs.state["odds"] > HOPELESS) & (new.wording.meanings != old.wording.meanings)
        pairs.use({old.attribute: new}, (levels != MISSING) & (levels < EQUAL) if more else stale)
        if more:
            found.append(by_other_words(profiles, old.attribute[:2], after, executor))
    return profiles.possible(np.concatenate(found))


def _dispensable(field: FieldComparer) -> set[tuple[str, ...]]:
    return {x.words for x in field.wording.meanings.lessons if x.kind == "a word added" and x.weight >= HARMLESS}


def teach_dedupe(profiles: Profiles, pairs: Pairs) -> None:
    """Before any link, and only against one: no rival would check what a dedupe came to believe."""
    fields = _fields(pairs)
    levels = _levels(pairs, fields) if len(fields) > 1 else None
    for n, old in enumerate(fields):
        if levels is not None and old.type in (NAME, GIVEN_NAME, TEXT):
            meanings = _in_one_graph(profiles, pairs, old, levels, n)
            if meanings.lessons:
                pairs.use({old.attribute: old.taught(pairs.values, meanings)}, _alike(levels[:, n]))


def _fields(pairs: Pairs, *types: str) -> list[FieldComparer]:
    return [c for c in pairs.comparers.values() if isinstance(c, FieldComparer) and (not types or c.type in types)]


def _levels(pairs: Pairs, fields: list[FieldComparer]) -> Levels:
    """Pairs x fields."""
    return pairs.apply(partial(_level_columns, [field.attribute for field in fields]))


def _level_columns(names: list[Hashable], tables: Tables) -> Levels:
    return np.stack([tables[name][:, LEVEL] for name in names], axis=1)


def _alike(levels: Levels) -> Mask:
    return (levels >= SIMILAR) & (levels < EQUAL)


def _drawn(profiles: Profiles, pairs: Pairs, among: Mask) -> Ints:
    rows = np.flatnonzero(among)
    return rows[profiles.sample(pairs.i[rows], pairs.j[rows], SAMPLE)]


def _between_graphs(
    profiles: Profiles, pairs: Pairs, model: Model, old: FieldComparer, levels: Levels, within: dict[int, LookAlikes]
) -> FieldComparer:
    values, state, words = pairs.values, pairs.state, pairs.values.names.words
    odds, best = np.where(state["refuted"], -np.inf, state["odds"]), ~state["refuted"]
    for nodes, side in ((pairs.i, profiles.left), (pairs.j, profiles.right)):
        best &= odds == group_max(nodes, odds, len(side), -np.inf)[nodes]
    best = (best | state["proved"]) & state["trainable"] & (levels != MISSING)
    if not (len(rows := _drawn(profiles, pairs, best)) and within):
        return old.taught(values, Meanings())
    # Against chance alone: whether relatives differ so is what is to be found out.
    odds[np.sort(rows)] = model.evidence(pairs.rows(marked(rows, len(pairs))))
    odds = np.where(state["proved"][rows], np.inf, odds[rows] + state["prior"][rows] + HOPE)
    unequal, drawn = levels[rows] < EQUAL, len(rows) / np.count_nonzero(best)
    v, w = old.closest(values, pairs.i[rows[unequal]], pairs.j[rows[unequal]])
    rules = learned_rules(
        words, v, w, float(unequal.mean()), old.vocabulary(values)[1], old.wording.meanings.respellings
    )
    new = old.taught(values, replace(old.wording.meanings, respellings=rules))
    aligned = new.aligned(values, v, w)
    odds[unequal] -= np.minimum(aligned.worst, 0)  # or an earlier lesson would bear itself out
    likely, around = sigmoid(odds), max(sum(some.around for some in within.values()), 1)
    # Two look-alikes pass for a link only if neither has a partner.
    sizes = np.array([np.count_nonzero(column.entry >= 0) for column in old.columns]) / (1 + profiles.single)
    plain = float(likely[levels[rows] >= CLOSE].sum())
    unlinked = np.maximum(sizes - plain / drawn, 0)
    rates = Rates((likely.sum() + UNSEEN_LINKS) / around, drawn * unlinked.prod() / sizes.max() / around, plain)
    sides = [_look_alikes(values, model, old, side, some) for side, some in within.items()]
    x, y, weights = map(np.concatenate, zip(*sides, strict=True))
    links, others = of_links(aligned, likely[unequal]), of_look_alikes(words, new.aligned(values, x, y), weights)
    return new.taught(values, Meanings(lessons(words, links, others, rates, across=True), rules))


def _look_alikes(
    values: Values, model: Model, names: FieldComparer, side: int, some: LookAlikes
) -> tuple[Ints, Ints, Floats]:
    """Their names, and how far each pair counts: not where another field tells the two apart anyway."""
    weights = 1.0 * _alike(some.tables[names.attribute][:, LEVEL])
    for name, table in some.tables.items():
        if name != names.attribute and (factor := model.factors[name]).m is not None and factor.u is not None:
            weights *= np.minimum(factor.m / factor.u, 1)[table[:, LEVEL]] ** factor.share
    rows = np.flatnonzero(weights > 0.05)
    return *names.closest(values, *unpack(some.keys[rows]), (side, side)), weights[rows]


def _in_one_graph(profiles: Profiles, pairs: Pairs, field: FieldComparer, levels: Levels, own: int) -> Meanings:
    """Records that are equal in this field show which others go with it. A pair that differs in one is distinct.

    So is one that has a word in place of another: people who write a thing twice seldom make the same such change.
    """
    values, words = pairs.values, pairs.values.names.words
    usual = levels[levels[:, own] == EQUAL]
    reliable = (usual >= CLOSE).sum(axis=0) > RELIABLE * (np.count_nonzero(usual, axis=0) + 1)
    reliable[own] = False
    others = levels[:, reliable]
    differing = ((others != MISSING) & (others < CLOSE)).sum(axis=1)
    rows = _drawn(profiles, pairs, _alike(levels[:, own]) & (others >= CLOSE).any(axis=1) & (differing < 2))
    if not len(rows):
        return Meanings()
    aligned, apart = field.aligned(values, *field.closest(values, pairs.i[rows], pairs.j[rows])), differing[rows] > 0
    found = aligned.differences.where(_REPLACING[aligned.differences.kind] & (aligned.differences.other != NO_WORD))
    # With one initial, it may be a short form that was not recognised.
    apart[found.pair[(found.kind != REPLACED) | (words.initial[found.word] != words.initial[found.other])]] = True
    links, distinct = of_links(aligned, 1.0 * ~apart), of_look_alikes(words, aligned, 1.0 * apart)
    return Meanings(lessons(words, links, distinct, Rates(1, 0, 0), across=False))
