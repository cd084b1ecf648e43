"""Parsing the documents of one input. Pieces of dumps and small files are kernels; the rest streams through here."""

import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np
import polars as pl
import pyoxigraph as ox

from rdfmatch.errors import InputError, counted, first_few
from rdfmatch.execution import Executor, LocalExecutor
from rdfmatch.sources import decoding, sniffing
from rdfmatch.sources.documents import Document
from rdfmatch.sources.formats import binary_statements, lines, statements
from rdfmatch.sources.formats.repair import Faults, read_lines
from rdfmatch.sources.keys import Coded, Statement, mended_quad, part_from
from rdfmatch.sources.reading import Reading
from rdfmatch.sources.sniffing import Syntax
from rdfmatch.store.building import Builder, Part
from rdfmatch.store.rows import OwnIds
from rdfmatch.support.spill import affordable

_MOST_BLOCKS = 16  # handed to the executor at a time
_HEAD_BYTES = 1 << 16  # that show the format
LINE_SCOPE = "line"


class Cancelled(Exception):
    """The other input failed, or the user interrupted."""


class Parsed(NamedTuple):
    part: Part
    faults: Faults
    notes: dict[str, str]
    row_ids: OwnIds
    met: set[str]


def parse_kernel(syntax: Syntax, data: bytes, reading: Reading) -> Parsed:
    reading = replace(reading, notes={}, row_ids=OwnIds(), met=set())
    if syntax is Syntax.LINES:
        return Parsed(*lines.parse_piece(data, reading), reading.notes, OwnIds(), reading.met)
    part = part_from(statements(syntax, lambda: [data], reading), reading)
    return Parsed(part, Faults(), reading.notes, reading.row_ids, reading.met)


@dataclass(eq=False)
class Text:
    """A document whose syntax is known."""

    document: Document
    reading: Reading
    encoding: str | None
    stop: threading.Event
    syntax: Syntax = Syntax.LINES

    def blocks(self) -> Iterator[bytes]:
        with self.document.open() as stream:
            for block in decoding.utf8_blocks(stream, self.reading, self.encoding):
                if self.stop.is_set():
                    raise Cancelled
                yield block

    def statements(self) -> Iterable[Statement]:
        if self.document.binary:
            found = binary_statements(self.document, self.reading)
            return found if isinstance(found, Coded) else self._until_stopped(found)
        return self._lines() if self.syntax is Syntax.LINES else statements(self.syntax, self.blocks, self.reading)

    def _until_stopped(self, found: Iterable[Statement]) -> Iterator[Statement]:
        for statement in found:
            if self.stop.is_set():
                raise Cancelled
            yield statement

    def _lines(self) -> Iterator[Statement]:
        for piece in decoding.ended_blocks(self.blocks(), self.reading):
            try:
                quads: Iterable[ox.Quad] = list(ox.parse(piece, ox.RdfFormat.N_QUADS))
            except SyntaxError:
                quads = read_lines(enumerate(piece.decode().split("\n")), self.reading, Faults())
            yield from quads


