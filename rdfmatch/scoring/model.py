"""The model as plain data, and how it turns comparisons into log odds.

After Fellegi and Sunter (1969), with a third class of pair as in Winkler (1993): same, related, unrelated.
"""

import operator
from collections.abc import Collection, Hashable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache, reduce

import numpy as np

from rdfmatch.evidence.features import GRADES, LEVEL, NATS, RARITY, Feature, FeatureMatrix
from rdfmatch.evidence.field_types import BIRTH, GIVEN_NAME, IDENTIFIER, NAME, TYPES
from rdfmatch.evidence.packing import Tables, filled, size_of
from rdfmatch.evidence.roles import ALL_ALIKE, OWN_KIND
from rdfmatch.scoring.priors import CLASSES, Priors, signal_name
from rdfmatch.scoring.relatives import Relatives
from rdfmatch.scoring.shares import Shares
from rdfmatch.support.arrays import Floats, Ints, Mask, add_rows
from rdfmatch.values.levels import CLOSE, DISTANT, EQUAL, LEVELS, MISSING, NEARLY

GRADED = (Feature("agreement", 1), Feature("disagreement", -1))
START, RELATIVES, LOW_OVERLAP = Feature("start", 0), Feature("relatives", 1), Feature("low overlap", -1)
SCARCITY = "few duplicates"
IF_SCARCE = Feature("few duplicates: the same name", 1), Feature("few duplicates: another name", -1)
DECISIVE = GIVEN_NAME, IDENTIFIER, BIRTH
NAMESAKES = 10  # a name that more of a kind have is a category's
_REACH, _AGREEMENT = len(CLASSES), len(CLASSES) + 1
_RARITIES = np.tile(np.arange(256) * (NATS / 255), (LEVELS, 1))  # by level and byte, in nats
_THOUSANDTHS = 1000  # the priors have three decimals


@dataclass(frozen=True, eq=False)
class Factor:
    """One comparer's part in the model. A signal is a number about a pair, and the log odds are their weighted sum."""

    type: str
    features: tuple[Feature, ...]
    m: Floats | None = None  # by level: its probability in links; None for a comparer that does not grade
    u: Floats | None = None  # the same in random pairs
    share: float = 1.0  # below 1 where other fields say the same

    @cached_property
    def signals(self) -> tuple[Feature, ...]:
        return _signals(self.type, self.features if self.m is None else (*GRADED, *self.features))

    def weights(self, priors: Priors) -> Floats:
        """By signal: its weight against each class; its reach; and 1 for a field's log(m/u), where that is above 0."""
        return _weights(priors, self.signals, self.type in TYPES)

    def read(self, table: FeatureMatrix) -> Floats:
        """Pairs x signals."""
        signals = table * self.scale
        if self.m is not None:
            signals[:, :GRADES] = self.grades.take(_grade_of(table), axis=0)
        return signals

    def weighed(self, table: FeatureMatrix, weights: Floats) -> Floats:
        """`read(table) @ weights`."""
        # Sums of whole numbers are exact in any order, so equal pairs stay equal wherever BLAS finds them.
        whole, numbers = np.rint(weights * _THOUSANDTHS), table.astype(np.float32)
        parts = [numbers @ (whole * columns) * scale for scale, columns in self._by_scale]
        if self.m is not None:
            parts.append((self.grades @ weights[:GRADES]).take(_grade_of(table), axis=0))
        total: Floats = reduce(operator.iadd, parts)
        return total

    @cached_property
    def scale(self) -> Floats:
        """From each feature's byte to its signal. That a name or a birth differs outright is never discounted."""
        if self.m is None:
            return np.full(len(self.features), 1 / 255, np.float32)
        shares = [
            1 if f.name == "different" and self.type in DECISIVE else self.share for f in (*GRADED, *self.features)
        ]
        return np.array(shares, np.float32) * np.float32(self.power / 255)

    @cached_property
    def _by_scale(self) -> list[tuple[float, Mask]]:
        """The features that have each scale. The grades have none."""
        scales = self.scale / _THOUSANDTHS
        scales[: GRADES * (self.m is not None)] = 0
        return [(scale, (scales == scale)[:, None]) for scale in sorted({*scales.tolist()} - {0})]

    @cached_property
    def grades(self) -> Floats:
        """For each level and rarity, the signals of GRADED: log(m/u) above 0, and below."""
        assert self.m is not None and self.u is not None
        # Agreement in more detail is never the less likely.
        m = np.concatenate([self.m[:CLOSE], np.maximum.accumulate(self.m[CLOSE:])])
        m[NEARLY:] = self.m[NEARLY:].sum()
        by_level = -np.log(self.u)
        surprise = _RARITIES.copy()
        surprise[:, 0] = by_level
        # However rare a value is, many may be a slip away from it, as serial numbers are.
        surprise[CLOSE] = np.minimum(surprise[CLOSE], by_level[CLOSE])
        ratio, grades = (np.log(m)[:, None] + surprise) * self.share, np.zeros((LEVELS, 256, GRADES), np.float32)
        grades[:, :, 0], grades[:NEARLY, :, 1] = ratio, -ratio[:NEARLY]
        return np.maximum(grades, 0).reshape(-1, GRADES)

    @property
    def information(self) -> float:
        """What a link gains from this comparer on average, in nats."""
        assert self.m is not None and self.u is not None
        return float(self.m @ np.log(self.m / self.u))

    @property
    def power(self) -> float:
        """How far the levels of links are from those of random pairs, between 0 and 1."""
        assert self.m is not None and self.u is not None
        return float(np.maximum(self.m - self.u, 0).sum())


