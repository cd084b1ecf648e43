"""Each sweep propagates evidence, lets rivals compete, and refits the model to the outcome."""

import copy
from collections import deque
from collections.abc import Collection, Hashable
from dataclasses import replace

import numpy as np

from rdfmatch.candidates import first_pairs, look_alikes
from rdfmatch.candidates.exhaustive import nearest_of_all
from rdfmatch.evidence.attributes.correspondence import Attribute, FieldPair
from rdfmatch.evidence.hints import HintComparer
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.evidence.schedules import Schedule
from rdfmatch.evidence.text import TextComparer, likeness
from rdfmatch.fixpoint.clusters import friends_of_friends
from rdfmatch.fixpoint.engine import Evidence, Method, Outlook, Scores, Weight, pinned
from rdfmatch.fixpoint.problem import Answers, Problem
from rdfmatch.scoring.answers import Lesson, Teacher
from rdfmatch.scoring.checks import Checker
from rdfmatch.scoring.comparers import Comparers
from rdfmatch.scoring.competition import Competition
from rdfmatch.scoring.copies import with_copies
from rdfmatch.scoring.explaining.notices import cardinality_notice, earlier_notices, links_by_kinds, reading_notices
from rdfmatch.scoring.explaining.reporting import Reporter, Row
from rdfmatch.scoring.explaining.schema import learned_schema
from rdfmatch.scoring.fitting.learning import Learner
from rdfmatch.scoring.fitting.wording import teach_dedupe, teach_match, to_teach
from rdfmatch.scoring.inputs import Fitted, Inputs, described
from rdfmatch.scoring.model import Factor, Model
from rdfmatch.scoring.priors import Priors, shipped
from rdfmatch.scoring.propagation import TRIAL_START, by_neighbours, channels
from rdfmatch.scoring.reserve import Reserve
from rdfmatch.scoring.vetoes import vetoes
from rdfmatch.store.names import Field
from rdfmatch.support.arrays import (
    NO_KEYS,
    Floats,
    Ints,
    Keys,
    Mask,
    distinct,
    locate,
    pack,
    sort_order,
)
from rdfmatch.values.levels import DIFFERENT

LOWEST_CUT_OFF = 0.45  # when the best F1 to expect is poor, a user is better served by few links than by guesses
TURNS = 4  # sweeps, after which pairs that take turns are back where they were
SMALL = 50_000  # pairs; up to here none is dropped, and each sweep refits several times