@dataclass
class Parser:
    """Reads one input, which may be many documents."""

    template: Reading  # its base is empty unless the user gave one; all documents add to its `row_ids`
    encoding: str | None
    executor: Executor
    on_triples: Callable[[int], None]  # told how many have been read
    stop: threading.Event = field(default_factory=threading.Event)
    texts: list[Text] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    is_split_dump: bool = False

    def parse(self, documents: Iterable[Document]) -> Part:
        return self._parse(self.jobs(documents))

    def quads(self, documents: Iterable[Document]) -> Iterator[ox.Quad]:
        """Line-based documents are first read in bulk, to learn what is broken in them before any quad goes out."""
        self._parse(job for job in self.jobs(documents) if job[0].syntax is Syntax.LINES)
        for text in self.texts:
            if self.is_split_dump and text.syntax is Syntax.LINES:
                text.reading.scope = LINE_SCOPE
            text.reading.notes.pop("triple terms", None)  # here they are kept
            for statement in text.statements():
                yield mended_quad(statement, text.reading)

    def _parse(self, jobs: Iterator[tuple[Text, bytes | None]]) -> Part:
        whole, triples = Builder(), 0
        for text, results in groupby(self._results(jobs), key=lambda result: result[0]):
            builder, faults = Builder(), Faults()
            for _, parsed in results:
                builder.add(parsed.part)
                faults.extend(parsed.faults)
                text.reading.notes.update(parsed.notes | text.reading.notes)
                text.reading.row_ids.update(parsed.row_ids)
                text.reading.met.update(parsed.met)
                triples += parsed.part.ids.shape[1]
                self.on_triples(triples)
            whole.add(self._as_turtle(text, faults) or builder.finish())
        return self._rejoin_blanks(whole.finish())

    @property
    def notes(self) -> list[str]:
        """At most three for each topic, however many files there are."""
        by_topic: dict[str, list[str]] = {}
        for topic, note in chain.from_iterable(text.reading.notes.items() for text in self.texts):
            by_topic.setdefault(topic, []).append(note)
        for notes in by_topic.values():
            if len(notes) > 3:
                notes[2:] = [f"{notes[2]} (and the like in {counted(len(notes) - 3, 'more file')})"]
        for why, files in (("in no known format", self.unread), ("of records beside other data", self.passed_over)):
            if files:
                by_topic[why] = [f"left out {counted(len(files), 'file')} {why}: {first_few(files)}"]
        return list(chain.from_iterable(by_topic.values()))

    def jobs(self, documents: Iterable[Document]) -> Iterator[tuple[Text, bytes | None]]:
        """None stands for a document that cannot be cut and is too large to send whole."""
        # Beside other data, JSON is mostly metadata and Parquet a copy, so these are read only where they are alone.
        spare: list[Text] = []
        has_data, files = False, Counter[str]()
        for number, document in enumerate(documents):
            reading = replace(self.template, name=document.name, base=self.template.base or document.url, notes={})
            reading.in_place = not self.template.base and document.url.startswith("file:")
            if document.member:
                files[file := document.url.rpartition("/")[2]] += 1
                reading.member = file + f":{files[file]}" * (files[file] > 1)
            text = Text(document, reading, self.encoding, self.stop)
            blocks = iter(()) if document.binary else text.blocks()
            try:
                head = next(blocks, b"")
                if len(head) < _HEAD_BYTES:  # a last line that has no end comes in a block of its own
                    head += next(blocks, b"")
                syntax = document.binary or sniffing.sniff(head, document.suffix, document.member)
            except decoding.NotText:
                syntax = (
                    "is not a text file, a workbook, Parquet or HDT; it may be packed by gzip, bzip2, xz, zip or tar"
                )
            if isinstance(syntax, str):
                if not document.member or sniffing.promises_data(document.suffix):
                    raise reading.error(syntax)
                self.unread.append(document.name)
                continue
            text.syntax, reading.scope = syntax, f"{LINE_SCOPE if syntax is Syntax.LINES else ''}{number}"
            is_records = syntax is Syntax.JSON and sniffing.is_plain_json(head, document.suffix)
            if document.member and (is_records or syntax is Syntax.PARQUET):
                spare.append(text)
                continue
            self.texts.append(text)
            has_data |= bool(head or document.binary)
            if syntax is Syntax.LINES:
                for piece in decoding.ended_blocks(chain([head], blocks), reading):
                    yield from ((text, some) for some in lines.cut(piece, affordable(decoding.BLOCK_BYTES)))
                continue
            rest = next(blocks, b"")
            small = len(head) + len(rest) <= decoding.BLOCK_BYTES and next(blocks, None) is None
            yield text, head + rest if small and not document.binary else None
        best = Syntax.PARQUET if any(text.syntax is Syntax.PARQUET for text in spare) else Syntax.JSON
        for text in spare:
            if has_data or text.syntax is not best:
                self.passed_over.append(text.document.name)
            else:
                self.texts.append(text)
                yield text, None

    def _results(self, jobs: Iterator[tuple[Text, bytes | None]]) -> Iterator[tuple[Text, Parsed]]:
        wave: list[tuple[Text, bytes]] = []
        # One block for each core keeps memory low, and the wait after Ctrl-C short.
        blocks = min(self.executor.jobs, _MOST_BLOCKS) if isinstance(self.executor, LocalExecutor) else _MOST_BLOCKS
        size = 0
        for text, data in jobs:
            if data is not None:
                wave.append((text, data))
                size += len(data)
            if data is None or size >= (blocks - 0.5) * affordable(decoding.BLOCK_BYTES):
                yield from self._run(wave)
                wave, size = [], 0
            if data is None:
                yield text, Parsed(part_from(text.statements(), text.reading), Faults(), {}, OwnIds(), set())
        yield from self._run(wave)

    def _run(self, wave: list[tuple[Text, bytes]]) -> Iterator[tuple[Text, Parsed]]:
        calls = [(text.syntax, data, text.reading) for text, data in wave]
        results = self.executor.map(parse_kernel, calls) if calls else []
        return zip((text for text, _ in wave), results, strict=True)

    def _as_turtle(self, text: Text, faults: Faults) -> Part | None:
        """A document that began like N-Triples may be Turtle. If it is not, its broken lines are reported."""
        is_turtle, may_be = _like_turtle(text, faults)
        if is_turtle or may_be:
            reading = replace(text.reading, scope=text.reading.scope.removeprefix(LINE_SCOPE), notes={})
            try:
                part = part_from(statements(Syntax.TURTLE, text.blocks, reading), reading)
            except InputError:
                if is_turtle:
                    raise
            else:
                reading.notes |= text.reading.notes
                text.syntax, text.reading = Syntax.TURTLE, reading
                return part
        faults.report(text.reading)
        return None

    def _rejoin_blanks(self, part: Part) -> Part:
        """Blank node labels hold within a file, unless the files are one dump cut into pieces."""
        if sum(text.syntax is Syntax.LINES for text in self.texts) < 2:
            return part
        terms, first = part.terms, part.terms.first_blank
        is_object = np.zeros(len(terms), bool)
        is_object[part.ids[2]] = True
        blanks = pl.DataFrame({"key": terms.keys[first:], "referred": is_object[first:]})
        shared = _shared_labels(blanks.with_row_index("id", first))
        self.is_split_dump = 2 * shared["cut"].sum() > len(shared)
        if not self.is_split_dump:
            return part
        recoding = np.arange(len(terms), dtype=np.int32)
        recoding[shared["id"].to_numpy()] = shared["one"].to_numpy()
        return Part(terms, recoding[part.ids])


