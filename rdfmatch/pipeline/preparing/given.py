"""The alignments that the user brings: known pairs, hints and schema correspondences."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, compress

import numpy as np

from rdfmatch.alignment import AlignmentLike, Correspondence, read_alignment
from rdfmatch.alignment.correspondences import NUMBERED_ROW, every
from rdfmatch.alignment.relations import OF_IDENTITY
from rdfmatch.alignment.stated import Stated, implied, is_curated, origin_of, slots_of, stated
from rdfmatch.errors import counted, warn
from rdfmatch.fixpoint.problem import Answers, Problem
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.options import Options
from rdfmatch.pipeline.preparing.locating import located, oriented
from rdfmatch.pipeline.rows import follow_rows
from rdfmatch.store import Graphs
from rdfmatch.store.enriched import accepted_links
from rdfmatch.store.retired import living
from rdfmatch.support.arrays import Ints, Keys, Mask, contains, distinct, pack, run_starts, unpack
from rdfmatch.support.connectivity import consistent

# The reasons of decisions, by whether the pair is the same; None for another relation.
# A pair that a person has looked for is no fair sample.
ASKED = {True: "accepted in review", False: "rejected in review", None: "marked in review"}
PICKED = {True: "accepted by hand", False: "rejected by hand", None: "marked by hand"}


@dataclass(frozen=True)
class Given:
    lists: Sequence[Sequence[Correspondence]] = ()  # of known pairs, in the order in which they were given
    hints: Sequence[Correspondence] = ()
    schema: Sequence[Correspondence] = ()
    remarks: Sequence[Correspondence] = ()  # known rows that decide no link

    @classmethod
    def read(cls, options: Options) -> "Given":
        read = partial(_rows, predicate=options.predicate_iri)
        groups = {"--hints": options.hints, "--schema-alignment": options.schema_alignment, "--known": options.known}
        parts = {flag: list(map(read, group)) for flag, group in groups.items()}
        for flag, files in parts.items():
            unused = [c.predicate for _, rest in files for c in rest if c.relation == "other"]
            if flag == "--hints":
                unused += [c.predicate for rows, _ in files for c in rows if c.relation not in OF_IDENTITY]
            if unused:
                count = counted(len(unused), "row")
                warn(f"{flag}: nothing follows from {count} with a predicate such as {min(unused)}")
        hints, schema, known = ([rows for rows, _ in files] for files in parts.values())
        if doubtful := sum(c.basis == "scored" and c.relation == "same" and c.confidence < 0.5 for c in chain(*known)):
            warn(
                f"--known: {counted(doubtful, 'link')} that a program scored below 0.5 will hold for certain;"
                " remove those that nobody has checked, or give the file to --hints"
            )
        remarks = [c for _, rest in parts["--known"] for c in rest]
        return cls(hints=[*chain(*hints)], schema=[*chain(*schema)], remarks=remarks).knowing(*known)

    def knowing(self, *lists: Sequence[Correspondence]) -> "Given":
        """With these known pairs too."""
        # Lists of labelled pairs mark a non-match with 0, where others have a confidence.
        sure = [[c for c in own if c.confidence or c.relation != "same" or c.basis != "asserted"] for own in lists]
        if zeros := (given := sum(map(len, lists))) - sum(map(len, sure)):
            warn(
                f"--known: {zeros:,} of {given:,} pairs have confidence 0 and are ignored;"
                " if they are non-links, give them the relation 'different'"
            )
        return replace(self, lists=[*self.lists, *sure])

    @cached_property
    def known(self) -> list[Correspondence]:
        return [c for own in self.lists for c in own]

    def known_pairs(self, graphs: Graphs) -> tuple[Keys, Keys]:
        """Links, and non-links with the other mappings. Known pairs of properties belong to `schema_pairs`."""
        return self._after(graphs)._known_pairs(graphs)

    def _after(self, graphs: Graphs) -> "Given":
        """Links that were accepted and then written into the graphs are the oldest decisions."""
        held = [
            Correspondence(a, b, 1, "same", "reviewed", ASKED[True], *labels)
            for a, b, *labels in accepted_links(graphs.data)
            if all(label or not NUMBERED_ROW.search(iri) for iri, label in zip((a, b), labels, strict=True))
        ]
        if not held:
            return self
        held = list(filter(None, follow_rows(held, graphs.data, sided=False)))
        held = list(compress(held, located(graphs, held)[1]))
        return replace(self, lists=[held, *self.lists]) if held else self

    def _known_pairs(self, graphs: Graphs) -> tuple[Keys, Keys]:
        keys, usable = located(graphs, self.known, "--known")
        usable[usable] = ~graphs.is_schema[keys[usable] >> 32]
        same = _same(self.known)
        if len(void := self._overruled(keys, same, usable)):
            first, usable[void] = self.known[void[0]], False
            warn(
                f"ignored {counted(len(void), 'known pair')} that would contradict a decision,"
                f" such as {first.source} and {first.target}"
            )
        a, b = unpack(keys[usable & same])
        return distinct(pack(living(graphs.source)[a], living(graphs.target)[b])), distinct(keys[usable & ~same])

    def _overruled(self, keys: Keys, same: Mask, usable: Mask) -> Ints:
        """Decisions go before other known pairs, and those of a later list before those of an earlier one.

        Within a list a rejection holds, as a false merge is worse than a miss. Logic reports the other conflicts.
        """
        decided = usable & np.array([c.basis == "reviewed" for c in self.known], bool)
        if not decided.any():
            return np.flatnonzero(decided)
        age = np.repeat(np.arange(len(self.lists))[::-1], list(map(len, self.lists)))
        order = np.lexsort((keys, -np.array([c.confidence for c in self.known]), same, age * decided, ~decided))
        tried = (order[(decided | (usable & (same == verdict)))[order]] for verdict in (True, False))
        return distinct(np.concatenate([rows[~consistent(keys[rows], same[rows])] for rows in tried]))

    def applied_to(self, problem: Problem) -> Problem:
        """In place of the known pairs that it was posed with."""
        same, different = self.known_pairs(problem.graphs)
        return self.noted_in(replace(problem, deductions=problem.deductions.knowing(same, different)), different)

    def noted_in(self, problem: Problem, different: Keys) -> Problem:
        """All but the hints, in a problem whose deductions have the known pairs."""
        graphs, answers = problem.graphs, [c for own in self.lists for c in _answers(own)]
        corresponding, apart = self.schema_pairs(graphs), self.schema_pairs(graphs, same=False)
        (keys, usable), same = located(graphs, answers), _same(answers)
        asked = np.array([c.reason in ASKED.values() for c in answers], bool)
        usable[usable] = ~graphs.is_schema[keys[usable] >> 32]
        once = np.flatnonzero(usable & (same != contains(different, keys)))  # an overruled answer teaches nothing
        once = once[np.lexsort((~asked[once], keys[once]))]
        once = once[run_starts(keys[once])]
        return replace(
            problem,
            non_links=different,
            schema_pairs=np.union1d(np.setdiff1d(problem.schema_pairs, apart), corresponding),
            schema_non_pairs=apart,
            origins=self._after(graphs).origins(graphs),
            mappings=self.mappings(graphs),
            remarks=self._remarks(graphs),
            answers=Answers(keys[once], same[once], asked[once]),
        )

    def origins(self, graphs: Graphs) -> dict[int, Correspondence]:
        """The known links that say how they were found, by key. Of a pair that is given twice, the surer counts."""
        best: dict[int, Correspondence] = {}
        links = list(oriented(graphs, [c for c in self.known if c.relation == "same"]))
        for key, c in links:
            if key not in best or _weight(c) > _weight(best[key]):
                best[key] = c
        if left := sum(is_curated(c) and _weight(c) != _weight(best[key]) for key, c in links):
            warn(f"--known: a link is written once, by its surest row; that leaves out {counted(left, 'row')}")
        return {key: c for key, c in best.items() if c.reason or c.basis != "asserted" or type(c) is Stated}

    def mappings(self, graphs: Graphs) -> dict[int, list[Correspondence]]:
        """By key. What a later list says of a pair replaces what an earlier one did."""
        found: dict[int, list[Correspondence]] = {}
        for own in self.lists:
            rows = defaultdict(list)
            for key, c in oriented(graphs, [c for c in own if c.relation not in OF_IDENTITY]):
                rows[key].append(c)
            found |= rows
        return found

    def _remarks(self, graphs: Graphs) -> list[Correspondence]:
        """Those on these graphs."""
        held = graphs.terms.ids(iri for c in self.remarks for iri in c[:2]).reshape(-1, 2) >= 0
        return list(compress(self.remarks, held.max(axis=1)))

    def hinted(self, graphs: Graphs) -> Scores:
        keys, usable = located(graphs, self.hints, "--hints")
        usable &= _same(self.hints)
        keys, values = keys[usable], np.array([c.confidence for c in self.hints], np.float32)[usable]
        order = np.lexsort((-values, keys))
        order = order[run_starts(keys[order])]  # of a pair that is given twice, the higher confidence
        return Scores(keys[order], values[order])

    def schema_pairs(self, graphs: Graphs, same: bool = True) -> Keys:
        """The properties and classes that correspond, or with `same` False those that do not."""
        found = []
        for items, flag in ((self.schema, "--schema-alignment"), (self.known, None)):
            keys, usable = located(graphs, items, flag)
            keys = keys[usable & (_same(items) == same)]
            found.append(keys[graphs.is_schema[keys >> 32]])
        return distinct(np.concatenate(found))


def _rows(alignment: AlignmentLike, predicate: str | None) -> tuple[list[Correspondence], list[Correspondence]]:
    """Those that bear on a run, and the rest. So that it can take what it wrote, its own `predicate` states a link."""
    rows = [
        stated(Correspondence._make(c)._replace(relation="same"), "", slots_of(c), origin_of(c))
        if c.relation in ("close", "other") and c.predicate == predicate and _is_a_programs(c)
        else c
        for c in every(read_alignment(alignment))
    ]
    return deciding(rows)


def _is_a_programs(c: Correspondence) -> bool:
    return c.basis != "reviewed" and (c.basis != "asserted" or not is_curated(c))


def deciding(rows: Sequence[Correspondence]) -> tuple[list[Correspondence], list[Correspondence]]:
    """The rows that say whether their pair is a link, and the rest."""
    idle = [is_implied or c.relation in ("other", "none") for c, is_implied in zip(rows, implied(rows), strict=True)]
    return [c for c, is_idle in zip(rows, idle, strict=True) if not is_idle], list(compress(rows, idle))


def _weight(link: Correspondence) -> tuple[object, ...]:
    """Ties go by what it says, not by where it stands."""
    return link.confidence, link.basis == "reviewed", link, link.predicate, sorted(slots_of(link).items())


def _answers(items: Sequence[Correspondence]) -> list[Correspondence]:
    """What a program has judged says nothing of how often the run errs. Nor does a list with only one verdict."""
    items = [c for c in items if c.relation in OF_IDENTITY or c.reason == ASKED[None]]
    if any(c.basis not in ("reviewed", "asserted") for c in items):
        return []
    items = [c for c in items if c.reason not in PICKED.values()]
    return items if len({c.relation == "same" for c in items}) > 1 else [c for c in items if c.reason in ASKED.values()]


def _same(items: Sequence[Correspondence]) -> Mask:
    return np.array([c.relation == "same" for c in items], bool)
