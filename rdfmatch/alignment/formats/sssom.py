"""SSSOM TSV: a YAML header in comments, then one row for each mapping."""

import hashlib
import json
import re
import uuid
from collections import Counter
from collections.abc import Iterator
from itertools import repeat
from typing import Any

from rdfmatch.alignment.correspondences import (
    Basis,
    Correspondence,
    Correspondences,
    Signature,
    link_predicates,
    of_classes,
    signatures,
    signed,
)
from rdfmatch.alignment.formats.curies import BUILT_IN, Prefixes
from rdfmatch.alignment.formats.fields import PREDICATES, BadField, Confidences, report_skipped, rows
from rdfmatch.alignment.formats.verdicts import Neither, Verdicts
from rdfmatch.errors import InputError
from rdfmatch.support.vocab import EQUIVALENT_CLASS, SAME_AS

COLUMNS = (
    "subject_id",
    "subject_label",
    "predicate_id",
    "predicate_modifier",
    "object_id",
    "object_label",
    "mapping_justification",
    "confidence",
    "comment",
)
# SSSOM has a column only for the date. The time goes into the one for other things.
_SIGNATURE = "author_label", "mapping_tool", "mapping_date", "other"
_TIME = re.compile(r"(?:^|\|)time=([^|]*)")
_JUSTIFICATIONS: dict[Basis, str] = {
    "proved": "LogicalReasoning",
    "scored": "CompositeMatching",
    "composed": "MappingChaining",
    "reviewed": "ManualMappingCuration",
    "asserted": "UnspecifiedMatching",
}
_BASES: dict[str, Basis] = {
    **{justification: basis for basis, justification in _JUSTIFICATIONS.items()},
    "MappingReview": "reviewed",
    "LexicalMatching": "scored",
    "LexicalSimilarityThresholdMatching": "scored",
    "SemanticSimilarityThresholdMatching": "scored",
    "StructuralMatching": "scored",
    "InstanceBasedMatching": "scored",
}
_NO_LICENSE = "https://w3id.org/sssom/license/unspecified"
_NO_TERM = BUILT_IN["sssom"] + "NoTermFound"

_needs_quotes = re.compile(r'["\t\r\n]').search
# Comment lines, then the row that names the columns. A spreadsheet may have quoted either.
_start = re.compile(r'((?:(?:"?#[^\r\n]*|[ \t]*)(?:\r\n|\r(?!\n)|\n))*+)([^\r\n]*)')


def write(alignment: Correspondences, predicate: str | None) -> Iterator[str]:
    import yaml

    prefixes = Prefixes()
    subjects = prefixes.shorten(c.source for c in alignment)
    objects = prefixes.shorten(c.target for c in alignment)
    verbs = link_predicates(alignment, predicate)
    used = sorted(set(verbs)) or [str(predicate or SAME_AS)]
    curies = dict(zip(used, prefixes.shorten(used), strict=True))
    content = hashlib.sha256(json.dumps([prefixes.used, subjects, objects, [c.relation for c in alignment]]).encode())
    metadata: dict[str, Any] = {
        "curie_map": prefixes.used | {"semapv": BUILT_IN["semapv"]},
        # From the content, so that the same links give the same file.
        "mapping_set_id": uuid.uuid5(uuid.NAMESPACE_URL, content.hexdigest()).urn,
        "license": _NO_LICENSE,
    }
    # subject_source must be a CURIE, and a graph's name is often a path.
    if names := {side: name for side in ("source", "target") if (name := getattr(alignment, side))}:
        metadata["other"] = json.dumps(names)
    header = yaml.dump(metadata, Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper), sort_keys=False, width=2**30)
    yield from (f"#{line}\n" for line in header.splitlines())
    ends = [_signature_cells(signature) for signature in signatures(alignment)]
    yield "\t".join(COLUMNS + _SIGNATURE * bool(ends)) + "\n"
    for c, subject, verb, object_, end in zip(alignment, subjects, verbs, objects, ends or repeat(""), strict=False):
        _, _, measure, relation, basis, reason, subject_label, object_label = c
        if _needs_quotes(f"{subject_label}{object_label}{reason}"):
            subject_label, object_label, reason = _cell(subject_label), _cell(object_label), _cell(reason)
        yield (
            f"{subject}\t{subject_label}\t{curies[verb]}\t{'' if relation == 'same' else 'Not'}\t"
            f"{object_}\t{object_label}\tsemapv:{_JUSTIFICATIONS[basis]}\t{float(measure)!r}\t{reason}{end}\n"
        )


def _signature_cells(signature: Signature) -> str:
    author, tool, time = signature
    return "".join("\t" + _cell(text) for text in (author, tool, time[:10], f"time={time}" * (len(time) > 10)))


def _signature(author: str, tool: str, date: str, other: str) -> Signature:
    return Signature(author, tool, found[1] if (found := _TIME.search(other)) else date)


