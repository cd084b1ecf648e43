"""The prior odds of a link, from how many entities of each kind have a partner."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rdfmatch.descriptions.kinds import ALIKE, CLASS, Kinds
from rdfmatch.support.arrays import Floats, Ints, Mask

SOME = 0.02  # of the smaller graph are taken to have a partner, so that a run with few links does not spiral to none
ALONE = 0.02  # of a kind are taken to have no partner at least, or the last few would be paired for want of others
# Of n entities that only exclusivity would pair, this many times √n are taken to have no partner. A few leftovers
# then cannot vouch for each other, while thousands of weak pairs still show that the graphs overlap.
DOUBT = 6
ESTABLISHED, MOST = 5, 0.75  # a kind's counterpart has this many of its links, and this share of them
FIRM, STRAY = 100, 0.05  # sure links of a kind to its counterpart, and a share of them that makes no second one
ACROSS_KINDS = 0.01  # of the first odds are left to two kinds, if one of them has another counterpart
STEADY = 0.005  # a change by this share of the links of two kinds is none
NEVER = 1e-12  # the odds for kinds that are apart; finite, so that explanations add up


class Own(NamedTuple):
    """By pair: the links that it and its rivals make up. They are left out of its prior, or it would vouch for itself,
    and whichever pair lost would gain by the winner."""

    in_cell: Floats | float = 0
    at_ends: tuple[Floats | float, Floats | float] = (0, 0)


class Likely(NamedTuple):
    """The pairs that shares are fitted to."""

    ends: tuple[Ints, Ints]
    probability: Floats
    rank_discount: Floats  # near 0 for a pair that a far better one makes a relative
    without_exclusivity: Callable[[], Floats]  # how much of its probability each would keep without exclusivity


class Builds(NamedTuple):
    """How the kinds compare in their classes, properties and roles."""

    counterparts: Mask  # kinds x the other's kinds
    across: Floats  # the same, as cosines
    unlike: tuple[Mask, Mask]  # for each side, kinds x kinds

    @classmethod
    def of(cls, left: Kinds, right: Kinds) -> "Builds":
        unlike = left.likeness(left) < ALIKE, right.likeness(right) < ALIKE
        return cls(left.counterparts(right), left.likeness(right), unlike)


@dataclass(frozen=True, eq=False)
class Shares:
    """Every pair of two kinds has the same odds."""

    sizes: tuple[Floats, Floats]  # by kind
    links: Floats  # kinds x kinds

    def log_odds(self, a: Ints, b: Ints, own: Own) -> tuple[Floats, Floats]:
        """For pairs of these kinds. Also the part of the odds that comes by exclusivity, as others are taken."""
        odds = np.log(self.links / np.maximum(np.outer(*self.sizes), 1), dtype=np.float32)[a, b]
        return odds, np.zeros_like(odds)

    def repeat(self, end: int) -> Floats | None:
        """By kind: the odds of a node's further link, over those of its first. None if it may have only one."""
        return None

    def are_apart(self, a: int, b: int) -> bool:
        return False

    def is_near(self, other: "Shares") -> bool:
        """So near that scoring by the one would give what the other gave."""
        return bool((np.abs(self.links - other.links) <= STEADY * other.links + 0.05).all())

    def fitted(self, kinds: tuple[Kinds, Kinds], likely: Likely) -> "Shares":
        return self


