"""A saved model, applied to new records. Nothing is fitted again, and the saved run's pairs are their rivals."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.conventions import Conventions
from rdfmatch.descriptions.side import Side
from rdfmatch.errors import counted
from rdfmatch.evidence.correspondence import Attribute, FieldPair
from rdfmatch.evidence.features import Comparer
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.evidence.roles import ClassComparer, RoleComparer, Roles, roles_of
from rdfmatch.evidence.schedules import Schedule
from rdfmatch.evidence.text import TextComparer, likeness
from rdfmatch.fixpoint.engine import Evidence, Scores
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.index.excerpts import Excerpts
from rdfmatch.index.model import TRAITS, read_clock, read_meanings, read_model
from rdfmatch.index.notation import Json
from rdfmatch.index.results import LINKED, SURE
from rdfmatch.index.scoring import ExcerptScorer
from rdfmatch.index.stored import Stored, StoredGraph
from rdfmatch.index.translations import stored_lexicon
from rdfmatch.scoring.competition import Competition
from rdfmatch.scoring.learning import Learner
from rdfmatch.scoring.model import Model, Term
from rdfmatch.scoring.propagation import Channel, channels
from rdfmatch.scoring.shares import Shares
from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, contains, distinct, group_max, locate, pack, unpack

_LOST, _SURE = -50.0, 100.0  # log odds


class SavedScorer(ExcerptScorer):
    max_sweeps = 8

    def __init__(self, problem: Problem, stored: Stored, excerpts: Excerpts) -> None:
        self._saved = saved = stored.model
        super().__init__(problem, stored, excerpts)
        self._learning, profiles, result = False, self.profiles, stored.result
        self._active = excerpts.active[profiles.left.nodes]
        # The saved pairs of the target's nodes, but for those of records that come again.
        held = np.flatnonzero(self._origin(1, profiles.right.nodes) >= 0)
        rows = result.to_targets(self._origin(1, profiles.right.nodes[held]))
        self._rows = rows = rows[~np.isin(result.source[rows], excerpts.source_origin[excerpts.active])]
        self._j = held[np.searchsorted(self._origin(1, profiles.right.nodes[held]), result.target[rows])]
        i, present = locate(profiles.left.nodes, excerpts.terms_of(0, result.source[rows]))
        present &= result.probability[rows] > 0.005
        order = np.argsort(pack(i, self._j)[present])
        context = Scores(pack(i, self._j)[present][order], result.probability[rows][present][order])
        marks = [list(graph.layout["kinds"]) for graph in (stored.source, stored.target)]
        start = self.learner.measurer.untaught()
        self.model = read_model(saved, marks, self._use_saved_comparers(), start)
        self._left_over = _left_over(self.model.shares, profiles.right_description.kinds.of, self._taken())
        self.competition = _AmongSaved(problem, profiles, self.pairs, self._active, context, self._left_over)
        self.learner = _Fixed(profiles, self.pairs, self.competition, start.priors)
        for channel in self.channels:
            channel.fix(*self._relations(saved["relations"][channel.name]))

    @property
    def _wholes(self) -> tuple[StoredGraph | None, StoredGraph]:
        return self._stored.source, self._stored.target

    @property
    def _networks(self) -> bool | None:
        return bool(self._saved["networks"])

    def _channels(self) -> list[Channel]:
        found = channels(self.profiles, self.problem.options.jobs, parts="parts" in self._saved["relations"])
        return [channel for channel in found if channel.name in self._saved["relations"]]

    def _relations(self, rows: Json) -> tuple[Ints, Ints, Floats]:
        steps = [(self._notation.step_id(a), self._notation.step_id(b), strength) for a, b, strength in rows]
        a, b, strength = np.array([row for row in steps if None not in row]).reshape(-1, 3).T
        return a.astype(np.int64), b.astype(np.int64), strength

    def _taken(self) -> Floats:
        """By right node: the log of how much the saved run's records claim it, against its being free."""
        result, rows, size = self._stored.result, self._rows, len(self.profiles.right)
        taken = np.minimum(np.bincount(self._j, result.probability[rows], size), 1)
        best = group_max(self._j, np.where(result.has(SURE, rows), _SURE, result.odds[rows]), size, _LOST)
        # Close to 1, a probability has lost its digits.
        claims: Floats = np.where(
            taken < 1 - 1e-5, np.log((taken + 1e-30) / (1 - taken + 1e-30)), np.maximum(best, 11.5)
        )
        saved_many = not self._saved["options"].get("cardinality", "one-to-one").startswith("one-to")
        return claims if self.problem.options.one_source_each or saved_many else np.full(size, _LOST)

    def _use_saved_comparers(self) -> dict[Hashable, Json]:
        """In place of those that a run starts with. Returns what the model holds of each field."""
        profiles, pairs, notation, saved = self.profiles, self.pairs, self._notation, self._saved
        for name in [name for name in pairs.comparers if isinstance(name, Attribute)]:
            pairs.drop(name)
        numbers = [{notation.path(path): field for field, path in enumerate(d.paths)} for d in profiles.descriptions]
        comparers, fields, weights = dict[Hashable, Comparer](), {}, [1.0 * ~marked for marked in profiles.stand_ins]
        for field in saved["fields"]:
            left, right = (
                tuple(own[path] for path in field[part] if path in own)
                for own, part in zip(numbers, ("source", "target"), strict=True)
            )
            name = Attribute(left, right, field["scale"], read_clock(field))
            if left and right:
                comparer = FieldComparer(profiles, name, weights, field["type"])
                comparers[name], fields[name] = comparer.taught(profiles.values, read_meanings(field)), field
        self._comparers.fields = {
            name: [FieldPair(name.left[0], name.right[0], 1 - field["in links"]["different"])]
            for name, field in fields.items()
        }
        self.schedule = Schedule.of(profiles, list(fields))
        a, b, _ = self._relations([[*pair, 1] for pair in saved["classes"]])
        comparers["classes"] = ClassComparer(profiles, pack(a, b))
        roles, directions = zip(*map(self._roles, (profiles.left, profiles.right), saved["roles"]), strict=True)
        comparers["roles"] = RoleComparer(roles, directions)
        if lexicon := stored_lexicon(self._stored.entries, profiles):
            comparers["lexicon"] = lexicon
        pairs.use(comparers)
        return fields  # type: ignore[return-value]

    def _roles(self, side: Side, saved: Json) -> tuple[Roles, Floats]:
        names = [name.split(" ") for name in saved]
        self._notation.learn(iri for _, iri in names)
        known = {
            TRAITS.index(by) << 32 | term: row
            for (by, iri), row in zip(names, saved.values(), strict=True)
            if (term := self._notation.step_id(iri)) is not None
        }
        width = max(map(len, saved.values()), default=0)
        directions = np.array([known[name] for name in sorted(known)], np.float32).reshape(len(known), width)
        return roles_of(side, np.array(sorted(known), np.int64)), directions

    def _described(self, conventions: list[Conventions] | None = None) -> Profiles:
        """With every path of the model, so that its fields are counted under their stored names."""
        profiles = super()._described()
        for description, part in zip(profiles.descriptions, ("source", "target"), strict=True):
            wanted = (self._notation.path_ids(path) for field in self._saved["fields"] for path in field[part])
            description.paths.extend(dict.fromkeys(path for path in wanted if path and path not in description.paths))
        return profiles

    def start(self) -> Scores:
        pairs, result, rows, found = self.pairs, self._stored.result, self._rows, self._first_pairs()
        found = found[self._active[found >> 32]]
        with self.problem.progress.stage("comparing"):
            absent = self._j, result.kind[rows], result.likeness[rows]
            text = TextComparer(
                self.profiles,
                found,
                likeness(self.profiles, found, schedule=self.schedule),
                self.competition.exclusive,
                absent,
                styles=self._saved.get("styles apart"),
                schedule=self.schedule,
            )
            pairs.use({"text": text})
            pairs.add(found)
            self._refit(0)
        order = np.argsort(pairs.keys, kind="stable")
        return Scores(self.profiles.term_pairs(pairs.keys[order]), pairs.probability[order])

    def _learn_schema(self) -> None:
        pass

    def settled(self, before: Scores, after: Scores) -> bool:
        return self._sweeps > 1 and bool(np.abs(after.values - before.values).max(initial=0) < 0.02)

    def evidence(self, scores: Scores, source: int, target: int) -> list[Evidence]:
        """What the saved run's records leave of the target is part of the prior, and is shown apart."""
        found = super().evidence(scores, source, target)
        j = unpack(self.profiles.node_pairs(pack([source], [target]))[0])[1]
        if not found or abs(weight := round(float(self._left_over[j[0]]), 2)) < 0.005:
            return found
        odds = found[-1].weight - weight
        start = self._reporter().starting_odds(source, target, odds)
        rivals = Evidence("the saved run", (), (), "its records have a claim to the target", weight)
        return [*found[:-1], *[rivals] * bool(self._excerpts.is_batch), start]

    def notices(self, links: Keys) -> list[str]:
        pairs, result, options = self.pairs, self._stored.result, self.problem.options
        found = super().notices(links)
        i, j = unpack(self.profiles.node_pairs(links)[0])
        held = contains(distinct(self._j[result.has(LINKED, self._rows)]), np.arange(len(self.profiles.right)))
        plain = self.problem.linkable(self.profiles.term_pairs(pairs.keys)) & ~pairs.state["refuted"]
        plain &= held[pairs.j] & (pairs.state["odds"] - self._left_over[pairs.j] - pairs.state["elimination"] > 2)
        if not options.one_source_each:
            return found
        if count := len(np.setdiff1d(pairs.i[plain], i)):
            wider = "many" + options.cardinality.removeprefix("one")
            found.append(
                f"{counted(count, 'record')} lost a likely partner to a record of the saved run;"
                f" if they may be its duplicates, try --cardinality {wider}"
            )
        if count := int(held[j].sum()):
            found.append(f"{counted(count, 'link')} took a target that the saved run gave to a less likely record")
        return found


