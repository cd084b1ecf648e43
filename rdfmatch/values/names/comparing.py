"""Names, titles and other text."""

from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl
from rapidfuzz.distance import OSA, Indel

from rdfmatch.execution import in_threads
from rdfmatch.support.arrays import Floats, Ints, Mask
from rdfmatch.support.sparse import ratio
from rdfmatch.values.identifiers import Identifiers
from rdfmatch.values.levels import CLOSE, DIFFERENT, DISTANT, EQUAL, NEARLY, PART, SIMILAR, Levels
from rdfmatch.values.names.alignment import LONGEST_ACRONYM, Aligned, Wording, align
from rdfmatch.values.names.differences import DECISIVE, TELLING
from rdfmatch.values.names.words import Words, legal_forms, singular
from rdfmatch.values.text import GRAM_TEXT, distances, fold, hashes, squeeze

_QUALIFIER = r"(?:\s*(?:\([^()]*\)|\[[^\[\]]*\]))+\s*$"
_INVERTED = r"^([^,]+),([^,]+)$"
_FILLERS = r"^(?:the|an?|l[ae]?|les|der|die|das|el|il) | (?:the|an?)$| and\b"
# In this case only: "Springfield, LA" ends in a state.
_LATE_ARTICLE = rf", (?:L[ae]|Les|L'|Der|Die|Das|El|Il)(?:{_QUALIFIER}|$)"
NAME_WORDS = 14  # a longer value is prose


class Likeness(NamedTuple):
    levels: Levels
    words: Aligned
    spelling: Floats  # the share of letters that need no edit


class Names:
    """The `core` of a name is what is left in any word order, without qualifier, article, legal form or plural."""

    def __init__(self, written: pl.Series, identifiers: Identifiers, words: Words, jobs: int | None) -> None:
        folded, self.words, self._identifiers = identifiers.folded, words, identifiers
        self.letters = np.minimum(identifiers.letters, GRAM_TEXT).astype(np.uint8)
        short = folded.str.count_matches(" ", literal=True) < NAME_WORDS
        self.recognised: Mask = (short & folded.str.contains(r"[a-z]{2}")).to_numpy()
        self.upright, self.core = identifiers.form.copy(), identifiers.form.copy()
        self.firm = np.zeros(len(written), bool)  # it ends in a legal form, so a register keeps it unique
        self._qualifier = np.zeros(len(written), np.int64)
        rows = np.flatnonzero(self.recognised)
        in_threads(lambda some: self._simplify(some, written.gather(some), folded.gather(some)), rows, jobs, 1 << 14)
        self.untaught = Wording.untaught(words)
        self.acronym: Mask = written.str.contains(rf"^(?:[A-Z][.&]? ?){{3,{LONGEST_ACRONYM}}}$").to_numpy()

    def _simplify(self, rows: Ints, written: pl.Series, folded: pl.Series) -> None:
        literal = self._identifiers.authority[rows] == 0
        at = np.flatnonzero(written.str.contains(_INVERTED).to_numpy() & literal)
        if len(at):
            self.upright[rows[at]] = hashes(squeeze(fold(written.gather(at).str.replace(_INVERTED, "$2 $1"))))
        at = np.flatnonzero(written.str.contains(r"\w.*" + _QUALIFIER).to_numpy())
        core = folded.clone()
        if len(at):
            qualifier = fold(written.gather(at).str.extract(f"({_QUALIFIER})"))
            self._qualifier[rows[at]] = hashes(qualifier)
            bare = pl.select(pl.lit(folded.gather(at)).str.strip_suffix(" " + qualifier)).to_series()
            core = core.scatter(at, bare)
        if len(at := written.str.contains(_LATE_ARTICLE).arg_true().to_numpy()):
            core = core.scatter(at, core.gather(at).str.replace(r"^(.*) (\w+)$", "$2 $1"))
        plain = core.str.replace(_legal_ending(), "$1")
        self.firm[rows] = (plain != core).to_numpy()
        plain = singular(plain.str.replace_all(_FILLERS, ""))
        # `list.sort` hands each row to another thread, and takes 25 times as long.
        self.core[rows] = hashes(plain.str.split(" ").list.eval(pl.element().sort()).list.join(""))

    def same(self, a: Ints, b: Ints) -> Mask:
        form = self._identifiers.form
        same: Mask = self._identifiers.same(a, b) | (self.upright[a] == form[b]) | (form[a] == self.upright[b])
        return same

    def compare(
        self, a: Ints, b: Ints, weight: Floats, wording: Wording | None = None, given: bool = False
    ) -> Likeness:
        """`weight` says how much each word tells. Among `given` names, a lone letter is an initial."""
        wording = wording or self.untaught
        equal, authority = self.same(a, b), self._identifiers.authority
        m, n = (self.letters[end].astype(np.int16) for end in (a, b))
        shorter, least = np.minimum(m, n), 0.3 if len(wording.respelt) else 0.45
        spelling = equal.astype(np.float32)  # 0 where their lengths alone show that it is below the least that matters
        squeezed, rows = self._identifiers.squeezed, np.flatnonzero(~equal & (2 * shorter > least * (m + n)))
        spelling[rows] = distances(squeezed, a[rows], b[rows], Indel.normalized_similarity, GRAM_TEXT)
        hopeful = (spelling > least) | (self.acronym[a] != self.acronym[b])
        initial = (shorter == 1) & ~equal & given
        words = align(self.words, a, b, weight, hopeful & ~equal, wording, initial)
        words.worst[equal] = 0
        accounted = [(rest == 0) & words.anchored for rest in words.rest]
        # A letter that stands by itself is no slip.
        slip = ~equal & (accounted[0] == accounted[1]) & (words.worst > TELLING) & (spelling > 0.7) & (shorter >= 5)
        slip &= (1 - spelling) * (m + n) < 2.5  # one slip removes a letter and adds one, at most
        slip[slip] = distances(squeezed, a[slip], b[slip], OSA.distance, GRAM_TEXT) <= 1
        p, q = self._qualifier[a], self._qualifier[b]
        one_core = self.core[a] == self.core[b]
        met = [ratio(total - rest, total) for total, rest in zip(words.total, words.rest, strict=True)]
        alike = np.maximum(np.sqrt(met[0] * met[1]), 2 * spelling - 1.05)
        tests = {
            EQUAL: equal,
            DIFFERENT: (authority[a] == authority[b]) & (authority[a] != 0),
            NEARLY: one_core & ((p == q) | (p == 0) | (q == 0)),
            CLOSE: slip | (accounted[0] & accounted[1] & ~initial),
            PART: accounted[0] | accounted[1],
            SIMILAR: (one_core | (alike > 0.5) | (words.rest[0] + words.rest[1] == 0) & (shorter > 0))
            & ~words.other_given_name,
            DISTANT: alike > 0.17,
        }
        levels = np.select(list(tests.values()), list(tests), DIFFERENT).astype(np.uint8)
        levels[(words.worst <= DECISIVE) & (levels > SIMILAR)] = SIMILAR
        return Likeness(levels, words, spelling)


@cache
def _legal_ending() -> str:
    return rf"([a-z]{{2}})(?: (?:{'|'.join(legal_forms())}))+$"
