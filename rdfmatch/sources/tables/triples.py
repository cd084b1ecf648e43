"""From a table to triples, a column at a time."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from rdfmatch.errors import counted
from rdfmatch.sources import limits
from rdfmatch.sources.keys import NOT_IN_IRI, Coded, escape_iri, key_column, ranked
from rdfmatch.sources.reading import Reading, listed_lines
from rdfmatch.sources.tables.cells import Column, Table, cell_text, column_name, own_ids
from rdfmatch.sources.tables.footers import drop_footer
from rdfmatch.sources.tables.spelling import standard_spellings
from rdfmatch.store.labels import NO_NAME, naming_rank
from rdfmatch.store.rows import ANCHORS, COLUMN, place_of, table_name
from rdfmatch.store.terms import BLANK, IRI, factorize, iri_key, literal_key, only_used
from rdfmatch.support.arrays import Ints, distinct
from rdfmatch.support.spill import spilled
from rdfmatch.values.placeholders import missing

ID_NAMES = ("@id", "iri", "uri", "id", "_id")
_MERE_ID = re.compile(r"(?i:^#?|(\b|_)id|^[iu]ri)$|[a-z]I[dD]$")
_WEB_IRI = f"^(?:https?://|urn:)[^{NOT_IN_IRI}]+$"
_WORDS = r"^\D*\p{L}{3}\D*$"
_SPELLED = 200  # keys of nested and rare values whose spellings are judged one by one


def table_rows(table: Table, reading: Reading, within: str = "") -> Coded:
    """Uses up the table, to free its cells. `within` names a table that is one of several at the base IRI."""
    if not table.header:
        return Coded(key_column([]), np.empty((3, 0), np.int32))
    key, entities, subjects = identified(table, reading, within)
    names = column_names(table)
    rare = dict.fromkeys(name for values in table.loose.values() for name in values)
    reading.row_ids.columns += map(column_key, [*names, *rare])
    parts = _Parts(len(entities), reading)
    for at in np.flatnonzero(np.isin(table.numbers, list(table.nested))):
        for n, value in table.nested[table.numbers[at]].items():
            parts.add(subjects[at], names[n], value)
    for at in np.flatnonzero(np.isin(table.numbers, list(table.loose))):
        for name, value in table.loose[table.numbers[at]].items():
            parts.add(subjects[at], name, value)

    keys = pl.concat([entities, BLANK + pl.int_range(parts.count, eager=True).cast(pl.String)])
    codes = [np.empty((3, 0), np.int32)]

    def add(names: Sequence[str], counts: Sequence[int], holders: Ints, column: Column) -> None:
        """So many cells for each of the names in turn. None is empty."""
        values, objects = spilled(_values(names[0], column, reading))
        predicates = np.repeat(np.arange(len(names), dtype=np.int32) + len(keys), counts)
        codes.append(spilled(np.stack([holders, predicates, objects + len(keys) + len(names)])))
        keys.append(key_column(list(map(column_key, names)))).append(values)

    for n, name in enumerate(table.header):
        column = table.columns.pop(0)
        # Serial numbers of two tables agree by chance, but a key such as an ISBN is evidence.
        if n != key or not _is_mere_id(name, column) or name.casefold() in reading.steered:
            filled = column.filled
            add([names[n]], [filled.sum()], subjects[filled], column.where(filled))
    if parts.edges:
        holders, predicates, objects = zip(*parts.edges, strict=True)
        found, places = factorize(key_column(predicates))
        codes.append(np.array([holders, places + len(keys), objects], np.int32))
        keys.append(found)
    by_use = sorted(parts.cells, key=lambda name: (-len(parts.cells[name]), name))
    for group in filter(None, [*([name] for name in by_use[:_SPELLED]), by_use[_SPELLED:]]):
        holders, texts = zip(*(cell for name in group for cell in parts.cells[name]), strict=True)
        add(group, [len(parts.cells[name]) for name in group], np.array(holders, np.int32), Column.of(texts))
    codes = [spilled(np.hstack(codes))]
    return Coded(*only_used(keys, codes.pop()))


def identified(table: Table, reading: Reading, within: str) -> tuple[int | None, pl.Series, Ints]:
    """The id column, the entities' keys, and each row's position among them. Only rows that are entities stay."""
    drop_footer(table, reading)
    key = _id_position(table, reading)
    base = reading.base if reading.base.endswith(("/", "#", ":", "=", "_", "-")) else reading.base + "#"
    base += within and _segment(within, "%#?/") + "/"
    if reading.in_place:
        place, base = place_of(base), table_name(_first_rows(table, key), reading.member)
        reading.row_ids.places[place] = base
    return key, *_entities(table, key, base, reading)


def _is_mere_id(name: str, ids: Column) -> bool:
    """A data frame's index has no heading, and may well hold the rows' names."""
    return bool(_MERE_ID.search(name)) and (bool(name) or 2 * ids.texts.str.contains(_WORDS).sum() <= len(ids.texts))


def column_names(table: Table) -> list[str]:
    return [name or f"column{n + 1}" for n, name in enumerate(table.header)]


def _first_rows(table: Table, key: int | None) -> list[str]:
    """The lowest ids with their names, which are what changes least. If no column names the rows, all cells do."""
    ranks = {n: naming_rank(_segment(name, "")) for n, name in enumerate(table.header) if n != key}
    best = min(ranks.values(), default=NO_NAME)
    naming = [n for n in ranks if ranks[n] == best]
    ids = pl.int_range(len(table), eager=True).cast(pl.String) if key is None else table.columns[key].texts
    usable = (ids != "").to_numpy()
    if best < NO_NAME and (named := usable & np.any([table.columns[n].filled for n in naming], axis=0)).any():
        usable = named
    rows, own = ids.str.strip_suffix(".0").to_frame("id").with_row_index().filter(usable), pl.col("id")
    first = rows.bottom_k(ANCHORS, by=[own.str.len_bytes(), own, "index"]).sort(own.str.len_bytes(), own, "index")
    found = []
    for at, row in first.iter_rows():
        nested = table.nested.get(table.numbers[at], {})
        cells = sorted(f"{table.header[n]}={table.columns[n].texts[at] or nested.get(n, '')}".lower() for n in naming)
        found.append("\t".join([row, *cells]))
    return found


def column_key(name: str) -> str:
    return iri_key(COLUMN + _segment(name, "%#?/:"))


def _values(name: str, column: Column, reading: Reading) -> tuple[pl.Series, Ints]:
    """The keys of a column's values, and each cell's position among them."""
    (texts, codes), exact = factorize(column.texts), column.exact
    spelled, codes[~exact] = only_used(texts, codes[~exact])
    typed, codes[exact] = only_used(texts, codes[exact])
    codes[exact] += len(spelled)
    texts = pl.concat([standard_spellings(spelled, name, reading), typed])
    kinds = key_column([literal_key(""), IRI]).gather(texts.str.contains(_WEB_IRI).cast(pl.UInt32))
    return kinds + texts, codes


class _Parts:
    """Cells that hold more than a value. A list is several values, and an object a blank node."""

    def __init__(self, first: int, reading: Reading) -> None:
        """Nodes go by numbers, and the blank ones start at `first`."""
        self.edges: list[tuple[int, str, int]] = []
        self.cells: dict[str, list[tuple[int, str]]] = defaultdict(list)  # by column
        self._reading, self._first, self.count = reading, first, 0

    def add(self, subject: int, name: str, value: Any, depth: int = 1) -> bool:
        """Whether there was anything to add."""
        if depth > limits.DEPTH:
            raise self._reading.error(limits.too_deep("lists and objects", limits.DEPTH))
        if (text := cell_text(value)) is not None:
            if text:
                self.cells[name].append((subject, text))
            return bool(text)
        if not isinstance(value, Mapping):
            return sum(self.add(subject, name, item, depth + 1) for item in value) > 0
        part, self.count = self._first + self.count, self.count + 1
        if filled := sum(self.add(part, column_name(key) or name, item, depth + 1) for key, item in value.items()):
            self.edges.append((subject, column_key(name), part))
        return filled > 0


def _entities(table: Table, key: int | None, base: str, reading: Reading) -> tuple[pl.Series, Ints]:
    """The entities' keys, and each row's position among them. Only sound rows stay. Their own ids go to `reading`."""
    serial = pl.Series(np.arange(len(table)) + 1)
    if key is None:
        ids, own = "row=" + serial.cast(pl.String), table.index or Column.of_integers(serial)
    else:
        ids, exact = table.columns[key]
        marks = _shared_marks(ids.filter(ids != ""))
        marked = ids.is_in(marks)
        if (marked | ids.str.contains(r"^(\d+\.0)?$")).all():  # whole numbers that went through floats
            ids, exact = ids.str.strip_suffix(".0"), np.zeros_like(exact)
        if marks:
            lacking = f"{counted(int(marked.sum()), 'row')} with an id such as {min(marks)!r}"
            reading.note("marks", f"{lacking} have none, and go by their numbers")
            ids = ("row=" + serial.cast(pl.String)).zip_with(marked, ids)
        own = Column(ids, exact)
    named, wide = (ids != "").to_numpy(), np.isin(table.numbers, list(table.beyond))
    sound = named & ~wide
    entities, subjects = ranked(_iris(ids := ids.filter(sound), base, IRI))
    repeated = ~pl.Series(subjects).is_first_distinct().to_numpy()
    lines = table.numbers[named & wide], table.numbers[~named], table.numbers[sound][repeated]
    _report(lines, table, "" if key is None else table.header[key], reading)
    table.keep(sound)
    if (last := pl.Series(subjects).is_last_distinct().to_numpy()).any():
        iris = partial(_iris, ids.filter(last), base)
        reading.row_ids.tables.append((iris, own_ids(own.where(sound).where(last), table.typed)))
    return entities, subjects


def _iris(ids: pl.Series, base: str, kind: str = "") -> pl.Series:
    escapes = {sign: escaped for sign in map(chr, range(128)) if (escaped := _segment(sign, "%#?")) != sign}
    iris, whole = key_column([kind + base]) + ids.str.replace_many(escapes), ids.str.contains(_WEB_IRI)
    return (kind + ids).zip_with(whole, iris) if whole.any() else iris


def _shared_marks(ids: pl.Series) -> list[str]:
    """The ids of several rows that only say that there is none."""
    texts, values = ranked(ids)
    if len(texts) == len(ids):
        return []
    marks = distinct(values[missing(np.zeros_like(values), values, texts)])
    return texts.gather(marks[np.bincount(values)[marks] > 1]).to_list()


def _segment(text: str, reserved: str) -> str:
    return escape_iri(re.sub(f"[{reserved}\\[\\]\x7f]", lambda found: f"%{ord(found[0]):02X}", text))


def _likely_id(table: Table) -> int | None:
    """A column that is named as an id and is mostly filled, or a first column that is unnamed or like `museum_id`."""
    folded = [name.casefold() for name in table.header]
    named = {n: table.columns[n].filled.sum() for n in (folded.index(name) for name in ID_NAMES if name in folded)}
    if named and 2 * named[best := max(named, key=named.__getitem__)] > len(table):
        return best
    if table.line is None and not table.typed:  # without a header, the first column may be anything
        return None
    first = table.columns[0]
    return 0 if _MERE_ID.search(table.header[0]) and first.filled.all() and first.texts.is_unique().all() else None


def _id_position(table: Table, reading: Reading) -> int | None:
    header = table.header
    if reading.id_column is None:
        return _likely_id(table) if table.key is None else table.key
    folded = [name.casefold() for name in header]
    wanted = unicodedata.normalize("NFC", reading.id_column.strip())
    if wanted in header:
        return header.index(wanted)
    if wanted.casefold() in folded:
        return folded.index(wanted.casefold())
    columns = ", ".join(map(repr, header[:20]))
    raise reading.error(f"has no column {wanted!r}; choose --id-column from {columns}", table.line, table.unit)


def _report(faults: tuple[Ints, Ints, Ints], table: Table, id_column: str, reading: Reading) -> None:
    kinds = (
        ("wide", "more cells than the header", "skipped", "check the header, the separator and the quoting"),
        ("nameless", f"no {id_column!r}", "skipped", "choose another --id-column"),
        ("repeated", f"the {id_column!r} of an earlier row", "merged with it", ""),
    )
    for found, (topic, fault, outcome, remedy) in zip(faults, kinds, strict=True):
        if lines := found.tolist():
            fault = f"{counted(len(lines), 'row')} with {fault} ({listed_lines(lines, len(lines), table.unit)})"
            if remedy and 2 * len(lines) >= len(table):
                raise reading.error(f"{fault}, of {len(table):,} in all; {remedy}")
            reading.tolerate(topic, fault, outcome)