class _AmongSaved(Competition):
    """The pairs of the saved run's records keep their probabilities."""

    def __init__(
        self, problem: Problem, profiles: Profiles, pairs: Pairs, active: Mask, context: Scores, left_over: Floats
    ) -> None:
        super().__init__(problem, profiles, pairs)
        self._active, self._context, self._left_over = active, context, left_over
        pairs.add(context.keys)

    def prior(self, shares: Shares, i: Ints, j: Ints, probability: Floats) -> tuple[Floats, Floats]:
        odds, elimination = super().prior(shares, i, j, probability)
        return odds + self._left_over[j], elimination

    def probabilities(self, odds: Floats) -> Floats:
        active = self._active[self._pairs.i]
        found = super().probabilities(np.where(active, odds, np.float32(_LOST)))
        return np.where(active | self._pairs.state["proved"], found, self._context.of(self._pairs.keys))

    def open_nodes(self) -> tuple[Mask, Mask]:
        """Only the new records search."""
        return super().open_nodes()[0] & self._active, np.zeros(len(self._profiles.right), bool)


def _left_over(shares: Shares, kinds: Ints, claims: Floats) -> Floats:
    """By right node: the log of what its saved partners leave of it. On a many side, a further link has its cost."""
    repeat = shares.repeat(1)
    cost = _LOST * 4 if repeat is None else np.log(repeat)[kinds]
    left_over: Floats = (np.logaddexp(0, claims + cost) - np.logaddexp(0, claims)).astype(np.float32)
    return left_over


class _Fixed(Learner):
    """It learns nothing."""

    def extended(self, model: Model) -> Model:
        terms = {
            name: replace(model.terms.get(name, Term(comparer.type, ())), features=tuple(comparer.features))
            for name, comparer in self._pairs.comparers.items()
        }
        return replace(model, terms=terms)

    def reassured(self, model: Model) -> Model:
        return model

    def shares(self, old: Shares, ratios: Floats) -> Shares:
        return old
