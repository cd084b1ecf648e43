"""A curator's mapping set, with one row of each kind."""

import csv

import yaml

from rdfmatch import Alignment, Correspondence

A, B, SKOS = "http://a.example/", "http://b.example/", "http://www.w3.org/2004/02/skos/core#"
METADATA = f"""\
# curie_map:
#   A: {A}
#   AC: {A}c
#   B: {B}
#   ex: https://example.org/terms/
#   oio: http://www.geneontology.org/formats/oboInOwl#
#   orcid: https://orcid.org/
# mapping_set_id: https://example.org/sets/vessels
# mapping_set_version: "1.10"
# mapping_set_confidence: 0.9
# license: https://creativecommons.org/licenses/by/4.0/
# creator_label: [Mapping group]  # a remark
# subject_source: A:scheme
# publication_date: 2024-05-02
# extension_definitions:
#   - slot_name: ext_checked
#     property: ex:checked
"""
AUTHOR = "orcid:0000-0000-0000-0001"
MANUAL = "semapv:ManualMappingCuration"
ROWS = f"""\
subject_id|predicate_id|object_id|predicate_modifier|mapping_justification|author_id|mapping_date|confidence|ext_checked
A:cup|skos:exactMatch|B:cup||{MANUAL}|{AUTHOR}|2024-01-02|0.90|true
A:mug|skos:broadMatch|B:vessel||{MANUAL}|{AUTHOR}|2024-01-03||false
A:cup|skos:exactMatch|B:cup||semapv:LexicalMatching||2024-01-04|0.5|false
AC:hair|skos:narrowMatch|B:stool||{MANUAL}|{AUTHOR}|||
A:jug|skos:closeMatch|B:ewer||semapv:BackgroundKnowledgeBasedMatching||||
A:lid|skos:relatedMatch|B:pot||{MANUAL}||||
A:pan|skos:exactMatch|B:pot|Not|{MANUAL}||||
A:pan|skos:broadMatch|B:cup|Not|{MANUAL}||||
A:urn|oio:hasDbXref|B:vase||semapv:UnspecifiedMatching||||
A:wok|skos:exactMatch|sssom:NoTermFound||{MANUAL}||||
A:pot|rdfs:subClassOf|B:vessel||{MANUAL}||||
""".replace("|", "\t")


def curated(folder, text=METADATA + ROWS):
    (path := folder / "curated.sssom.tsv").write_text(text, "utf-8")
    return path


def parsed(path):
    """The metadata and the rows, by readers that are not ours."""
    lines = path.read_text("utf-8").splitlines(keepends=True)
    rows = csv.DictReader((line for line in lines if line[0] != "#"), delimiter="\t")
    return yaml.safe_load("".join(line[1:] for line in lines if line[0] == "#")), list(rows)


def mappings(*rows, source=A, target=B):
    """From texts such as "mug broader vessel"."""
    words = map(str.split, rows)
    return Alignment(Correspondence(source + a, target + b, relation=relation) for a, relation, b in words)


def said(found):
    """The inverse, in order."""
    rows = found.mappings() if isinstance(found, Alignment) else found
    return [f"{c.source.rpartition('/')[2]} {c.relation} {c.target.rpartition('/')[2]}" for c in rows]
