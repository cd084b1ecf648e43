"""A target may be in several parts, and each sees only some of its rivals. So the pairs of all parts compete again.

This is the belief propagation of `scoring.assignment`, with a shuffle for each half of a round.
"""

import numpy as np
import polars as pl

from rdfmatch.partitioning.excerpt import PartScorer
from rdfmatch.partitioning.tables import Table
from rdfmatch.scoring.assignment import left_over, plain_odds
from rdfmatch.support.arrays import Floats, Ints, marked, renumber
from rdfmatch.values.text import hashes

ROUNDS = 12  # after half as many, some pairs that lose in the end are still uncertain
PARTS = 8  # whose claims share a partition
ENDS = ("source", "target")


def claims_of(scorer: PartScorer, rows: Ints, part: int) -> pl.DataFrame:
    """For these of a part's pairs. An end is a hash of its IRI, with the cost of a further link if it may have one."""
    pairs, terms, sides = scorer.pairs, scorer.problem.graphs.terms, (scorer.profiles.left, scorer.profiles.right)
    odds = plain_odds(np.where(pairs.state["proved"][rows], np.inf, pairs.state["odds"][rows]))
    columns: dict[str, Ints | Floats] = {
        "odds": odds,
        "row": np.arange(len(rows), dtype=np.int32),
        "in its part": pairs.probability[rows],
    }
    for end, (name, side, nodes) in enumerate(zip(ENDS, sides, (pairs.i[rows], pairs.j[rows]), strict=True)):
        ids = side.nodes[nodes]
        columns[name] = hashes(terms.keys.gather(ids)) + part * terms.is_blank(ids)  # a label holds in its part alone
        columns[f"free {name}"] = np.ones(len(rows))
        if (repeat := scorer.competition.repeat(end)) is not None:
            columns[f"repeat {name}"] = repeat[nodes]
    return pl.DataFrame(columns).with_columns(part=pl.lit(part, pl.Int32), reached=False)


def settled(claims: Table) -> Table:
    """By part: the `row` and the `probability` of its claims. A pair that several parts claim is left to one."""
    parts = len(claims.partitions)
    count = -(-parts // PARTS)
    claims = claims.by("source", count).map(_once)
    for _ in range(ROUNDS):
        claims = claims.map(_given_way, *ENDS).by("target", count).map(_given_way, *ENDS[::-1]).by("source", count)
    return claims.map(_probabilities).by("part", parts)


def _once(claims: pl.DataFrame) -> pl.DataFrame:
    return claims.sort(-pl.col("odds"), "part", "row").filter(pl.struct(ENDS).is_first_distinct())


def _given_way(claims: pl.DataFrame, end: str, other: str) -> pl.DataFrame:
    nodes, own = renumber(claims[end].to_numpy())[1], (claims["odds"] * claims[f"free {other}"]).to_numpy()
    repeat = claims[f"repeat {end}"].to_numpy() if f"repeat {end}" in claims else None
    part, one_part = claims["part"].to_numpy(), np.empty(len(nodes), np.int32)
    one_part[nodes] = part
    reached = marked(nodes[claims["reached"].to_numpy() | (part != one_part[nodes])], len(nodes))[nodes]
    return claims.with_columns(pl.Series(f"free {end}", left_over(nodes, own, repeat)), reached=reached)


def _probabilities(claims: pl.DataFrame) -> pl.DataFrame:
    """Where nothing from another part has reached a pair, its own part knew best: it had the weak rivals too."""
    claim = pl.col("odds") * pl.col("free source") * pl.col("free target")
    return claims.select(
        "part", "row", probability=pl.when("reached").then(claim / (1 + claim)).otherwise("in its part")
    )