def _like_turtle(text: Text, faults: Faults) -> tuple[bool, bool]:
    """Whether a document that was read by lines is Turtle after all, and whether it may be."""
    suffix, broken = text.document.suffix, faults.repaired + faults.skipped
    # Dumps are often named .ttl. Any other Turtle file is not line-based, so an error in it is final.
    is_turtle = faults.directive or (suffix in sniffing.TURTLE_SUFFIXES and 100 * broken > faults.statements)
    is_turtle |= faults.like_turtle and suffix in sniffing.TURTLE_SUFFIXES
    may_be = faults.like_turtle or faults.mostly_broken or suffix not in sniffing.LINE_SUFFIXES
    return is_turtle, bool(faults.skipped) and may_be


def _shared_labels(blanks: pl.DataFrame) -> pl.DataFrame:
    """The blank nodes whose label several files use: `one` id for each label, and whether it looks `cut`.

    In a cut dump, one file alone refers to such a node. Independent files that number their nodes alike each refer
    to their own.
    """
    return (
        blanks.filter(pl.col("key").str.starts_with("_" + LINE_SCOPE))
        .with_columns(label=pl.col("key").str.splitn(" ", 2).struct.field("field_1"))
        .filter(pl.len().over("label") > 1)
        .select("id", one=pl.col("id").min().over("label"), cut=pl.col("referred").sum().over("label") == 1)
    )
