"""Drawing links at random, and telling later what a sheet was drawn from."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from random import Random
from typing import NamedTuple, Self

from rdfmatch.alignment import Alignment, Correspondence
from rdfmatch.alignment.evaluation import connected
from rdfmatch.auditing.sheets import Row, Sheet

LINKS = "k"  # the other strata are of unlinked entities: "s" or "t" for their column, and a number
IN_ONE_GRAPH = 2  # the first such number for duplicates, where both ends of a link count as linked


class Stratum(NamedTuple):
    """What a row was drawn from. It stands in the row, so that a sheet needs no other file and may be sorted."""

    pairs: str  # a digest of the alignment's links
    order: str  # and one of the order that they were drawn in
    name: str
    drawn: int
    size: int

    def __str__(self) -> str:
        return "a" + "-".join(map(str, self))  # the letter keeps a spreadsheet from reading a number

    @classmethod
    def parsed(cls, text: str) -> Self | None:
        found = re.fullmatch(r"a(\w+)-(\w+)-(k|[st]\d)-([1-9]\d{0,11})-([1-9]\d{0,11})", text)
        return cls(found[1], found[2], found[3], int(found[4]), int(found[5])) if found else None


class Links:
    """Each link of an alignment once, whatever the file's order and format.

    Links that are likely to be wrong together stand together: by the size of their cluster, then by confidence.
    """

    def __init__(self, alignment: Alignment) -> None:
        best: dict[tuple[str, str], Correspondence] = {}
        for link in alignment:
            if link.relation == "same" and link.confidence >= best.get(link[:2], link).confidence:
                best[link[:2]] = link
        cluster = connected(best)
        sizes = Counter(cluster.values())
        self.ranked = sorted(best.values(), key=lambda c: (-sizes[cluster.get(c.source, "")], c.confidence, c[:2]))

    def __len__(self) -> int:
        return len(self.ranked)

    @cached_property
    def places(self) -> dict[tuple[str, str], int]:
        return {link[:2]: place for place, link in enumerate(self.ranked)}

    @cached_property
    def digests(self) -> tuple[str, str]:
        return _digest(sorted(self.places), 5), _digest(self.places, 2)

    def stratum(self, name: str, drawn: int, size: int) -> Stratum:
        return Stratum(*self.digests, name, drawn, size)

    def drawn(self, count: int, random: Random) -> list[Row]:
        """One from each of `count` equal slices. Every link is as likely, and no range of confidence is missed."""
        size, count = len(self), min(count, len(self))
        # Slices of whole links differ in size by one. Which are the larger is left to chance too.
        start = random.randrange(max(count, 1))
        bounds = [(n * size + start) // count for n in range(count + 1)] if count else []
        links = [self.ranked[random.randrange(*bounds[n : n + 2])] for n in range(count)]
        sample = str(self.stratum(LINKS, count, size))
        return [Row(*link[:2], link.source_label, link.target_label, sample=sample) for link in links]


def _digest(pairs: Iterable[tuple[str, str]], size: int) -> str:
    digest = hashlib.blake2b(digest_size=size)
    for source, target in pairs:
        digest.update(f"{source} {target}\n".encode(errors="backslashreplace"))
    return digest.hexdigest()


def sheet_of(rows: list[Row], random: Random) -> Sheet:
    """Shuffled, so that any first rows are a random sample too."""
    return Sheet(random.sample(rows, len(rows)))
