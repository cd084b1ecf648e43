"""What a user, who has no reference, should know about a result."""

from functools import partial
from urllib.parse import unquote

import numpy as np
import polars as pl

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.kinds import CLASS, PROPERTY, ROLE
from rdfmatch.errors import counted
from rdfmatch.evidence.features import GRADES
from rdfmatch.evidence.field_types import NAME, POSITION
from rdfmatch.evidence.fields import UNIQUE, FieldComparer
from rdfmatch.evidence.packing import Filled, Packed
from rdfmatch.evidence.text import without_rivals
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.scoring.explaining.findings import duration
from rdfmatch.scoring.explaining.reporting import OF_NO_VALUE, Reporter
from rdfmatch.scoring.inputs import Earlier
from rdfmatch.scoring.model import Model
from rdfmatch.store import Terms
from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, contains, distinct, unpack
from rdfmatch.support.vocab import local_name

FEWEST, SHARE = 5, 0.1  # entities, and their number for each link, from which a notice is worth a user's time
PLAIN = 2.0  # log odds, at which a pair would surely be a link but for its rival
_KNOWN_BY = {CLASS: "{}", PROPERTY: "entities that have '{}'", ROLE: "values of '{}'"}


def kinds_of_links(profiles: Profiles, terms: Terms, links: Keys) -> list[pl.Series]:
    """For each end, the name of each link's kind; null where an end is no node."""
    pairs, found = profiles.node_pairs(profiles.originals(links))
    kinds = []
    for description, nodes in zip(profiles.descriptions, unpack(pairs), strict=True):
        names = [
            _KNOWN_BY[by].format(unquote(local_name(terms.text(term)))) if by in _KNOWN_BY else "other entities"
            for by, term in description.kinds.criteria
        ]
        kind = np.full(len(links), len(names))
        kind[found] = description.kinds.of[nodes]
        kinds.append(pl.Series([*names, None], dtype=pl.String).gather(kind))
    return kinds


def links_by_kinds(reporter: Reporter, links: Keys) -> list[tuple[str, str, int]]:
    """The commonest pair of kinds first."""
    a, b = kinds_of_links(reporter.profiles, reporter.graphs.terms, links)
    counts = pl.DataFrame({"a": a, "b": b}).drop_nulls().group_by("a", "b").len()
    return sorted(counts.rows(), key=lambda row: (-row[2], row))


def reading_notices(reporter: Reporter, links: Keys) -> list[str]:
    """Where times and positions were not taken as they are written."""
    values, found = reporter.profiles.values, []
    for comparer in reporter.pairs.comparers.values():
        if not isinstance(comparer, FieldComparer):
            continue
        field, offsets = reporter.field(comparer.attribute), comparer.attribute.clock.offsets
        if comparer.type == POSITION and values.positions.either_way.any():
            ends = zip(comparer.columns, unpack(reporter.profiles.node_links(links)), strict=True)
            entries = np.stack([column.entry[nodes] for column, nodes in ends])
            entries = entries[:, (entries >= 0).all(axis=0)]
            v, w = (column.value[column.start[own]] for column, own in zip(comparer.columns, entries, strict=True))
            if count := int(np.count_nonzero(values.positions.exchanged(v, w))):
                found.append(
                    f"{field}: in {count:,} of {counted(len(v), 'link')} with positions, one side has latitude and"
                    " longitude exchanged; they were compared both ways round, but the data needs mending"
                )
        if any(offsets):
            leads = " or ".join(f"{duration(x)} {'ahead' if x > 0 else 'behind'}" if x else "level" for x in offsets)
            found.append(f"{field}: the source's clock is {leads}, and times were compared accordingly")
    return found


def _left_out(reporter: Reporter, problem: Problem, links: Keys) -> tuple[Mask, tuple[Mask, Mask], float]:
    """By pair: it may be a link, and each of its ends has one. And how many entities are worth a notice."""
    profiles, pairs = reporter.profiles, reporter.pairs
    i, j = unpack(profiles.node_links(links))
    if profiles.single:
        i = j = np.concatenate([i, j])
    taken = contains(distinct(i), pairs.i), contains(distinct(j), pairs.j)
    linkable = problem.linkable(profiles.term_pairs(pairs.keys))
    return linkable, taken, max(FEWEST, SHARE * len(distinct(i)))


