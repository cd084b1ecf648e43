"""Which values an entity keeps.

Values compete within a field and a language. The record that has the best one gives all that it has there, so a record
that is linked to nothing stays whole.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from rdfmatch.errors import warn
from rdfmatch.fusion.fields import Field, as_frame
from rdfmatch.fusion.members import Members
from rdfmatch.fusion.values import DATE, Texts, agree, comparable, language, title
from rdfmatch.store import Store
from rdfmatch.support.arrays import Ints, join
from rdfmatch.support.vocab import SAME_AS
from rdfmatch.values.placeholders import looks_empty

BATCH = 300_000  # values that are text at a time
_SLOT = "entity", "field", "language"
_NUMBERS = "entity", "field", "graph", "member", "term"


@dataclass(frozen=True, eq=False)
class Records:
    stores: Sequence[Store]
    members: Members
    fields: Sequence[Field]
    by_triple: Sequence[Ints]  # see `fields_of`
    texts: Sequence[Texts]

    def batches(self) -> Iterator[tuple[range, pl.DataFrame]]:
        """Some entities, and their members: each one's `entity`, `graph` and term as `member`."""
        own = [
            pl.DataFrame({"entity": entities[terms], "graph": np.full(len(terms), n, np.int16), "member": terms})
            for n, (terms, entities) in enumerate(zip(self.members.terms, self.members.entity_of, strict=True))
        ]
        every, count = pl.concat(own).sort("entity", maintain_order=True), len(self.members.ids)
        size = max(BATCH * count // max(sum(map(len, self.stores)), 1), 1)
        for start in range(0, count, size):
            low, high = np.searchsorted(every["entity"].to_numpy(), [start, start + size]).tolist()
            yield range(start, min(start + size, count)), every[low:high]

    def values(self, members: pl.DataFrame) -> pl.DataFrame:
        """A row for each value of these members: its `field`, its `term`, and the entity that it names as `other`."""
        parts = []
        for n, store in enumerate(self.stores):
            own = members.filter(graph=n)
            at, row = join(own["member"].to_numpy(), store.s)
            at, row = at[kept := self.by_triple[n][row] >= 0], row[kept]
            other, found = self.members.entity_of[n][store.o[row]], own[at]
            found = found.with_columns(field=self.by_triple[n][row], term=store.o[row], other=other)
            parts.append(found.filter((found["entity"] != other) | pl.Series(store.p[row] != store.terms.id(SAME_AS))))
        return pl.concat(parts)

    def with_iris(self, members: pl.DataFrame) -> pl.DataFrame:
        return members.with_columns(iri=_by_graph(members, "member", [store.terms.texts for store in self.stores]))

    def spelled(self, values: pl.DataFrame) -> pl.DataFrame:
        """With the `key` and the `text` of each value. An entity goes by its id."""
        found = values.with_columns(
            key=_by_graph(values, "term", [store.terms.keys.gather for store in self.stores]),
            text=_by_graph(values, "term", [own.of for own in self.texts]),
        )
        ids = self.members.ids.gather(found["other"].clip(0)) if len(self.members.ids) else found["text"]
        return found.with_columns(text=pl.when(pl.col("other") >= 0).then(ids).otherwise("text"))


def _by_graph(rows: pl.DataFrame, column: str, spellings: Sequence[Callable[[Ints], pl.Series]]) -> pl.Series:
    """The terms of this column, each as its own graph spells it."""
    graphs, terms = rows["graph"].to_numpy(), rows[column].to_numpy()
    texts = pl.concat([spell(terms[graphs == n]).alias("text") for n, spell in enumerate(spellings)])
    return texts.gather(np.argsort(np.argsort(graphs, kind="stable")))


class Chooser:
    """`preferred` are numbers of graphs, the best first."""

    def __init__(self, records: Records, preferred: Sequence[int]) -> None:
        self._records, self._policies = records, as_frame(records.fields)
        count = len(records.stores)
        self._ranks = np.array([preferred.index(n) if n in preferred else count for n in range(count)], np.int16)
        self._dating = [n for n, own in enumerate(records.fields) if own.dates_records]
        self._undated: set[int] = set()

    def chosen(self, members: pl.DataFrame) -> pl.DataFrame:
        """Their values, the best first. Each is `kept` or not, `agrees` with one that is, or is in a `conflict`.

        Values that say the same have the same `meaning`.
        """
        values = self._records.spelled(self._records.values(self._records.with_iris(members)))
        text, tag = pl.col("text"), language(pl.col("key"))
        values = values.with_columns(
            *self._policies[values["field"]],
            language=tag.fill_null(tag.min().over("entity", "field")).fill_null("").hash(),  # no tag competes with any
            value=comparable(text),
            record=pl.col("graph").cast(pl.Int64) * 2**32 + pl.col("member"),
            rank=self._ranks[values["graph"].to_numpy()],
            length=text.str.len_chars(),
            empty=looks_empty(values["text"]) | (values["text"] == "").to_numpy(),
        ).with_columns(slot=pl.struct(_SLOT).rank("dense"), meaning=pl.col("value").hash())
        values = self._in_order(values)
        first = (pl.col("policy") == "all") | (pl.col("record") == pl.col("record").first().over("slot"))
        useful = ~pl.col("empty") | (pl.col("record") == pl.col("record").first().over("slot"))
        # One record may have two spellings of a value. Both are its own, and stay.
        speaker = pl.col("record") == pl.col("record").first().over("slot", "meaning")
        values = values.with_columns(kept=first & useful & speaker)
        values = values.with_columns(
            best=pl.col("value").first().over("slot"), agrees=pl.col("kept").any().over("slot", "meaning")
        )
        against = ~values["agrees"] & ~values["empty"]
        differing = values.filter(against).select(~agree(pl.col("value"), pl.col("best"))).to_series()
        values = values.with_columns(against=against.scatter(against.arg_true(), differing))
        conflict = pl.col("against").any().over("slot") & ~pl.col("empty")
        return values.select(*_NUMBERS, "other", "meaning", "kept", "agrees", conflict=conflict)

    def _in_order(self, values: pl.DataFrame) -> pl.DataFrame:
        policy, chosen = pl.col("policy"), pl.col("chosen")
        votes = pl.col("record").n_unique().over("slot", "meaning")
        spellings = pl.len().over("slot", pl.col("text").hash())
        voting = (policy != "first") & (policy != "all")
        keys = [
            pl.col("slot"),
            pl.col("empty"),
            pl.when(~chosen | ~voting).then("rank").otherwise(0),  # a policy goes before a preference
            -self._recency(values),
            pl.when(policy == "longest").then(-pl.col("length").cast(pl.Int64)).otherwise(0),
            pl.when(voting).then(-votes.cast(pl.Int64)).otherwise(0),
            pl.col("rank"),
            pl.when(voting).then(-pl.col("length").max().over("slot", "meaning").cast(pl.Int64)).otherwise(0),
            pl.when(voting).then(-spellings.cast(pl.Int64)).otherwise(0),
            pl.col("graph"),
            pl.col("iri").str.len_bytes(),  # row 2 comes before row 10
            pl.col("member"),
            pl.col("term"),
        ]
        return values[values.select(pl.arg_sort_by([key.alias(str(n)) for n, key in enumerate(keys)])).to_series()]

    def _recency(self, values: pl.DataFrame) -> pl.Expr:
        """By the date of a record's last change, or else by a value that is a date, or else by the graph."""
        newest, value = pl.col("policy") == "newest", pl.col("value")
        if not values.select(newest.any()).item():
            return pl.lit(values["graph"] * 0)
        date = pl.when(value.str.contains(DATE)).then(value.str.replace("t", " "))
        stamp = pl.when(value.str.contains(r"^\d+$")).then(value.str.zfill(20))  # a version, or seconds since 1970
        changed = pl.when(pl.col("field").is_in(self._dating)).then(pl.coalesce(date, stamp)).max().over("record")
        found = values.with_columns(changed=changed, date=date)
        found = found.with_columns(
            date=pl.when(pl.col("changed").is_not_null().any().over("slot")).then("changed").otherwise("date")
        )
        undated = pl.col("date").is_null().all().over("slot")
        self._undated.update(found.filter(newest, undated, pl.col("meaning").n_unique().over("slot") > 1)["field"])
        recency = pl.when(undated).then("record").otherwise(pl.col("date").rank("dense").cast(pl.Int64).fill_null(0))
        return pl.lit(found.select(pl.when(newest).then(recency).otherwise(0)).to_series())

    def warn(self) -> None:
        for n in sorted(self._undated):
            warn(
                f"--policy {title(self._records.fields[n].iri)}=newest: some records have no date such as 'modified'"
                " or 'updated'; there the last graph counts as the newest"
            )
