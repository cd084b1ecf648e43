import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from rdfmatch import Alignment, Correspondence, InputError, RdfmatchWarning, UsageError, read_alignment

A, B = "http://a.example/café", "http://b.example/?x=1&y=2"
LINK = Alignment([Correspondence(A, B)])
OWL = "http://www.w3.org/2002/07/owl#"
RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
ENDS = f'<entity1 rdf:resource="{A}"/><entity2 rdf:resource="{B.replace("&", "&amp;")}"/>'
SSSOM = "# curie_map:\n#   NO: http://a.example/\n#   b: http://b.example/\n"
COLUMNS = "subject_id\tpredicate_id\tobject_id\tmapping_justification\n"


def xml(cell=ENDS, header="", prolog=""):
    namespace = "http://knowledgeweb.semanticweb.org/heterogeneity/alignment"
    body = f"<Alignment>{header}\n<map><Cell>{cell}</Cell></map></Alignment>"
    return f'{prolog}<rdf:RDF xmlns="{namespace}" {RDF}>{body}</rdf:RDF>'


@pytest.fixture
def read(tmp_path):
    def from_content(content):
        (path := tmp_path / "links.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_alignment(path)

    return from_content


def zipped(data, copies=1):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for number in range(copies):
            archive.writestr(f"links{number}", data)
    return buffer.getvalue()


@pytest.mark.parametrize("format", ["alignment", "sameas", "sssom", "csv"])
def test_files_as_people_save_them(read, tmp_path, monkeypatch, format):
    LINK.write(path := tmp_path / "my links", format)
    text = path.read_text("utf-8-sig")
    forms = [text.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be")]
    forms += [text.replace("\n", end).encode() for end in ("\r\n", "\r", "\n\n")]
    forms += [pack(text.encode()) for pack in (gzip.compress, bz2.compress, lzma.compress, zipped)]
    for form in forms:
        assert list(read(form)) == list(LINK), form
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    for name in ("-", path.as_uri().replace("file:///", "file:/")):
        assert list(read_alignment(name)) == list(LINK)


@pytest.mark.parametrize(
    "content",
    [
        xml(ENDS.replace("&amp;", "&") + '<relation> = </relation><measure rdf:datatype="xsd:float">1.0</measure>'),
        xml(prolog='<?xml version="1.0" encoding="windows-1252"?>').encode("cp1252"),
        xml(ENDS.replace("http://a.example/", "&a;"), prolog='<!DOCTYPE r [<!ENTITY a "http://a.example/">]>'),
        xml(ENDS + '<x:measure xmlns:x="urn:x">7</x:measure><x:reason xmlns:x="urn:x">theirs</x:reason>'),
        xml(f'<entity1><e:Instance xmlns:e="urn:e" rdf:about="{A}"/></entity1><entity2>\n{B}\n</entity2>'),
        f'<rdf:RDF {RDF} xmlns:o="{OWL}"><rdf:Description rdf:about="{A}">'
        f'<o:sameAs rdf:resource="{B.replace("&", "&amp;")}"/></rdf:Description></rdf:RDF>',
        f"@prefix owl: <{OWL}> .\n<{A}> owl:sameAs <{B}> .",
        f"# a dump\n<{A}>\t<http://www.w3.org/2004/02/skos/core#exactMatch>\t<{B}>\t<urn:graph> .",
        f'{{"@id": "{A}", "{OWL}sameAs": {{"@id": "{B}"}}}}',
        f"{A}\t{B}\n",
        f"<{A}>\t<{B}>\t1.0\n",
        f'source, target, reason\n{A} , "{B}",\n',
        f"ours,theirs\n{A},{B}\n",
        f"Checked links;;\n\nTarget;Source;Confidence\n;;\n{B};{A};1,0\n",
        f"{SSSOM}{COLUMNS}NO:café\tskos:exactMatch\t{B}\tsemapv:UnspecifiedMatching\n",
    ],
)
def test_what_other_tools_write(read, content):
    assert list(read(content)) == list(LINK)


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("<onto1>\n urn:a \n</onto1>", "urn:a"),
        ('<onto1><Ontology rdf:about="urn:a"><location>a.owl</location></Ontology></onto1>', "urn:a"),
        ("<onto1><Ontology><location>null</location></Ontology></onto1>", ""),
        ("<uri1>urn:a</uri1>", "urn:a"),
    ],
)
def test_the_name_of_a_graph(read, header, name):
    assert read(xml(header=header)).source == name