class Scorer(Method):
    max_sweeps = 30
    review_threshold = 0.1

    def __init__(self, problem: Problem, priors: dict[str, Priors] | None = None, inputs: Inputs | None = None) -> None:
        super().__init__(problem)
        options = problem.options
        with problem.progress.stage("describing"):
            self._inputs = inputs = inputs or Inputs(described(problem))
            self.profiles = profiles = inputs.profiles
            self.channels = [] if "propagation" in options.without else channels(inputs, options.jobs)
            self.pairs = Pairs(problem.executor, profiles.values)
            self._comparers = Comparers(problem, profiles, self.pairs)
            self.competition = Competition(problem, profiles, self.pairs, inputs.earlier)
            job = "dedupe" if profiles.deduplicating else "match"
            if profiles.single and not profiles.deduplicating:  # to the model, a union's pairs join two graphs
                profiles = replace(profiles, right=copy.copy(profiles.left))
            self.learner = Learner(profiles, self.pairs, self.competition, (priors or shipped())[job])
        self._learning = "learning" not in options.without and not inputs.fitted
        self.schedule: Schedule | None = None
        self._reserve = Reserve()
        self._sweeps, self._earlier = 0, deque[Scores](maxlen=TURNS)
        self._unsettled: Scores | None = None  # the scores before the last sweep, if it still changed many
        self._schema_from = self._words_from = 0  # how many matched pairs these were last learned from
        self._teacher: Teacher | None = None
        self._lesson: Lesson | None = None  # of the answers

    def start(self) -> Scores:
        if fitted := self._inputs.fitted:
            with self.problem.progress.stage("comparing"):
                self._start_from(fitted)
        else:
            self._start_from_priors()
        order = sort_order(self.pairs.keys)
        return Scores(self.profiles.term_pairs(self.pairs.keys[order]), self.pairs.probability[order])

    def _candidates(self) -> Keys:
        found, earlier = self._inputs.candidates, self._inputs.earlier
        if earlier:  # only the new nodes search, and the index has done that
            return found.compress(earlier.active[found >> 32])
        searched = first_pairs(self.profiles, self.problem.executor, jobs=self.problem.options.jobs)
        return distinct(np.append(searched, found)) if len(found) else searched

    def _start_from(self, fitted: Fitted) -> None:
        pairs, self.model = self.pairs, fitted.model
        for name in self._comparers.fields:
            pairs.drop(name)
        self._comparers.fields = {
            name: [FieldPair(name.left[0], name.right[0], 1 - float(factor.m[DIFFERENT]))]
            for name, factor in fitted.model.factors.items()
            if isinstance(name, Attribute) and factor.m is not None
        }
        self.schedule = Schedule.of(self.profiles, list(self._comparers.fields))
        pairs.use(fitted.comparers)
        pairs.add(self._by_text(self._candidates()))
        self._compete(1)

    def _start_from_priors(self) -> None:
        pairs, progress, executor = self.pairs, self.problem.progress, self.problem.executor
        with progress.stage("candidates"):
            found = self._candidates()
            if len(simultaneous := self._comparers.clocks.learn(found)):
                found = distinct(np.concatenate([found, simultaneous]))
            self.schedule = self._comparers.clocks.schedule()
            # A graph has no duplicates if each node of the other has one partner at most.
            sides = [side for side in (0, 1) if self.competition.exclusive[1 - side]]
            sides = [] if self.profiles.deduplicating else [0] if self.profiles.union else sides or [0, 1]
            self.learner.measurer.know_distinct({side: look_alikes(self.profiles, side, executor) for side in sides})
        with progress.stage("comparing"):
            pairs.add(self._by_text(found))
            del found
            if self.profiles.deduplicating:  # every field corresponds to itself, and every neighbour
                self._learn_schema()
                if self._learning:
                    teach_dedupe(self.profiles, pairs)
                for channel in self.channels:
                    channel.advance(pairs, np.zeros(len(pairs), np.float32), self._guesses())
            self.model = self.learner.start()
            if not self.profiles.deduplicating:
                # No share is fitted yet: for want of the fields that are still to be found, it would be too low.
                self.competition.score(self.model.shares, pairs.apply(self.model))
                self._prune()
                self._learn_schema()
                self._refit(1)
                pairs.add(self._learn_wording())
            self._refit(1)

    def _by_text(self, found: Keys) -> Keys:
        """Put the comparer of descriptions in use. Returns the candidates to compare now."""
        profiles, jobs = self.profiles, self.problem.options.jobs
        exclusive = (not profiles.deduplicating,) * 2 if profiles.union else self.competition.exclusive
        cosines = likeness(profiles, found, jobs, self.schedule)
        earlier, fitted = self._inputs.earlier, self._inputs.fitted
        absent, styles = (
            (earlier.j, earlier.kind, earlier.likeness) if earlier else None,
            fitted.styles if fitted else None,
        )
        self.pairs.use({"text": TextComparer(profiles, found, cosines, exclusive, absent, jobs, styles, self.schedule)})
        return self._reserve.hold_back(found, cosines) if any(self.competition.exclusive) else found

    def sinks(self, scores: Scores) -> Keys:
        pairs, problem = self.pairs, self.problem
        self._prune()
        matched = np.flatnonzero(pairs.probability > 0.5)
        open_ = self.competition.open_nodes()
        found = [self._reserve.due(open_)]
        # In a dedupe the fields are learned once, from the plain pairs.
        changed = not 2 / 3 < (len(matched) + 1) / (self._schema_from + 1) < 3 / 2 and not self.profiles.deduplicating
        if self._sweeps == 0 or changed:
            self._learn_schema()
        if not self.profiles.deduplicating:
            found.append(self._learn_wording())
        if self._learning and self._sweeps and len(matched) > 1.5 * self._words_from:
            self._words_from = len(matched)
            found.append(self._comparers.learn_words(problem, pairs.i[matched], pairs.j[matched], open_))
        for channel in self.channels:
            near = channel.advance(pairs, self._to_pass_on(channel.name) * self.competition.contested, self._guesses())
            if near:
                found.append(channel.proposals(pairs, near, open_, self._reserve.in_use, problem.executor))
        if self.profiles.single:
            found.append(friends_of_friends(pairs.i, pairs.j, pairs.probability))
        return self.profiles.term_pairs(pairs.add(self.profiles.possible(np.concatenate(found))))

    def sweep(self, scores: Scores) -> Floats:
        # Among duplicates no pair is singled out, as siblings share their neighbours too.
        if "relations" in self.pairs.comparers and not self.profiles.deduplicating:
            self._single_out()
        self._refit(2 if len(self.pairs) < SMALL else 1)
        self._sweeps += 1
        return self._probabilities(scores.keys)

    def _probabilities(self, keys: Keys) -> Floats:
        values = np.zeros(len(keys), np.float32)
        rows = np.flatnonzero(self.pairs.probability)
        at, found = locate(keys, self.profiles.term_pairs(self.pairs.keys[rows]))
        values[at[found]] = self.pairs.probability[rows[found]]
        return values

    def settled(self, before: Scores, after: Scores) -> bool:
        """Few pairs changed their minds since one of the last sweeps, as some take turns."""
        self._unsettled, few = before, 0.01 * after.values.sum()
        if self._sweeps < 2:
            return False
        self._earlier.append(before.where(before.values > 0))
        if all(channel.on_trial <= few for channel in self.channels) and any(
            np.count_nonzero(np.abs(after.values - past.of(after.keys)) > 0.25) <= few for past in self._earlier
        ):
            self._unsettled = None
        return self._unsettled is None

    def concluded(self, scores: Scores) -> Scores:
        self._checker = Checker(self.problem, self._reporter(), self.learner)
        if self._unsettled is not None:
            scores = self._checker.steadied(scores, self._unsettled, self.max_sweeps)
        return self._with_copies(scores)

    def _with_copies(self, scores: Scores) -> Scores:
        return with_copies(scores, self.profiles, self.pairs, self.model, self.problem.non_links)

    def checked(self, scores: Scores, links: Keys) -> Scores:
        return self._checker.checked(scores, links)

    def taught(self, scores: Scores, problem: Problem) -> tuple[Method, Scores]:
        # A batch is a few records, scored with what a whole run has learned.
        if self._inputs.fitted or self._inputs.earlier or not Teacher.has_work(self.pairs):
            return super().taught(scores, problem)
        self._teacher = self._teacher or Teacher(self.profiles, self.pairs, self.model, self.competition, scores)
        other = copy.copy(self)
        other.problem, other.pairs = problem, self.pairs.fork()
        other.competition = self.competition.under(problem, other.pairs)
        other._lesson = self._teacher.taught(problem.answers if self._learning else Answers(), other.competition.pins())
        other._lesson.apply(other.pairs, other.competition)
        scores = other._with_copies(Scores(scores.keys, other._probabilities(scores.keys)))
        return other, pinned(problem, scores)

    def outlook(self, keys: Keys, stakes: Floats, first: Floats) -> Outlook:
        return self._lesson.outlook(keys, stakes, first) if self._lesson else super().outlook(keys, stakes, first)

    def held_back(self, keys: Keys) -> Mask:
        return self._checker.holds(keys)

    def doubts(self, links: Keys) -> list[str]:
        return self._checker.doubts(links, learning=self._learning)

    def copies(self) -> Keys:
        copy, original = self.profiles.copies[0]
        return np.sort(pack(np.minimum(copy, original), np.maximum(copy, original)))

    def cut_off(self, values: Floats) -> float:
        """F1 is expected to be highest when links are taken down to half of that F1."""
        if self.profiles.deduplicating:  # there a false link joins two clusters, and so costs more than a miss
            return 0.5
        ranked = np.sort(values[values > 0.01])[::-1].astype(np.float64)
        expected = 2 * np.cumsum(ranked) / (np.arange(1, len(ranked) + 1) + ranked.sum())
        return max(round(float(expected.max(initial=0)) / 2, 2), LOWEST_CUT_OFF)

    def evidence(self, scores: Scores, source: int, target: int) -> list[Evidence]:
        run, earlier = self._reporter(), self._inputs.earlier
        found = run.evidence(source, target)
        if not (found and earlier):
            return found
        # What the earlier pairs leave of the target is part of the prior, and is shown apart.
        j = self.profiles.node_pairs(self.profiles.originals(pack([source], [target])))[0] & 0xFFFFFFFF
        if not (weight := round(float(self.competition.left_over[j].sum()), 2)):
            return found
        rivals = Evidence("the saved run", (), (), "its records have a claim to the target", weight)
        return [*found[:-1], *[rivals] * earlier.apart, run.starting_odds(source, target, found[-1].weight - weight)]

    def vetoes(self, keys: Keys) -> Ints:
        found = super().vetoes(keys)
        at, wanted = locate(keys, self.profiles.term_pairs(self.pairs.keys))
        if wanted.any():
            found[at[wanted]] = vetoes(self.profiles, self.pairs, wanted)
        return found

    def reasons(self, keys: Keys) -> list[str]:
        return self._reporter().reasons(keys)

    def kinds(self, links: Keys) -> list[tuple[str, str, int]]:
        return links_by_kinds(self._reporter(), links)

    def weights(self, links: Keys) -> list[Weight]:
        return self._reporter().weights(links)

    def notices(self, links: Keys) -> list[str]:
        found = reading_notices(self._reporter(), links)
        if self.profiles.single or len(self._checker.held):
            return found
        notice = cardinality_notice(self._reporter(), self.problem, links)
        found += [notice] if notice else []
        if (earlier := self._inputs.earlier) and self.problem.options.one_source_each:
            found += earlier_notices(self._reporter(), self.problem, earlier, links)
        return found

    def description(self, side: int, term: int) -> list[Field]:
        return self._reporter().fields.of_term(side, term) or super().description(side, term)

    def nearest(self, side: int, terms: Ints) -> Ints:
        return nearest_of_all(self.profiles, side, terms, (self.problem.targets, self.problem.sources)[side])

    def lined_up(self, source: int, target: int) -> list[Row]:
        return self._reporter().lined_up(source, target)

    def schema(self, scores: Scores) -> Scores:
        rows = np.flatnonzero(self.pairs.probability > 0.5)
        fields = [pair for members in self._comparers.fields.values() for pair in members]
        return learned_schema(self.profiles, fields, self.channels, self.pairs.i[rows], self.pairs.j[rows])

    def _reporter(self) -> Reporter:
        run = self.problem.graphs, self.profiles, self.pairs, self.model, self.competition, self.channels
        return Reporter(*run, self._lesson)

    def _part(self, names: Collection[Hashable]) -> Floats:
        self.model = self._extended()
        return self.pairs.apply(self.model.part(names))

    def _to_pass_on(self, channel: str) -> Floats:
        """How strongly each pair counts for its neighbours."""
        state = self.pairs.state
        if self.profiles.deduplicating:  # siblings share their neighbours too, and no rival would stop them
            return state["plain"]
        if channel not in self.pairs.comparers:
            return self.pairs.probability
        if channel == "parts":
            # A record and its parts must not lift each other: each passes on only what it has from elsewhere.
            return self.competition.probabilities(state["odds"] - self._part(["parts"]).max(axis=1))
        # The first links were found by their text, which hides that others may share none. So a pair that its
        # neighbours alone single out is tried as a source. If it is right, more neighbours will bear it out.
        return self.competition.probabilities(np.maximum(state["odds"], state["trial"]))

    def _single_out(self) -> None:
        """Match by neighbours alone. That a pair wins there is evidence, as its lead in text is."""
        pairs = self.pairs
        pairs.state["trial"] = trial = pairs.apply(by_neighbours) + self._part(["roles", "classes"])[:, 0]
        # Sure links compete here as any others do. To be the last of their siblings is no evidence of neighbours.
        sure = pairs.state["proved"]
        won = self.competition.probabilities(trial, sure) * ~sure * self.competition.contested
        if (answered := self.competition.answered()).any():  # they must look as they would unanswered, or they mislead
            won[answered] = (self.competition.probabilities(trial, answered | sure) * self.competition.contested)[
                answered
            ]
        rows = np.flatnonzero((won > 0.01) & (trial > TRIAL_START))
        rows = rows[sort_order(pairs.keys[rows])]
        pairs.use({"singled out": HintComparer("neighbours alone", pairs.keys[rows], won[rows])})

    def _extended(self) -> Model:
        """The model, with a factor for each comparer now in use."""
        if not self._inputs.fitted:
            return self.learner.extended(self.model)
        factors = {
            name: replace(self.model.factors.get(name, Factor(comparer.type, ())), features=tuple(comparer.features))
            for name, comparer in self.pairs.comparers.items()
        }
        return replace(self.model, factors=factors)

    def _compete(self, rounds: int) -> bool:
        """Returns whether the shares were right from the start."""
        self.model = self._extended()
        if self._inputs.fitted:
            self.competition.score(self.model.shares, self.pairs.apply(self.model))
            return True
        self.model = self.learner.reassured(self.model)
        ratios = self.pairs.apply(self.model)
        for round_ in range(rounds):
            self.competition.score(old := self.model.shares, ratios)
            self.model = replace(self.model, shares=self.learner.shares(old, ratios))
            if self.model.shares.is_near(old):
                return round_ == 0
        return False

    def _refit(self, times: int) -> None:
        if self.profiles.deduplicating:  # its teachers are fixed, so nothing is gained by turns
            if times and self._learning:
                self.model = self.learner.taught(self.model)
            self._compete(1)
            return
        rounds = 3 if len(self.pairs) < SMALL else 1
        self._compete(rounds)
        for _ in range(times * self._learning):
            self.model = self.learner.taught(self.model)
            if self._compete(rounds):
                break

    def _prune(self) -> None:
        large = len(self.pairs) > SMALL
        self.pairs.keep(~self.competition.hopeless() if large else np.ones(len(self.pairs), bool))

    def _guesses(self) -> Ints:
        return self.competition.guesses() if self._learning else np.empty(0, np.intp)

    def _learn_wording(self) -> Keys:
        """Returns new pairs to compare."""
        if not (self._learning and (fields := to_teach(self.pairs, again=self._sweeps < 2))):
            return NO_KEYS
        self.model = self.learner.extended(self.model)
        look_alikes = self.learner.measurer.look_alikes()
        return teach_match(self.profiles, self.pairs, self.model, fields, look_alikes, self.problem.executor)

    def _learn_schema(self) -> None:
        if self._inputs.fitted:
            return
        self._schema_from = int(np.count_nonzero(self.pairs.probability > 0.5))
        guesses = self._guesses()
        self._comparers.learn_schema(self.problem, guesses)
        if len(guesses) and not self.profiles.deduplicating:
            self.model = self.learner.taught(self.model)
        for channel in self.channels:
            channel.assume(self.problem.schema_pairs, self.problem.schema_non_pairs)
