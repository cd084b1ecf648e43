"""Runs the matcher on a task, and notes the signals of its candidates beside the right answers."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from benchmarks.tasks import Quality, Task, clusters
from rdfmatch.evidence.features import LEVEL, Feature
from rdfmatch.execution import LocalExecutor
from rdfmatch.options import Options
from rdfmatch.pipeline import Matching
from rdfmatch.pipeline.preparing.problem import check, prepare
from rdfmatch.scoring import Scorer
from rdfmatch.scoring.fitting.duplicates import shares_at
from rdfmatch.scoring.model import prior_by_class
from rdfmatch.scoring.priors import CLASSES, Priors
from rdfmatch.scoring.shares import SOME, Own
from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, contains, distinct, group_max, pack, rank_in_runs, unpack
from rdfmatch.support.progress import Progress
from rdfmatch.values.levels import LEVELS

NODES = 500  # of each graph that stand for the rest
MOST_LINKED = 0.7  # where nearly all have a partner, elimination would do the work that the evidence must do in a run
RIVALS = 6  # of each node
FEWEST_LINKS, FEWEST_SHARE = 30, 0.02  # a task with fewer counts as if it had this many


@dataclass(frozen=True)
class Observation:
    """A choice is a node's among its candidates and "no partner", or in a dedupe one pair's between yes and no."""

    task: str
    job: str
    quality: Quality
    merged: float  # the share of the judged entities that were merged into another
    signals: list[Feature]
    rows: sp.csr_matrix  # candidates x signals
    choice: Ints  # by row
    offset: Floats  # rows x classes: the part of the log odds that no fitted weight changes
    true: Mask  # by row
    weight: Floats  # by choice
    levels: dict[str, Floats]  # by type of comparer: how often true links reach each level
    duplicates: Floats  # of a dedupe's main kind: the true number for each record, and then its MEASURES


class _Choices(NamedTuple):
    row: Ints  # among the scorer's pairs
    choice: Ints  # by row
    prior: Floats  # rows x classes
    weight: Floats  # by choice


def matched(task: Task, priors: dict[str, Priors] | None, jobs: int | None = 1) -> Matching:
    source, target = task.graphs[0], None if task.single else task.graphs[1]
    given = {"ontology": task.files("source_ontology", "target_ontology"), "jobs": jobs}
    given |= {"cardinality": task.meta["cardinality"]} if "cardinality" in task.meta else {}
    options = Options.for_graphs(given, single=task.single)
    with warnings.catch_warnings(action="ignore"):
        problem = prepare(source, target, check(source, target, options), options, LocalExecutor(jobs), Progress())
        return Matching(Scorer(problem, priors))


def _judged(task: Task, matching: Matching) -> tuple[Quality, float]:
    problem, selection = matching.problem, matching.selection
    a, b = map(problem.graphs.terms.texts, unpack(np.concatenate([selection.proved, selection.scored.keys])))
    links = [link for link in zip(a, b, strict=True) if task.judges(link)]
    links = links if task.reference else [(a, b) for a, b in links if a != b]  # halves share what both refer to
    entities = len(task.scope) if task.scope else min(len(problem.sources), len(problem.targets))
    return task.quality(links), sum(len(cluster) - 1 for cluster in clusters(links)) / max(entities, 1)


def observe(task: Task, priors: dict[str, Priors] | None) -> Observation:
    matching = matched(task, priors)
    scorer, problem = matching.method, matching.problem
    assert isinstance(scorer, Scorer)
    pairs, model, random = scorer.pairs, scorer.model, np.random.default_rng(0)
    a, b = (problem.graphs.terms.ids(link[end] for link in task.reference) for end in (0, 1))
    reference = distinct(scorer.profiles.originals(pack(a, b)[(a >= 0) & (b >= 0)]))
    true = contains(reference, scorer.profiles.term_pairs(pairs.keys))
    if task.single:
        parts = [_of_pairs(task, scorer, reference, true, random)]
    else:
        parts = [_of_nodes(task, scorer, end, true, random) for end in (0, 1) if scorer.competition.exclusive[end]]
    parts = parts or [_Choices(*np.zeros((2, 0), int), np.zeros((0, len(CLASSES))), np.zeros(0))]
    firsts = np.cumsum([0, *(len(part.weight) for part in parts)])
    parts = [part._replace(choice=part.choice + first) for part, first in zip(parts, firsts, strict=False)]
    row, choice, prior, weight = map(np.concatenate, zip(*parts, strict=True))
    fewest = max(FEWEST_LINKS, FEWEST_SHARE * min(len(problem.sources), len(problem.targets)))
    weight /= max(weight[choice[true[row]]].sum(), fewest * len(parts))
    wanted, at = np.unique(row, return_inverse=True)
    tables = pairs.rows(np.isin(np.arange(len(pairs)), wanted))
    signals = model.signals(tables)
    rows = sp.csr_matrix(np.stack(list(signals.values()), axis=1, dtype=np.float32))[at]
    levels: dict[str, Floats] = {}
    for name, table in pairs.rows(true).items():
        if (factor := model.factors[name]).m is not None:
            counts = np.bincount(table[:, LEVEL], minlength=LEVELS)
            levels[factor.type] = levels.get(factor.type, 0) + counts * factor.power**2
    job, offset = "dedupe" if task.single else "match", prior + model.singled_out(tables)[at]
    duplicates = np.empty(0)
    if task.single and len(row):
        kinds = scorer.profiles.left_description.kinds
        kind = np.bincount(kinds.of[pairs.i[row]], weight).argmax()
        duplicates = np.append(_true_rates(scorer, reference)[kind, kind], scorer.learner.measures[kind, kind])
    return Observation(
        task.name,
        job,
        *_judged(task, matching),
        list(signals),
        rows,
        choice,
        offset,
        true[row],
        weight,
        levels,
        duplicates,
    )


def _of_nodes(task: Task, scorer: Scorer, end: int, true: Mask, random: np.random.Generator) -> _Choices:
    """With the prior that the true shares of links give."""
    pairs, state, problem = scorer.pairs, scorer.pairs.state, scorer.problem
    nodes, others = (pairs.i, pairs.j)[:: 1 - 2 * end]
    side = (scorer.profiles.left, scorer.profiles.right)[end]
    own, other = (description.kinds for description in scorer.profiles.descriptions[:: 1 - 2 * end])
    judged = contains((problem.sources, problem.targets)[end], side.nodes)
    if task.scope is not None:
        judged &= np.isin(side.nodes, problem.graphs.terms.ids(task.scope))
    judged[nodes[state["proved"]]] = False
    true = true & judged[nodes]
    linked = np.bincount(nodes, true, len(side)) > 0
    # Each node's own link is left out, as in a run. Where the reference is silent, the run's belief stands in.
    best = group_max(nodes, pairs.probability, len(side))
    partnered = np.where(judged, linked, best)
    share = (np.bincount(own.of, partnered)[own.of] - partnered + 0.5) / own.sizes[own.of]
    share = np.clip(share + SOME * min(len(other.of) / len(own.of), 1), 0, MOST_LINKED)
    links = np.zeros((len(own.criteria), len(other.criteria)))
    np.add.at(links, (own.of[nodes[true]], other.of[others[true]]), 1)
    a, b = own.of[nodes], other.of[others]
    of_kind = (links[a, b] - true + other.sizes[b] / len(other.of)) / (links.sum(axis=1)[a] - linked[nodes] + 1)
    prior = np.log(share[nodes] / (1 - share[nodes]) * np.maximum(of_kind, 1e-4) / other.sizes[b])
    interest = np.maximum(linked, 0.03 + np.sqrt(best)) * judged
    taken, weight = _drawn(interest, NODES, random)
    rows = np.flatnonzero(taken[nodes] & ~state["refuted"])
    rows = rows[np.lexsort((-state["odds"][rows], ~true[rows], nodes[rows]))]
    rows = rows[rank_in_runs(nodes[rows]) < RIVALS]
    prior = prior_by_class(prior[rows], -np.log1p(-share[nodes[rows]]))
    return _Choices(rows, (np.cumsum(taken) - 1)[nodes[rows]], prior, weight)


def _of_pairs(task: Task, scorer: Scorer, reference: Keys, true: Mask, random: np.random.Generator) -> _Choices:
    """With the prior that the true number of duplicates gives."""
    pairs, problem, kinds = scorer.pairs, scorer.problem, scorer.profiles.left_description.kinds
    open_ = ~pairs.state["proved"] & ~pairs.state["refuted"] & problem.linkable(scorer.profiles.term_pairs(pairs.keys))
    if task.scope is not None:
        judged = np.isin(scorer.profiles.left.nodes, problem.graphs.terms.ids(task.scope))
        open_ &= judged[pairs.i] | judged[pairs.j]
    taken, weight = _drawn(np.maximum(true, 0.03 + np.sqrt(pairs.probability)) * open_, RIVALS * NODES, random)
    rows = np.flatnonzero(taken)
    a, b = kinds.of[pairs.i[rows]], kinds.of[pairs.j[rows]]
    true_shares = shares_at(kinds, _true_rates(scorer, reference))
    prior = prior_by_class(*true_shares.log_odds(a, b, Own()))
    return _Choices(rows, np.arange(len(rows)), prior, weight)


def _true_rates(scorer: Scorer, reference: Keys) -> Floats:
    """Kinds x kinds: duplicates for each record. A reference seldom lists all."""
    profiles, kinds = scorer.profiles, scorer.profiles.left_description.kinds
    links = np.zeros((len(kinds.criteria),) * 2)
    np.add.at(links, tuple(kinds.of[ends] for ends in unpack(profiles.ordered(profiles.node_pairs(reference)[0]))), 1)
    rates: Floats = (links + links.T) / np.maximum(np.minimum.outer(kinds.sizes, kinds.sizes), 1) + SOME
    return rates


def _drawn(interest: Floats, size: int, random: np.random.Generator) -> tuple[Mask, Floats]:
    """About `size` of them, and how many each stands for."""
    rate = np.minimum(interest * size / max(interest.sum(), 1e-9), 1)
    taken = random.random(len(rate)) < rate
    return taken, 1 / rate[taken]