@pytest.mark.parametrize(
    "content",
    [
        xml(f"{ENDS}</Cell></map><map><Cell>{ENDS}<relation>HasInstance</relation>"),
        f"<{A}> <{OWL}sameAs> <{B}> .\n<{A}> <{OWL}sameAs> _:b .\n",
    ],
)
def test_what_cannot_be_held_is_left_out_with_a_warning(read, content):
    with pytest.warns(RdfmatchWarning, match="left out 1 "):
        assert read(content).pairs() == {(A, B)}


BOMB = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("Dear all, here are the links", "is not an alignment"),
        (b"\x89PNG\r\n\x1a\n" + bytes(40), "not a text file"),
        (gzip.compress(xml().encode())[:-20], "truncated"),
        (zipped(xml(), 2), "several files"),
        (xml()[:-30], "line 2: bad XML"),
        (xml(ENDS + "<measure>high</measure>"), "line 2: the confidence 'high'"),
        (xml(f'<entity1 rdf:resource="{A}"/>'), "line 2: .* entity2"),
        (xml(header="&e;", prolog='<!DOCTYPE r [<!ENTITY e SYSTEM "other.xml">]>'), "external entity"),
        (xml(header="&e10;", prolog=f'<!DOCTYPE r [<!ENTITY e0 "ha">{BOMB}]>'), "amplification"),
        (f'<{A}> <urn:name> "a graph" .', "no link"),
        ("name,age\nAda,36\nAlan,41\n", "columns source and target"),
        (f"@prefix owl: <{OWL}> .\n<{A}> owl:sameAs", "line 2"),
        (f"source,target,confidence\n{A},{B},85\n", "line 2: .* from 0 to 1"),
        (f"source,target,relation\n{A},{B},maybe\n", "line 2: .* same or different"),
        (f'source,target\n{A},"{B}', "line 2: .* quotes"),
        (f"{A}|{B}|=|NaN|INST\n", "line 1: the confidence 'NaN'"),
        (f"{A}\t{B}\n{A}\n", "line 2: .* both"),
        (f"{SSSOM}{COLUMNS}x:1\towl:sameAs\tb:1\t\n", "line 5: the prefix 'x' is not declared"),
        (f"{SSSOM}subject_id\tobject_id\n", "line 4: .* predicate_id"),
        (f"#curie_map: [\n{COLUMNS}", "must be YAML"),
        pytest.param(f"#a: {'[' * 1500}\n{COLUMNS}", "must be YAML", id="deep YAML"),
    ],
)
def test_bad_input_is_named(read, content, message):
    with pytest.raises(InputError, match=rf"links\.dat.*{message}"):
        read(content)


def test_a_legacy_code_page_is_reported(read):
    with pytest.warns(RdfmatchWarning, match="windows-1252.*save the file as UTF-8"):
        assert list(read(f"source,target\n{A},{B}\n".encode("cp1252"))) == list(LINK)


def test_other_objects_are_refused():
    with pytest.raises(UsageError, match="not list"):
        read_alignment([(A, B)])


SKOS = "http://www.w3.org/2004/02/skos/core#"


@pytest.mark.parametrize(
    ("written", "relation"),
    [
        *((name, "same") for name in ("owl:sameAs", OWL + "sameAs", "skos:exactMatch", SKOS + "exactMatch", "sameAs")),
        *((name, "different") for name in ("!=", "≠", "%", "owl:differentFrom", OWL + "differentFrom", "Different")),
    ],
)
def test_a_relation_in_any_spelling(read, written, relation):
    for content in (
        xml(f"{ENDS}<relation>{written}</relation>"),
        xml(f'{ENDS}<relation rdf:resource="{written}"/>'),
        f"source,target,relation\n{A},{B},{written}\n",
        f"source,predicate,target\n{A},{written},{B}\n",
        f"{A}\t{B}\t{written}\n",
    ):
        assert list(read(content)) == [Correspondence(A, B, relation=relation)], content


