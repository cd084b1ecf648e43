"""CSV for spreadsheets, the rows of any other table, and bare lists of pairs."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator

from rdfmatch.alignment.correspondences import ROW_COLUMNS, Correspondence, Correspondences, every, of_rows, row_ids
from rdfmatch.alignment.formats.fields import (
    BASES,
    BadField,
    Confidences,
    Rows,
    complete,
    predicate_for,
    predicate_of,
    relation_of,
    report_skipped,
    rows,
)
from rdfmatch.alignment.formats.verdicts import Neither, Verdicts, decides, is_verdict
from rdfmatch.alignment.stated import Signature, assertions, signed, stated
from rdfmatch.errors import InputError
from rdfmatch.support.vocab import EQUIVALENT_CLASS, SAME_AS

COLUMNS = ("source", "source_label", "target", "target_label", "confidence", "relation", "basis", "reason")
_FURTHER = ("predicate", *ROW_COLUMNS, *Signature._fields)
_ALIASES = {
    **dict.fromkeys(("entity1", "source_uri", "source_iri"), "source"),
    **dict.fromkeys(("entity2", "target_uri", "target_iri"), "target"),
    **dict.fromkeys(("measure", "score", "similarity"), "confidence"),
}
_FIELDS = tuple(field for field in Correspondence._fields if field != "relation")
_KINDS = {"CLS", "INST", "DPROP", "OPROP", "UNKNOWN"}  # of the two entities, as LogMap ends a line
_HEADER_LINES = 20  # how far down a title may push the header

# A spreadsheet runs such a cell as a formula, unless an apostrophe leads it. One that is there already gets a second.
_formula = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")
_iri = re.compile(r"<?[A-Za-z][\w+.-]*:\S")


def write(alignment: Correspondences) -> Iterator[str]:
    # Without a byte-order mark, Excel reads UTF-8 as a legacy code page.
    plain = all(f"{c.source}{c.target}{c.reason}{c.source_label}{c.target_label}".isascii() for c in every(alignment))
    verbs, ids = {c.predicate for c in assertions(alignment)}, row_ids(alignment)
    more = any(verbs)  # owl:sameAs goes without saying

    def own(c: Correspondence) -> list[str]:
        return [str(ids[column].get(getattr(c, ROW_COLUMNS[column]), "")) for column in ids]

    plain = (
        plain
        and "".join(verbs).isascii()
        and not (ids and any(not "".join(own(c)).isascii() for c in every(alignment)))
    )
    header = [*COLUMNS, *["predicate"] * more, *ids]
    yield ("" if plain else "\ufeff") + ",".join(header) + "\r\n"
    cells = {verb: "," + (quoted(verb) if re.search('[",\r\n]', verb) else verb or SAME_AS) for verb in verbs}
    for c in assertions(alignment):
        yield (
            f"{quoted(c.source)},{quoted(c.source_label)},{quoted(c.target)},{quoted(c.target_label)},"
            f"{float(c.confidence)!r},{c.relation},{c.basis},{quoted(c.reason)}{cells[c.predicate] if more else ''}"
            f"{''.join(',' + _id_cell(each) for each in own(c))}\r\n"
        )


def _id_cell(text: str) -> str:
    """A negative number is no formula, and with an apostrophe it would not join."""
    return text if re.fullmatch("-[0-9]+", text) else quoted(text)


def quoted(text: str) -> str:
    if not text:
        return ""
    return ("\"'" if _formula.match(text) else '"') + text.replace('"', '""') + '"'


def unquoted(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and _formula.match(cell) else cell


def read(text: str, name: str) -> Correspondences | None:
    """None unless the text starts as a table: with a header naming source and target, or with two IRIs."""
    lines = itertools.islice(re.finditer(r"[^\r\n]*(?:\r\n?|\n|$)", text), _HEADER_LINES)
    above, previous = 0, ""
    for number, line in enumerate(lines):
        for delimiter in "\t,;|":
            cells = _cells(line[0], delimiter)
            if header := _header(cells):
                body = list(rows(text[line.end() :], name, delimiter, number + 1))
                return _read_rows(
                    complete(body, text, header, name, ours=tuple(header[: len(COLUMNS)]) == COLUMNS), header, name
                )
            # The line above may name the columns in any words.
            if above <= 1 and (columns := _pair_columns(cells, _cells(previous, delimiter))):
                table = complete(
                    list(rows(text[line.start() :], name, delimiter, number)), text, columns, name, ours=False
                )
                bare = [(at, [*map(_unbracketed, row[:2]), *row[2:]]) for at, row in table]
                return _read_rows(bare, columns, name)
        if line[0].strip() and not line[0].startswith("#"):
            above, previous = above + (2 if ":" in line[0] else 1), line[0]
    return None


def read_cells(table: Rows, name: str, unit: str, typed: bool) -> Correspondences:
    """The rows of a sheet, or with `typed` the header and the rows of a format whose text needs no escapes."""
    for n, (_, cells) in enumerate(table[: 1 if typed else _HEADER_LINES]):
        if header := _header(cells):
            return _read_rows(table[n + 1 :], header, name, unit, typed)
    for n, (_, cells) in enumerate(table[:2]):
        if columns := _pair_columns(cells, table[0][1] if n else []):
            return _read_rows(table[n:], columns, name, unit, typed)
    found = ", ".join(repr(cell[:40]) for cell in table[0][1][:10] if cell) if table else ""
    raise InputError(f"{name}: needs the columns 'source' and 'target'" + (found and f", but starts with {found}"))


def _header(cells: list[str]) -> list[str] | None:
    names = [cell.lower().replace(" ", "_") for cell in cells]
    header = [name if _ALIASES.get(name) in names else _ALIASES.get(name, name) for name in names]
    for side in ("source", "target"):
        if side not in header and f"{side}_id" in header:  # bare ids of rows
            header[header.index(f"{side}_id")] = side
    return header if "source" in header and "target" in header else None


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip().strip('"') for cell in line.split(delimiter)]


def _unbracketed(cell: str) -> str:
    return cell.strip().removeprefix("<").removesuffix(">")


def _pair_columns(cells: list[str], above: list[str]) -> list[str] | None:
    """What the cells are, if they are two IRIs and then any of a relation, a confidence and a kind."""
    if len(cells) < 2 or not all(
        _iri.match(cell) and not re.search(r"[\t,;|]<?https?://|> ", cell) for cell in cells[:2]
    ):
        return None
    columns = ["source", "target"]
    for n, cell in enumerate(cells[2:], 2):
        if n < len(above) and decides(above[n]):
            columns.append(above[n].lower())
        elif re.fullmatch(r"[\d.,eE+-]*", cell) and "confidence" not in columns:
            columns.append("confidence")
        elif cell in _KINDS:
            columns.append("kind")
        elif is_verdict(cell) and "relation" not in columns:
            columns.append("relation")
        elif columns[2:] == ["relation"]:
            columns.append("confidence")  # a bad one, which reading will name
        elif cell:
            return None
    return columns if "confidence" in columns else [*columns, "confidence"]


def _read_rows(table: Rows, header: list[str], name: str, unit: str = "line", typed: bool = False) -> Correspondences:
    width = len(header)
    # In a table that we did not write, spaces around an IRI are a slip.
    exact = tuple(column for column in header if column not in _FURTHER) in (COLUMNS, Correspondence._fields)
    ids: dict[str, dict[str, str]] = {column: {} for column in ROW_COLUMNS if column in header}
    id_places = list(map(header.index, ids))
    places = [header.index(column) if column in header else width for column in _FIELDS]
    verb, kind, symbol = (header.index(c) if c in header else width for c in ("predicate", "kind", "relation"))
    verdicts, confidences = Verdicts(header, table, name, (*_FIELDS, *_FURTHER)), Confidences(name)
    signing = list(map(header.index, Signature._fields)) if set(Signature._fields) <= set(header) else []
    found = []
    skipped: Counter[str] = Counter()
    for line, row in table:
        try:
            if any(row[width:]):
                raise BadField(f"{len(row)} cells, where {width} are expected; quote a cell that holds the separator")
            row += [""] * (width + 1 - len(row))
            cells = [row[i] if typed else unquoted(row[i]) for i in (*places, *id_places)]
            source, target, measure, basis, reason, source_label, target_label, *own = cells
            if not exact:
                source, target = source.strip(), target.strip()
            if not source or not target:
                raise BadField("a row needs both a source and a target IRI")
            for column, cell in zip(ids, own, strict=True):
                if cell:
                    ids[column][source if ROW_COLUMNS[column] == "source" else target] = cell
            predicate = row[verb].strip()
            said = (relation_of(predicate) or ("other" if predicate_of(predicate) else None)) if predicate else None
            if not said and (predicate or (verb < width and not verdicts.columns)):
                skipped[f"predicate {predicate[:60]!r}"] += 1
            elif isinstance(relation := verdicts.of(row, said), Neither):
                skipped[relation.kind] += 1
            else:
                how, confidence = BASES.get(basis.strip().lower(), "asserted"), confidences.read(measure)
                c = Correspondence(source, target, confidence, relation, how, reason, source_label, target_label)
                if predicate or relation != row[symbol] or row[kind]:
                    named = (row[n] for n in verdicts.columns)
                    c = stated(
                        c, predicate_for(relation, predicate, *named, EQUIVALENT_CLASS * (row[kind].strip() == "CLS"))
                    )
                found.append(signed(c, Signature(*(row[i] for i in signing))) if signing else c)
        except BadField as error:
            raise InputError(f"{name}, {unit} {line}: {error}") from None
    confidences.report()
    report_skipped(name, skipped, len(found))
    return of_rows(Correspondences(found), {each: _typed_ids(ids[each], typed) for each in ids})


def _typed_ids(ids: dict[str, str], typed: bool) -> dict[str, int | str]:
    from rdfmatch.sources.tables.cells import Column, own_ids

    return dict(zip(ids, own_ids(Column.of(list(ids.values())), typed), strict=True))
