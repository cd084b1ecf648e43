"""The changes between two alignments: for a program, for a person, and as an alignment."""

import json
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

import polars as pl

from rdfmatch.alignment import Alignment, Correspondence
from rdfmatch.alignment.correspondences import followed_by
from rdfmatch.alignment.relations import OF_IDENTITY
from rdfmatch.alignment.stated import stated
from rdfmatch.pipeline.explaining import clipped
from rdfmatch.support.compressed import Compressed
from rdfmatch.support.files import PathLike, atomic_output
from rdfmatch.support.vocab import local_name

LINK = [*Correspondence._fields, "predicate"]
_BATCH = 20_000  # changes that are Python objects at a time


class Change(NamedTuple):
    what: Literal["partner", "relation", "confidence"]
    old: Correspondence
    new: Correspondence


class Member(NamedTuple):
    iri: str
    label: str


Parts = list[list[Member]]  # one entity, as the entities that it was before a merge, or is after a split


class Diff:
    """What `diff` found. It is false if nothing has changed, and prints as `rdfmatch diff` does."""

    def __init__(
        self,
        added: pl.DataFrame,
        removed: pl.DataFrame,
        changed: pl.DataFrame,
        merged: pl.DataFrame,
        split: pl.DataFrame,
        unchanged: int,
    ) -> None:
        self._links = {"added": added, "removed": removed, "changed": changed}
        self._entities = {"merged": merged, "split": split}
        self.unchanged = unchanged

    def __bool__(self) -> bool:
        return any(map(len, self._links.values()))

    def __repr__(self) -> str:
        return f"<Diff: {self.summary}>"

    def __str__(self) -> str:
        return "\n".join(self._lines())

    @property
    def summary(self) -> str:
        links = ", ".join(f"{len(frame):,} {kind}" for kind, frame in self._links.items())
        entities = ", ".join(f"{frame['entity'].n_unique():,} {kind}" for kind, frame in self._entities.items())
        return f"links: {links}, {self.unchanged:,} unchanged; entities: {entities}"

    @cached_property
    def added(self) -> Alignment:
        return _alignment(self._links["added"])

    @cached_property
    def removed(self) -> Alignment:
        """As they were in the old alignment."""
        return _alignment(self._links["removed"])

    @cached_property
    def changed(self) -> list[Change]:
        return list(self._changes())

    @cached_property
    def merged(self) -> list[Parts]:
        return list(self._parts("merged"))

    @cached_property
    def split(self) -> list[Parts]:
        return list(self._parts("split"))

    def _changes(self) -> Iterator[Change]:
        for *new, what, old in self._links["changed"].iter_rows():
            yield Change(what, _made([*old.values()]), _made(new))

    def _parts(self, kind: str) -> Iterator[Parts]:
        parts = self._entities[kind].group_by("entity", "part", maintain_order=True).agg("iri", "label")
        for iris, labels in parts.group_by("entity", maintain_order=True).agg("iri", "label")[:, 1:].iter_rows():
            yield [list(map(Member, *part)) for part in zip(iris, labels, strict=True)]

    def alignment(self) -> Alignment:
        """The new and changed links, and a non-link for each that is gone. Each reason starts with what happened.

        Other mappings are there if they are new or changed.
        """
        added, removed, changed = self._links.values()
        swapped, old = changed.filter(what="partner"), pl.col("old").struct
        was = pl.format("confidence was {}", old["confidence"].round(2))
        was = pl.when(pl.col("what") == "relation").then(pl.format("relation was {}", old["relation"])).otherwise(was)
        parts = (
            _noted(added, pl.lit("added")),
            _noted(changed, pl.when(pl.col("what") == "partner").then(pl.lit("new partner")).otherwise(was)),
            _noted(removed.filter(relation="same"), pl.lit("removed")).with_columns(relation=pl.lit("different")),
            _noted(swapped.select("old").unnest("old"), pl.lit("former partner")).with_columns(
                relation=pl.lit("different")
            ),
        )
        # A link that a person once accepted is no decision against itself.
        withdrawn = (pl.col("relation") == "different") & (pl.col("basis") != "asserted")
        return _alignment(
            pl.concat(parts).with_columns(basis=pl.when(withdrawn).then(pl.lit("scored")).otherwise("basis"))
        )

    def _lines(self) -> Iterator[str]:
        """For a person."""
        yield self.summary
        for row in self._links["added"].iter_rows():
            yield from _shown("added", _made(row))
        for *link, denied in self._links["removed"].iter_rows():
            yield from _shown("removed", _made(link))
            if denied is not None:
                yield f"{'':15}now a non-link{denied and ': ' + clipped(denied)}"
        for change in self._changes():
            yield from _shown("changed", change.new)
            was = f"  {_pair(change.old)}" * (change.what != "confidence")
            yield f"{'  was':9}{change.old.confidence:.2f}{was}"
        for kind in self._entities:
            for parts in self._parts(kind):
                for n, part in enumerate(parts):
                    yield f"{'  and' if n else kind:9}{' = '.join(_named(*member) for member in part)}"

    def _json(self) -> Iterator[bytes]:
        """One object, in pieces."""
        lists = {kind: frame.drop("denied", strict=False) for kind, frame in self._links.items()}
        for kind, members in self._entities.items():
            parts = members.group_by("entity", "part", maintain_order=True).agg(parts=pl.struct("iri", "label"))
            lists[kind] = parts.group_by("entity", maintain_order=True).agg("parts").drop("entity")
        yield b"{"
        for kind, frame in lists.items():
            yield f'"{kind}":['.encode()
            for n, batch in enumerate(frame.iter_slices(_BATCH)):
                yield b"," * bool(n) + batch.write_json()[1:-1].encode()
            yield b"],"
        yield f'"unchanged":{self.unchanged}}}\n'.encode()

    def write(self, path: PathLike | None = None, *, as_json: bool = False) -> None:
        """Write what `rdfmatch diff` prints, to a file or to standard output."""
        with atomic_output(path) as stream:
            stream.writelines(self._json() if as_json else (f"{line}\n".encode() for line in self._lines()))

    def to_dict(self) -> dict[str, Any]:
        """What `rdfmatch diff --json` prints."""
        found: dict[str, Any] = json.loads(b"".join(self._json()))
        return found


def _alignment(links: pl.DataFrame) -> Alignment:
    plain = pl.col("relation").is_in(OF_IDENTITY)
    found = Alignment(Compressed[Any](links.filter(plain).select(LINK).iter_rows(), _made))
    return followed_by(found, map(_made, links.filter(~plain).select(LINK).iter_rows()))


def _made(row: Sequence[Any]) -> Correspondence:
    return stated(Correspondence._make(row[:-1]), row[-1])


def _noted(links: pl.DataFrame, note: pl.Expr) -> pl.DataFrame:
    reason = pl.concat_str(note, pl.when(pl.col("reason") != "").then("reason"), separator=": ", ignore_nulls=True)
    return links.with_columns(reason=reason).select(LINK)


def _shown(kind: str, link: Correspondence) -> Iterator[str]:
    yield f"{kind:9}{link.confidence:.2f}  {_pair(link)}"
    if link.reason:
        yield f"{'':15}{_plain(link.reason)}"


def _pair(link: Correspondence) -> str:
    verb = "=" if link.relation == "same" else _plain(local_name(link.predicate))
    return f"{_named(link.source, link.source_label)} {verb} {_named(link.target, link.target_label)}"


def _named(iri: str, label: str) -> str:
    return f"{clipped(label)} <{_plain(iri)}>".lstrip()


def _plain(text: str) -> str:
    """Whole, but without what a terminal would obey."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