@dataclass(frozen=True, eq=False)
class PartnerShares(Shares):
    """A node's first link costs what the share of nodes with a partner implies, and each further one `repeat` more."""

    exclusive: tuple[bool, bool]
    linked: tuple[Floats, ...]  # for each side, by kind: the nodes that have a link
    further: tuple[Floats, ...]  # and their links beyond the first
    apart: Mask  # kinds x kinds
    builds: Builds

    @classmethod
    def assuming(
        cls, share: float, kinds: tuple[Kinds, Kinds], exclusive: tuple[bool, bool], expected: Floats | float = 1
    ) -> "PartnerShares":
        """That this share of the smaller graph has a partner, of any kind. `expected` weighs the pairs of kinds."""
        a, b = sizes = kinds[0].sizes.astype(float), kinds[1].sizes.astype(float)
        links = share * np.minimum.outer(a, b) / max(int(np.count_nonzero(a)), int(np.count_nonzero(b)), 1)
        # A record and its parts share their text. Where a shared vocabulary says which is which, like starts with like.
        counterparts = (builds := Builds.of(*kinds)).counterparts
        links[np.logical_or.outer(counterparts.any(axis=1), counterparts.any(axis=0)) & ~counterparts] *= ACROSS_KINDS
        linked = tuple(np.minimum(links.sum(axis=1 - end), sizes[end] / 2) for end in range(2))
        further = tuple(count / 10 for count in linked)
        return cls(sizes, links * expected, exclusive, linked, further, np.zeros(links.shape, bool), builds)

    def fitted(self, kinds: tuple[Kinds, Kinds], likely: Likely) -> "PartnerShares":
        p, (i, j) = likely.probability, likely.ends
        links, firm = by_kinds(kinds, i, j, p), p * likely.without_exclusivity()
        linked, further = [], list(self.further)
        for end, (own, nodes) in enumerate(zip(kinds, likely.ends, strict=True)):
            count, surely = (
                np.bincount(own.of, np.minimum(np.bincount(nodes, weights, len(own.of)), 1), len(own.criteria))
                for weights in (p, firm)
            )
            if self.exclusive[end]:
                rest = np.maximum(self.sizes[end] - surely, 0)
                count = np.minimum(count, surely + np.maximum(rest - DOUBT * np.sqrt(rest), 0))
            else:
                each = (
                    np.minimum(p * likely.rank_discount, 1 - 1e-9) ** 2
                )  # doubtful pairs would invite more of their like
                beyond = np.bincount(nodes, each, len(own.of))
                beyond = beyond + np.expm1(np.bincount(nodes, np.log1p(-each), len(own.of)))
                further[end] = np.bincount(own.of, beyond, len(own.criteria)).astype(float)
            linked.append(count.astype(float))
        apart = self._apart(kinds, links, by_kinds(kinds, i, j, p**4))
        return replace(self, links=links, linked=tuple(linked), further=tuple(further), apart=apart)

    def log_odds(self, a: Ints, b: Ints, own: Own) -> tuple[Floats, Floats]:
        pairs, smaller = np.maximum(np.outer(*self.sizes), 1), np.minimum.outer(*self.sizes)
        unseen = 0.5 * np.sqrt(pairs / pairs.sum()) + SOME * smaller * pairs / pairs.sum()
        # Of a kind that has few members, one is taken to be linked as the rest of its graph is.
        into = [self.links.sum(axis=n) / max(self.sizes[n].sum(), 1) for n in (0, 1)]
        unseen = np.maximum(unseen, np.minimum(np.maximum.outer(into[1], into[0]), 1) * (smaller < ESTABLISHED))
        cell = a * len(self.sizes[1]) + b
        odds = np.maximum(self.links.astype(np.float32).take(cell) - own.in_cell, 0)
        odds += unseen.astype(np.float32).take(cell)
        odds *= (np.where(self.apart, NEVER, 1) / pairs).astype(np.float32).take(cell)
        exclusivity = np.ones_like(odds)
        for end, kind in enumerate((a, b)):
            sizes, linked = np.maximum(self.sizes[end], 1).astype(np.float32), self.linked[end]
            free = (sizes - linked).astype(np.float32)[kind] + own.at_ends[end]
            exclusivity *= sizes[kind] / np.maximum(free, _fewest_alone(sizes)[kind])
            if not self.exclusive[end]:
                odds *= ((linked + 1) / (linked + 1 + self.further[end])).astype(np.float32)[kind]
        return np.log(odds * exclusivity), np.log(exclusivity)

    def repeat(self, end: int) -> Floats | None:
        if self.exclusive[end]:
            return None
        sizes, linked, further = self.sizes[end], self.linked[end], self.further[end] + 1
        odds: Floats = further / (linked + 1) * np.maximum(sizes - linked, _fewest_alone(sizes)) / (linked + 1)
        return odds

    def are_apart(self, a: int, b: int) -> bool:
        return bool(self.apart[a, b])

    def _apart(self, kinds: tuple[Kinds, Kinds], links: Floats, sure: Floats) -> Mask:
        """Kinds x kinds: each has a counterpart of its own, which is built unlike the other."""
        if not links.size:
            return np.zeros(links.shape, bool)
        counterparts, across, unlike = self.builds
        settled = [links.max(axis=n) > np.maximum(MOST * links.sum(axis=n), ESTABLISHED) for n in (1, 0)]
        apart: Mask = np.outer(*settled) & unlike[1][links.argmax(axis=1)] & unlike[0][:, links.argmax(axis=0)]
        known = [counterparts.any(axis=n) for n in (1, 0)]
        shared = all(sizes @ has > MOST * sizes.sum() for sizes, has in zip(self.sizes, known, strict=True))
        if shared or links[counterparts].sum() > max(links.sum() / 2, ESTABLISHED):  # they use one vocabulary
            apart |= np.outer(known[0], known[1]) & (across < ALIKE / 2)
        elif not counterparts.any():  # a kind stays apart, or the strays would come and go
            apart |= _strays(kinds[1], unlike[1], sure) | _strays(kinds[0], unlike[0], sure.T).T | self.apart
        return apart & ~counterparts


def by_kinds(kinds: tuple[Kinds, Kinds], i: Ints, j: Ints, weights: Floats) -> Floats:
    """Kinds x kinds: the sum of these pairs' weights."""
    rows, columns = (len(own.criteria) for own in kinds)
    cells = kinds[0].of[i] * columns + kinds[1].of[j]
    return np.bincount(cells, weights, rows * columns).astype(float).reshape(rows, columns)


def _strays(other: Kinds, unlike: Mask, sure: Floats) -> Mask:
    """Kinds x the other's: the sure links go to one class, and next to none to this one, which is built unlike it.

    Its members only share the name, as a person's roles do, or the text, as the notes on him do.
    """
    typed, best, total = np.array([by == CLASS for by, _ in other.criteria]), sure.argmax(axis=1), sure.sum(axis=1)
    settled = (sure.max(axis=1) > np.maximum(MOST * total, FIRM)) & typed[best]
    few = sure < np.minimum(STRAY * total, 2 * ESTABLISHED)[:, None]
    strays: Mask = few & typed & unlike[best] & settled[:, None]
    return strays


def _fewest_alone(sizes: Floats) -> Floats:
    alone: Floats = np.clip(ALONE * sizes, 2, np.maximum(sizes, 1))
    return alone