@pytest.mark.parametrize(
    ("content", "confidence"),
    [
        (xml(ENDS + "<measure>1.04</measure>"), 1),
        (xml(ENDS + "<measure>10.0</measure>"), 1),
        (xml(ENDS + "<measure>-0.1</measure>"), 0),
        (f"{A}|{B}|=|1.04|INST\n", 1),
        (f"subject_id\tpredicate_id\tobject_id\tconfidence\n{A}\towl:sameAs\t{B}\t1.04\n", 1),
    ],
)
def test_a_confidence_out_of_range_is_read_with_a_warning(read, content, confidence):
    with pytest.warns(RdfmatchWarning, match="1 confidence outside 0 to 1"):
        assert list(read(content)) == [Correspondence(A, B, confidence)]


@pytest.mark.parametrize("gap", "|\t,;")
def test_the_text_output_of_logmap(read, gap):
    lines = [f"{A}|{B}|=|0.9|INST", "urn:a#C|urn:b#C|=|0.5|CLS", "urn:a#D|urn:b#D|<|0.7|CLS"]
    assert list(read(lines[0].replace("|", gap))) == [Correspondence(A, B, 0.9)]
    found = read("\n".join(reversed(lines)).replace("|", gap))
    assert found.pairs("broader") == {("urn:a#D", "urn:b#D")}
    assert list(found) == [Correspondence("urn:a#C", "urn:b#C", 0.5), Correspondence(A, B, 0.9)]
    assert {str(p) for p in found[:].to_graph().predicates()} == {OWL + "equivalentClass", OWL + "sameAs"}


def test_a_table_of_other_things_is_not_an_empty_alignment(tmp_path):
    (path := tmp_path / "links.tsv").write_text(f"{A}\t{B}\tsomething else\n", "utf-8")
    with pytest.raises(InputError, match="is not an alignment"):
        read_alignment(path)


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [
        ("source,target,decision", "same", "different"),
        ("Source,Target,Is match?", "TRUE", "FALSE"),
        ("source,target,label", "1", "0"),
        ("left,right,label", "1", "0"),
        ("source,target,status", "accepted", "rejected"),
        ("source,target,relation,correct", "same,yes", "same,no"),
        ("source,target,predicate", "owl:sameAs", "owl:differentFrom"),
        ("subject_id,object_id,predicate_id,decision", "owl:sameAs,same", "owl:sameAs,different"),
    ],
)
def test_a_column_of_verdicts_is_read(read, header, yes, no):
    found = read(f"{header}\n{A},{B},{yes}\n{A},urn:other,{no}\n")
    assert list(found) == [Correspondence(A, B), Correspondence(A, "urn:other", relation="different")]


@pytest.mark.parametrize("column", ["relation", "decision", "predicate"])
@pytest.mark.parametrize("cell", ["", "?", "ex:akin"])
def test_an_undecided_row_is_no_link(read, column, cell):
    with pytest.warns(RdfmatchWarning, match=f"left out 1 .*{column}"):
        assert list(read(f"source,target,{column}\n{A},{B},same\n{A},urn:other,{cell}\n")) == list(LINK)


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        ("checked", ["yes", "no"], "the column 'checked' says 'no'"),
        ("note", ["seen on the map", "different"], "the column 'note' says 'different'"),
        ("decision", ["same", "ask again"], "line 3: the decision must be same or different"),
        ("relation,decision", ["same,same", "different,same"], "line 3: .* make the columns agree"),
    ],
)
def test_a_verdict_that_cannot_be_read_is_refused(read, columns, cells, message):
    with pytest.raises(InputError, match=message):
        read(f"source,target,{columns}\n{A},{B},{cells[0]}\n{A},urn:other,{cells[1]}\n")


def test_other_columns_are_passed_over(read):
    found = read(f",source,target,country,label\n0,{A},{B},NO,Munch\n1,{A},urn:other,SE,Zorn\n")
    assert found.pairs() == {(A, B), (A, "urn:other")}


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_triples_keep_the_label_of_a_numbered_row(read, tmp_path, end):
    link = Correspondence("http://a.example/row=1", B, source_label='"Zoë"\n] <')
    Alignment([link]).write(path := tmp_path / "links.nt")
    assert list(read(path.read_text("utf-8").replace("\n", end))) == [link]
