"""A triple for each mapping, and owl:differentFrom for a non-link. What is written is both N-Triples and Turtle."""

import io
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from rdfmatch.alignment.correspondences import NUMBERED_ROW, Correspondence, Correspondences, every
from rdfmatch.alignment.formats.fields import report_skipped
from rdfmatch.alignment.relations import MAPPING_PREDICATES, PREDICATES
from rdfmatch.alignment.stated import assertions, stated, triple_predicate
from rdfmatch.errors import InputError
from rdfmatch.support.vocab import SSSOM

READABLE = "the Alignment format, owl:sameAs triples, SSSOM as TSV, or CSV with the columns source and target"
_special = re.compile(r'[\x00-\x20<>"{}|^`\\]')
_row_label = re.compile(r'[\r\n]# row: (\["[^\r\n]*"\])')
_declared = re.compile(r"[\r\n]# mapping predicate: <([^\s>]+)>")

# The IRIs of a triple, with None for a blank node or a literal.
Triple = tuple[str | None, str, str | None]


def write(alignment: Correspondences, predicate: str | None) -> Iterator[str]:
    verbs = set()
    for c in assertions(alignment, predicate):
        verbs.add(verb := triple_predicate(c))
        source, target = c[:2]
        if _special.search(f"{source}{verb}{target}"):
            source, verb, target = (_special.sub(_escape, iri) for iri in (source, verb, target))
        yield f"<{source}> <{verb}> <{target}> .\n"
    if not verbs:
        yield "# no links\n"  # an empty file is refused as input
    # Without this, a predicate that we do not know would be read back as data.
    yield from (
        f"# mapping predicate: <{_special.sub(_escape, verb)}>\n" for verb in sorted(verbs - {*MAPPING_PREDICATES})
    )
    # A row's number means nothing once its table is sorted. The label tells which row it was.
    ends = ((c.source, c.source_label, c.target, c.target_label) for c in every(alignment))
    labels = {
        iri: label for a, x, b, y in ends for iri, label in ((a, x), (b, y)) if label and NUMBERED_ROW.search(iri)
    }
    yield from (f"# row: {json.dumps(item)}\n" for item in labels.items())


def _with_row_labels(found: Correspondences, text: str) -> Correspondences:
    labels = {}
    for comment in _row_label.findall(text) if "# row: " in text else ():
        with suppress(ValueError, RecursionError):  # then it is someone else's comment
            iri, label = json.loads(comment)
            labels[iri] = label
    if not labels:
        return found
    return Correspondences(
        c._replace(source_label=labels.get(c.source, ""), target_label=labels.get(c.target, "")) for c in every(found)
    )


def _escape(match: re.Match[str]) -> str:
    return f"\\u{ord(match[0]):04X}"


def read(text: str, name: str) -> Correspondences:
    """Any RDF syntax. Whole N-Triples are read directly, which leaves their IRIs exactly as written."""
    import pyoxigraph as ox

    from rdfmatch.options import Options
    from rdfmatch.sources import read_quads
    from rdfmatch.sources.sniffing import Syntax, sniff

    def iri(term: Any) -> str | None:
        return term.value if type(term) is ox.NamedNode else None

    def links(quads: Iterable[ox.Quad]) -> Correspondences:
        declared = _declared.findall(text) if "# mapping predicate: " in text else ()
        return from_triples(((iri(q.subject), q.predicate.value, iri(q.object)) for q in quads), name, declared)

    if "<<" not in text:  # nested triple terms need the general reader's limits
        with suppress(SyntaxError, MemoryError):
            return _with_row_labels(links(ox.parse(text, ox.RdfFormat.N_QUADS, lenient=True)), text)
    if sniff(text[: 1 << 20].encode(), PurePath(name).suffix.lower(), member=False) is Syntax.TABLE:
        raise InputError(f"{name}: is not an alignment; give {READABLE}")
    stream = io.BytesIO(text.encode("utf-8-sig"))  # the mark overrides a declared encoding
    stream.name = name
    try:
        return _with_row_labels(links(read_quads(stream, Options())), text)
    except InputError as error:
        if "holds no triples" in str(error):
            return Correspondences()
        if "known format" in str(error):
            raise InputError(f"{name}: is not an alignment; give {READABLE}") from None
        raise


def from_triples(triples: Iterable[Triple], name: str, declared: Iterable[str] = ()) -> Correspondences:
    found, relations = [], MAPPING_PREDICATES | {verb: PREDICATES.get(verb, "other") for verb in declared}
    skipped: Counter[str] = Counter()
    for source, predicate, target in triples:
        if predicate == SSSOM + "predicate_modifier":  # the triple that it denies is stated too
            raise InputError(f"{name}: is SSSOM in RDF, with negated mappings that would pass for links; give its TSV")
        relation = relations.get(predicate)
        if relation is None:
            skipped[f"<{predicate}>"] += 1
        elif source is None or target is None:
            skipped["links to a blank node or a literal"] += 1
        elif SSSOM + "NoTermFound" in (source, target):
            skipped["sssom:NoTermFound"] += 1
        else:
            found.append(stated(Correspondence(source, target, 1.0, relation), predicate * (relation != "different")))
    if skipped and not found:
        raise InputError(f"{name}: holds data, but no link between two IRIs; give {READABLE}")
    report_skipped(name, skipped, len(found))
    return Correspondences(found)
