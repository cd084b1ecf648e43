"""A run checks its own result, since its user has no reference. What it doubts, it leaves out, and says so."""

from dataclasses import dataclass

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.errors import counted
from rdfmatch.evidence.features import LEVEL
from rdfmatch.evidence.field_types import NAME
from rdfmatch.evidence.packing import Tables
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.scoring.competition import Competition
from rdfmatch.scoring.duplicates import FEW
from rdfmatch.scoring.model import Model
from rdfmatch.store import Terms
from rdfmatch.support.arrays import Ints, Keys, Mask, distinct, marked, pack, rank_in_runs, unpack
from rdfmatch.support.connectivity import components
from rdfmatch.values.levels import CLOSE, DISTANT, MISSING, Levels

HUGE = 20  # members; a smaller cluster of unlike names may well be right
FEWEST = 50  # entities, from which a share of them means anything
HOPEFUL = 0.5  # of the smaller graph have a partner, in the second start
ASK = "give some links with --known, or answer a few questions in `rdfmatch review`"


@dataclass(frozen=True)
class Checker:
    terms: Terms
    profiles: Profiles
    pairs: Pairs
    model: Model
    competition: Competition

    def unlike_clusters(self, links: Keys) -> tuple[Keys, str] | None:
        """The pairs of terms to withdraw from huge clusters, most of whose members have unlike names."""
        profiles, pairs = self.profiles, self.pairs
        i, j = unpack(distinct(profiles.node_pairs(profiles.originals(links))[0]))
        shift = len(profiles.left) * (not profiles.single)  # of the right nodes
        cluster = components(shift + len(profiles.right), i, j + shift)
        sizes = np.bincount(cluster)
        if not (huge := sizes[cluster[i]] >= HUGE).any():
            return None
        i, j = i[huge], j[huge]
        # Each link gives its left node the right one of another link in its cluster, drawn at random.
        left, right = (np.lexsort((key, cluster[i])) for key in (pack(i, j), profiles.hashed_uniform(i, j)))
        tried = rank_in_runs(cluster[i[left]]) % (sizes[cluster[i[left]]] // HUGE) ** 2 == 0  # some 200 of each
        a, b = i[left[tried]], j[right[tried]]
        unlike = self._name_levels(pairs.compare(pack(a, b))) <= DISTANT
        doubted = 2 * np.bincount(cluster[a], unlike, len(sizes)) > np.bincount(cluster[a], minlength=len(sizes))
        within = (doubted[cluster[pairs.i]] | doubted[cluster[pairs.j + shift]]) & (pairs.probability > 0.01)
        within &= ~pairs.state["proved"]
        within[within] = self._name_levels(pairs.rows(within)) < CLOSE
        if not within.any():
            return None
        largest = int(np.argmax(sizes * doubted))
        example = self.terms.text(int(profiles.left.nodes[a[cluster[a] == largest].min()]))
        return np.sort(profiles.term_pairs(pairs.keys[within])), (
            f"{counted(int(doubted.sum()), 'cluster')} would have joined many unlike names: {sizes[largest]:,} around"
            f" <{example}>. There, only entities of nearly the same name are linked. If a property is to blame, leave"
            " it out with --ignore; if one tells them apart, name it with --must-agree"
        )

    def _name_levels(self, tables: Tables) -> Levels:
        """Of the most alike names; without any, of the whole descriptions."""
        names = [tables[name][:, LEVEL] for name, term in self.model.terms.items() if term.type == NAME]
        whole = tables["text"][:, LEVEL]
        best = np.max([np.zeros_like(whole), *names], axis=0)
        return np.where(best == MISSING, whole, best)

    def other_start(self, links: Keys) -> str | None:
        """Whether the links depend on how many the run believed in at first."""
        ends = unpack(distinct(self.profiles.node_pairs(self.profiles.originals(links))[0]))
        return self._if_few(*ends) if self.profiles.deduplicating else self._if_many(*ends)

    def _if_many(self, i: Ints, j: Ints) -> str | None:
        """A second start that holds up, far above where the first has ended."""
        pairs, shares = self.pairs, self.competition.assuming(HOPEFUL)
        assumed = shares.links.sum() / (1 + self.profiles.single)
        if assumed < HOPEFUL * FEWEST or 4 * len(i) > assumed:
            return None
        found = self.competition.tried(shares, pairs.apply(self.model))
        if (count := float(found.sum())) < max(assumed / 2, 3 * len(i)):
            return None
        return (
            f"the run cannot tell whether the graphs share few entities or many. It kept {counted(len(i), 'link')};"
            f" a hopeful start leads to about {count:,.0f}, so it may have missed many. To settle it, {ASK}"
        )

    def _if_few(self, i: Ints, j: Ints) -> str | None:
        """Most duplicates are such only because the graph was measured to have many."""
        pairs, kinds = self.pairs, self.profiles.left_description.kinds
        odds = pairs.state["odds"] - pairs.state["prior"] + np.log(FEW / kinds.sizes[kinds.of[pairs.i]])
        plain: Mask = (odds > 0) | pairs.state["proved"]
        linked = marked(np.append(i[i != j], j[i != j]), len(kinds.of))
        sure = int((linked & marked(np.append(pairs.i[plain], pairs.j[plain]), len(kinds.of))).sum())
        if (count := int(linked.sum())) < max(FEWEST, 3 * sure):
            return None
        return (
            f"of {count:,} records with a duplicate, {count - sure:,} have one only because this graph shows signs of"
            " many duplicates. Check a few clusters; if they are look-alikes, --threshold 0.99 keeps the plain ones"
        )