def _cell(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _needs_quotes(text) else text


def read(text: str, name: str) -> Correspondences | None:
    """None unless the first row after the comments names SSSOM's columns."""
    start = _start.match(text)
    if start is None or not re.search(r'(?:^|[\t,;])"?(?:subject|predicate|object)_id"?(?:$|[\t,;])', start[2]):
        return None
    comments = re.split(r"\r\n|\r|\n", start[1])[:-1]
    metadata = _metadata(comments, name)
    table = rows(text[start.end(1) :], name, max("\t,;", key=start[2].count), len(comments))
    line, header = next(table)
    header = [column.strip() for column in header]
    if missing := [column for column in ("subject_id", "predicate_id", "object_id") if column not in header]:
        raise InputError(f"{name}, line {line}: SSSOM needs the column {' and '.join(missing)}")
    width = len(header)
    places = [header.index(column) if column in header else width for column in COLUMNS]
    signing = [header.index(column) if column in header else width for column in _SIGNATURE]
    by_pair: dict[tuple[str, str], Signature] = {}
    prefixes = BUILT_IN | metadata["curie_map"]
    found, classes, verb = [], [], header.index("predicate_id")
    skipped: Counter[str] = Counter()
    body, confidences = list(table), Confidences(name)
    verdicts = Verdicts(header, body, name, COLUMNS + _SIGNATURE)
    for line, row in body:
        try:
            if any(row[width:]):
                raise BadField(f"{len(row)} cells, where the header has {width}; quote a cell that holds a tab")
            row += [""] * (width + 1 - len(row))
            mapping = _correspondence([row[i] for i in places], prefixes, confidences)
            if verdicts.columns and not isinstance(mapping, str):
                said = verdicts.of(row, mapping.relation)
                mapping = said.kind if isinstance(said, Neither) else mapping._replace(relation=said)
        except BadField as error:
            raise InputError(f"{name}, line {line}: {error}") from None
        if isinstance(mapping, str):
            skipped[mapping] += 1
        else:
            found.append(mapping)
            if min(signing) < width:
                by_pair[mapping[:2]] = _signature(*(row[i] for i in signing))
            if _expand(row[verb], prefixes, "predicate_id") == EQUIVALENT_CLASS:
                classes.append(mapping[:2])
    confidences.report()
    report_skipped(name, skipped, len(found))
    return signed(of_classes(Correspondences(found, **_graph_names(metadata, prefixes)), classes), by_pair)


def _correspondence(row: list[str], prefixes: dict[str, str], confidences: Confidences) -> Correspondence | str:
    """The correspondence, or the kind of row if it is neither a link nor a non-link."""
    subject, subject_label, verb, modifier, object_, object_label, justification, measure, comment = row
    relation = PREDICATES.get(_expand(verb, prefixes, "predicate_id"))
    if relation is None:
        return verb
    if modifier := modifier.strip():
        if modifier.lower() != "not":
            raise BadField(f"predicate_modifier must be Not or empty, not {modifier[:40]!r}")
        if relation == "different":
            return f"Not {verb}"
        relation = "different"
    if (subject_label and not subject) or (object_label and not object_):
        return "mappings of literals"
    source, target = _expand(subject, prefixes, "subject_id"), _expand(object_, prefixes, "object_id")
    if _NO_TERM in (source, target):
        return "sssom:NoTermFound"
    basis = _BASES.get(justification.strip().removeprefix("semapv:"), "asserted")
    confidence = confidences.read(measure)
    return Correspondence(source, target, confidence, relation, basis, comment, subject_label, object_label)


def _expand(curie: str, prefixes: dict[str, str], column: str) -> str:
    curie = curie.strip()
    prefix, colon, local = curie.partition(":")
    if colon and prefix in prefixes:
        return prefixes[prefix] + local
    if local.startswith("//") or prefix == "urn":
        return curie
    if not colon:
        raise BadField(f"{column} must be a CURIE such as ex:name, not {curie[:60]!r}")
    raise BadField(f"the prefix {prefix[:60]!r} is not declared; add it to curie_map, in the comments above the table")


def _metadata(comments: list[str], name: str) -> dict[str, Any]:
    import yaml

    lines = [line.rstrip("\t") for line in comments]
    lines = [line[1:-1].replace('""', '"') if line.startswith('"') else line for line in lines]
    text = "\n".join(line[1:] for line in lines)
    # The C loader is ten times faster on a long curie_map, but deep nesting overflows its stack.
    flat = not re.search(r"(?m)^ {100}|(?:[-?:] +){20}", text) and text.count("[") + text.count("{") < 1000
    try:
        # BaseLoader makes only strings, so that a prefix called NO or ON stays one.
        metadata = yaml.load(text, yaml.CBaseLoader if flat and yaml.__with_libyaml__ else yaml.BaseLoader) or {}
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place, problem = f", line {mark.line + 1}" if mark else "", getattr(error, "problem", "unreadable")
        raise InputError(f"{name}{place}: the comments above the table must be YAML: {problem}") from None
    if not isinstance(metadata, dict):
        metadata = {}
    prefixes = metadata["curie_map"] = metadata.get("curie_map") or {}
    if not isinstance(prefixes, dict) or not all(isinstance(namespace, str) for namespace in prefixes.values()):
        raise InputError(f"{name}: curie_map must map each prefix to a namespace")
    return metadata


def _graph_names(metadata: dict[str, Any], prefixes: dict[str, str]) -> dict[str, str]:
    try:
        ours = dict(json.loads(metadata.get("other", "{}")))
    except (ValueError, TypeError, RecursionError):
        ours = {}
    names = {}
    for side, slot in (("source", "subject_source"), ("target", "object_source")):
        if isinstance(ours.get(side), str):
            names[side] = ours[side]
        elif isinstance(curie := metadata.get(slot), str):
            prefix, _, local = curie.partition(":")
            names[side] = prefixes[prefix] + local if prefix in prefixes else curie
    return names