@cache
def _signals(type_: str, features: tuple[Feature, ...]) -> tuple[Feature, ...]:
    return tuple(feature._replace(name=signal_name(type_, feature.name)) for feature in features)


@lru_cache(256)
def _weights(priors: Priors, signals: tuple[Feature, ...], of_field: bool) -> Floats:
    singling = [(signal.reach, of_field and n == 0) for n, signal in enumerate(signals)]
    return np.hstack([priors.of(signal.name for signal in signals), singling], dtype=np.float32)


def _grade_of(table: FeatureMatrix) -> Ints:
    both = table[:, LEVEL : RARITY + 1]
    return (both if both.strides[1] == 1 else both.copy()).view(">u2")[:, 0].astype(np.intp)


@dataclass(frozen=True, eq=False)
class Model:
    """All that scoring needs. It holds no pair and no node, and never changes: fitting makes another."""

    priors: Priors
    size: int  # of the larger graph
    shares: Shares
    factors: dict[Hashable, Factor] = field(default_factory=dict)
    relatives: Relatives = field(default_factory=Relatives)
    scarcity: float = 0  # of a dedupe: how little sign of duplicates the graph shows, up to 1
    low_overlap: float = 0  # of a match: how few of the entities plainly have a partner, up to 1

    def __call__(self, tables: Tables) -> Floats:
        """Pairs x classes: the log likelihood ratio of the same entity to each class."""
        sums, relatives = self.sums(tables), self.against_relatives(tables)
        start = np.array([1, self.low_overlap], np.float32) @ self.priors.of([START.name, LOW_OVERLAP.name])
        parts = zip(sums.T, self._singled_out(tables, sums), start, self.priors.of([RELATIVES.name])[0], strict=False)
        total = np.stack([own + singled + first + relatives * weight for own, singled, first, weight in parts], axis=1)
        if self.scarcity:
            total[:, 0] += self._by_scarcity(tables)
        return total

    def evidence(self, tables: Tables) -> Floats:
        """Against chance alone."""
        return self(tables)[:, 0]

    def among(self, tables: Tables) -> Floats:
        """The nats that single each pair out. Within a small kind that is little, whatever its members share."""
        return self._crowd(tables, ALL_ALIKE)

    def _crowd(self, tables: Tables, column: int) -> Floats:
        if "crowd" in self.factors:
            return tables["crowd"][:, column] * np.float32(NATS / 255)
        return np.full(size_of(tables), np.log1p(self.size), np.float32)

    def singled_out(self, tables: Tables) -> Floats:
        """Pairs x classes. Agreement counts in full until it has singled a pair out among all others.

        Beyond that it counts by its fitted weight, since look-alikes agree in more than chance would have it.
        """
        return np.stack(self._singled_out(tables, self.sums(tables)), axis=1)

    def _singled_out(self, tables: Tables, sums: Floats) -> tuple[Floats, Floats]:
        among = self.among(tables)
        # Relatives are counted for each entity, and are of its own kind.
        return np.minimum(_singling_out(sums, among), among), self._crowd(tables, OWN_KIND)

    def _if_scarce(self, tables: Tables) -> Floats:
        """Pairs x IF_SCARCE. A graph that shows no sign of duplicates may still have some of the same name.

        Those that are merely alike in name are far more often its look-alikes, unless they share a code.
        """
        name, coded = np.zeros(size_of(tables), np.uint8), tables["codes"][:, 0] > 127
        differs, rarity = np.zeros(len(name), bool), np.zeros(len(name), np.uint8)
        for key, factor in self.factors.items():
            if factor.type in TYPES:
                level = tables[key][:, LEVEL]
                if factor.type == NAME:
                    name, rarity = np.maximum(name, level), np.maximum(rarity, tables[key][:, RARITY])
                coded |= (level == EQUAL) & (factor.type == IDENTIFIER)
                differs |= (level != MISSING) & (level <= DISTANT)
        rare = rarity * (NATS / 255) > self._crowd(tables, OWN_KIND) - np.log(NAMESAKES)
        # A slip counts half for the name. A qualifier, which may be there to tell namesakes apart, counts half against.
        same = ((name == EQUAL) + (name == CLOSE) / 2) * (rare & ~differs)
        other = (((name != MISSING) & (name < CLOSE)) + (name == NEARLY) / 2) * ~coded
        return np.stack([same, other], axis=1, dtype=np.float32) * np.float32(self.scarcity)

    def _by_scarcity(self, tables: Tables) -> Floats:
        weights: Floats = self._if_scarce(tables) @ self.priors.of(signal.name for signal in IF_SCARCE)[:, 0]
        return weights

    def sums(self, tables: Tables) -> Floats:
        """Pairs x the columns of `Factor.weights`, over all factors."""
        total = np.zeros((size_of(tables), len(CLASSES) + 2), np.float32)
        for name, factor in self.factors.items():
            rows, table = filled(tables, name)
            if len(table):
                add_rows(total, rows, factor.weighed(table, factor.weights(self.priors)))
        return total

    def part(self, names: Collection[Hashable]) -> "Part":
        return Part(replace(self, factors={name: factor for name, factor in self.factors.items() if name in names}))

    def lines(self, tables: Tables) -> dict[Hashable, Floats]:
        """What each comparer says of each pair. The rest of its log odds is the prior, and what near misses cost.

        Fields single a pair out first, each by its share: a whole description only repeats them.
        """
        among = left = self.among(tables)
        lines = {}
        for of_fields in (True, False):
            factors = {name: factor for name, factor in self.factors.items() if (factor.type in TYPES) == of_fields}
            found = {
                name: _singling_out(t.weighed(tables[name], t.weights(self.priors)), among)
                for name, t in factors.items()
            }
            counted = np.minimum(total := sum(found.values()), left)
            left = left - counted
            for name, factor in factors.items():
                weights = factor.weights(self.priors) * [[not signal.of_rivals] for signal in factor.signals]
                lines[name] = factor.weighed(tables[name], weights)[:, 0] + found[name] * counted / (total + 1e-9)
        return lines | {SCARCITY: self._by_scarcity(tables)}

    def signals(self, tables: Tables) -> dict[Feature, Floats]:
        """All of them, summed over the comparers that share their weights. The priors are fitted to these."""
        relatives = self.against_relatives(tables)
        found = {START: np.ones_like(relatives), LOW_OVERLAP: np.full_like(relatives, self.low_overlap)}
        found |= {RELATIVES: relatives} | dict(zip(IF_SCARCE, self._if_scarce(tables).T, strict=True))
        for name, factor in self.factors.items():
            for signal, column in zip(factor.signals, factor.read(tables[name]).T, strict=True):
                found[signal] = found.get(signal, 0) + column
        return found

    def against_relatives(self, tables: Tables) -> Floats:
        """By the levels of the fields alone."""
        links = {name: (factor.m, factor.share) for name, factor in self.factors.items() if factor.m is not None}
        return self.relatives.evidence(links, tables)


@dataclass(frozen=True)
class Part:
    """What some of the comparers add."""

    model: Model

    def __call__(self, tables: Tables) -> Floats:
        return self.model.sums(tables)[:, : len(CLASSES)]


def _singling_out(sums: Floats, among: Floats) -> Floats:
    """In nats, of which `among` single a pair out."""
    return sums[:, _REACH] * among + sums[:, _AGREEMENT]


def level_shares(counts: Floats | Ints, prior: Floats, strength: float) -> Floats:
    """Of the pairs that have the field. A missing value gets 1, as it says nothing."""
    shares = counts + strength * prior
    shares /= shares[MISSING + 1 :].sum()
    shares[MISSING] = 1
    return shares


def prior_by_class(prior: Floats, exclusivity: Floats) -> Floats:
    """Relatives often come alone, one in each graph. That all others are taken does not speak against them."""
    return np.stack([prior, prior - exclusivity], axis=1)


def combined(ratios: Floats) -> Floats:
    """Against a non-link of any class."""
    least = reduce(np.minimum, ratios.T)
    result: Floats = least - np.log(sum(np.exp(least - column) for column in ratios.T))
    return result