def cardinality_notice(reporter: Reporter, problem: Problem, links: Keys) -> str | None:
    linkable, taken, enough = _left_out(reporter, problem, links)
    pairs, state, options = reporter.pairs, reporter.pairs.state, problem.options
    # Duplicates that the cardinality denies cost each other their lead in text, and were learned as relatives.
    plain = linkable & ~state["refuted"] & (taken[0] != taken[1])
    found = pairs.apply_to(plain, partial(_plain, reporter.model), state["prior"] - state["exclusivity"])
    plain[plain] = np.concatenate(found) if found else False
    sources = len(distinct(pairs.i[plain & ~taken[0] & taken[1]])) * options.one_source_each
    targets = len(distinct(pairs.j[plain & taken[0] & ~taken[1]])) * options.one_target_each
    if max(sources, targets) < enough:
        return None
    many = sources >= enough or not options.one_source_each, targets >= enough or not options.one_target_each
    who = " and ".join(f"{n:,} {side}" for n, side in ((sources, "source"), (targets, "target")) if n >= enough)
    return (
        f"{who} entities have no link because their partner is taken;"
        f" if they are duplicates, try --cardinality {'-to-'.join('many' if side else 'one' for side in many)}"
    )


def _plain(model: Model, tables: Packed, prior: Floats) -> Mask:
    tables.filled["text"] = Filled(slice(None), without_rivals(tables["text"]))
    return model.evidence(tables) + prior > PLAIN


def unlinked_names(reporter: Reporter, problem: Problem, links: Keys) -> str | None:
    linkable, taken, enough = _left_out(reporter, problem, links)
    pairs, profiles, unlinked = reporter.pairs, reporter.profiles, linkable & ~taken[0] & ~taken[1]
    tables, rare = pairs.rows(unlinked), np.zeros(np.count_nonzero(unlinked), bool)
    for name, comparer in pairs.comparers.items():
        if isinstance(comparer, FieldComparer) and comparer.type == NAME:
            rare |= tables[name][:, GRADES + comparer.features.index(UNIQUE)] > 0
    rows: Ints = np.flatnonzero(unlinked)[rare]
    if (count := len(distinct(pairs.i[rows]))) < enough:
        return None
    row = rows[np.lexsort((pairs.keys[rows], pairs.state["odds"][rows]))[len(rows) // 2]]  # a typical one
    source, target = (int(end[0]) for end in unpack(profiles.term_pairs(pairs.keys[[row]])))
    worst = min(
        reporter.evidence(source, target),
        key=lambda item: (item.weight > -0.5, item.subject in OF_NO_VALUE, item.weight),
    )
    if pairs.state["refuted"][row]:
        reason = "the axioms, shapes or known non-links rule it out"
    elif pairs.probability[row] > 0.5:
        reason = f"it scores {pairs.probability[row]:.2f}, which the threshold or logic did not let through"
    else:
        reason = f"it scores {pairs.probability[row]:.2f}; most against it is {worst.subject}: {worst.finding}"
    where = "another" if profiles.single else "one in the other graph"
    example = " and ".join(f"<{reporter.graphs.terms.text(end)}>" for end in (source, target))
    return (
        f"{counted(count, 'resource')} share a rare name with {where} but have no link. If they are the same, leave out"
        f" what keeps them apart with --ignore, or give some links with --known. Take {example}: {reason}"
    )


def earlier_notices(run: Reporter, problem: Problem, earlier: Earlier, links: Keys) -> list[str]:
    """Of new records that want a target which a saved run has given away."""
    pairs, found, (i, j) = run.pairs, [], unpack(run.profiles.node_pairs(links)[0])
    given = np.isin(np.arange(len(run.profiles.right)), earlier.j[earlier.linked])
    plain = problem.linkable(run.profiles.term_pairs(pairs.keys)) & ~pairs.state["refuted"] & given[pairs.j]
    plain &= pairs.state["odds"] - run.competition.left_over[pairs.j] - pairs.state["exclusivity"] > 2
    if count := len(np.setdiff1d(pairs.i[plain], i)):
        found.append(
            f"{counted(count, 'record')} lost a likely partner to a record of the saved run;"
            f" if they may be its duplicates, try --cardinality many{problem.options.cardinality.removeprefix('one')}"
        )
    if count := int(given[j].sum()):
        found.append(f"{counted(count, 'link')} took a target that the saved run gave to a less likely record")
    return found
