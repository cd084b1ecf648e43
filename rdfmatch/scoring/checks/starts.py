"""Whether the links depend on how many the run believed in at first."""

import numpy as np

from rdfmatch.errors import counted
from rdfmatch.scoring.checks.doubts import ASK, FEWEST
from rdfmatch.scoring.explaining.reporting import Reporter
from rdfmatch.scoring.fitting.duplicates import FEW
from rdfmatch.scoring.fitting.learning import HOPEFUL
from rdfmatch.support.arrays import Ints, Keys, Mask, marked, unpack


def other_start(run: Reporter, links: Keys) -> str | None:
    """`links` are pairs of nodes."""
    return _if_few(run, *unpack(links)) if run.profiles.deduplicating else _if_many(run, len(links))


def _if_many(run: Reporter, links: int) -> str | None:
    """A second start that holds up, far above where the first has ended."""
    pairs, shares = run.pairs, run.competition.assuming(HOPEFUL)
    assumed = shares.links.sum() / (1 + run.profiles.single)
    if assumed < HOPEFUL * FEWEST or 4 * links > assumed:
        return None
    found = run.competition.tried(shares, pairs.apply(run.model))
    if (count := float(found.sum())) < max(assumed / 2, 3 * links):
        return None
    return (
        f"the run cannot tell whether the graphs share few entities or many. It kept {counted(links, 'link')};"
        f" a hopeful start leads to about {count:,.0f}, so it may have missed many. To settle it, {ASK}"
    )


def _if_few(run: Reporter, i: Ints, j: Ints) -> str | None:
    """Most duplicates are such only because the graph was measured to have many."""
    pairs, kinds = run.pairs, run.profiles.left_description.kinds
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
