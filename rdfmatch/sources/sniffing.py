"""Telling a document's format from its first lines. The file name only breaks ties."""

import re
from enum import Enum


class Syntax(Enum):
    LINES = "N-Triples or N-Quads"
    TURTLE = "Turtle or TriG"
    XML = "RDF/XML or OWL/XML"
    JSON = "JSON-LD, or records in JSON or JSON Lines"
    TABLE = "CSV or TSV"
    WORKBOOK = "Excel or OpenDocument"
    PARQUET = "Parquet"
    HDT = "HDT"


LINE_SUFFIXES = (".nt", ".nq", ".ntriples", ".nquads")
TURTLE_SUFFIXES = (".ttl", ".turtle", ".trig", ".n3")
_BY_SUFFIX = {
    **dict.fromkeys(LINE_SUFFIXES, Syntax.LINES),
    **dict.fromkeys(TURTLE_SUFFIXES, Syntax.TURTLE),
    **dict.fromkeys((".rdf", ".rdfs", ".owl", ".owx"), Syntax.XML),
    ".jsonld": Syntax.JSON,
    **dict.fromkeys((".csv", ".tsv", ".tab"), Syntax.TABLE),
}

DIRECTIVE = re.compile(r"""\s*(@prefix|@base|@version|(?i:prefix\s+[\w.-]*:\s*<|base\s*<|version\s+["']))""")
SPACED_HEADER = re.compile(r'"[^"\n]+"( "[^"\n]+")+\n"')  # as R's write.table has it
_NODE = r"(?:<[^<>]*>|_:[^\s<]+)"
_STATEMENT = re.compile(rf"""\s*{_NODE}\s*<[^<>]*>\s*[<"_].*\.\s*(#.*)?""")
_XML = re.compile(r"<\?xml|<!--|<!DOCTYPE|<[\w.:-]+\s[^<>]*?xmlns|<(rdf:RDF|Ontology|html)[\s>]", re.IGNORECASE)
_JSON = re.compile(r"""(\[\s*)*\{\s*["}]|\[\s*\]\s*\Z""")
_COMMENTED_JSON = re.compile(r"""(//.*\n\s*|/\*(?s:.*?)\*/\s*)++[\[{]""")
_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson", ".geojson")
_JSON_LINE = re.compile(r'\s*(\[\s*)?\{\s*"[^"]*"\s*:')
_TURTLE = re.compile(r"""(?:<[^<>\s]*>|_:\S+)\s*(<|a\s|\{)|[\[({]\s*[<\]_a]|<<|(?i:graph)\s*[<_]""")
_OTHER_OWL = re.compile(r"(Prefix|Ontology)(\s*\(|:\s)")


def promises_data(suffix: str) -> bool:
    return suffix in _BY_SUFFIX


def is_plain_json(head: bytes, suffix: str) -> bool:
    """Of a JSON document: nothing in its name or its start suggests JSON-LD."""
    return not promises_data(suffix) and b'"@' not in head


def sniff(head: bytes, suffix: str, member: bool) -> Syntax | str:
    """The syntax, or why the document has none that can be read."""
    text = head[: 1 << 20].decode(errors="ignore").lstrip()
    lines = [line[:10_000] for line in re.findall(r"(?m)^[ \t]*[^#\s].*", text[: 1 << 16])[:200]]
    if not lines:
        lines = re.findall(r"(?m)^[ \t]*[^#\s].{0,10000}", text)[:200]
    start, named = "\n".join(lines).lstrip(), _BY_SUFFIX.get(suffix)
    if not start:
        return Syntax.TABLE if named is Syntax.TABLE else Syntax.LINES
    if _XML.match(start):
        if re.search(r"<!DOCTYPE\s+html|<html[\s>]", start[:1000], re.IGNORECASE) and "rdf:RDF" not in text:
            return "is a web page, not RDF; download the raw data instead"
        if member and named is None and not re.search("22-rdf-syntax-ns#|/owl#|owl2-xml#", text):
            return "is XML, but not RDF"
        return Syntax.XML
    # JSON Lines below a stray line would pass for CSV.
    if _JSON.match(start) or 2 * sum(bool(_JSON_LINE.match(line)) for line in lines) >= len(lines):
        return Syntax.JSON
    is_named_json = suffix in _JSON_SUFFIXES and any(line.lstrip().startswith(("[", "{")) for line in lines[:5])
    if not member and not DIRECTIVE.match(start) and (is_named_json or _COMMENTED_JSON.match(start)):
        return Syntax.JSON
    if DIRECTIVE.match(start):
        return Syntax.TURTLE
    if 2 * sum(bool(_STATEMENT.fullmatch(line)) for line in lines) > len(lines):
        return Syntax.LINES
    if _OTHER_OWL.match(start):
        return "is in OWL's functional or Manchester syntax; save it as RDF/XML, Turtle or OWL/XML"
    if named is Syntax.TABLE or (not member and not _TURTLE.match(start) and _is_table(lines, named is None)):
        return Syntax.TABLE
    if named in (Syntax.LINES, Syntax.TURTLE):
        return named
    if _TURTLE.match(start):
        return Syntax.TURTLE
    return named or "is not in a known format; give RDF, OWL/XML, CSV, a workbook, Parquet or JSON records"


def _is_table(lines: list[str], unnamed: bool) -> bool:
    """Most lines have one and the same number of separators. A name that promises RDF asks for more proof."""
    if SPACED_HEADER.match("\n".join(lines[:2])):
        return True
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines]
    if not unnamed and (len(bare) < 3 or any(line.rstrip().endswith(" .") for line in bare)):
        return False
    for separator in ",;\t|":
        counts = [line.count(separator) for line in bare]
        usual = max(set(counts), key=counts.count)
        if usual and counts.count(usual) > max(1, len(counts) * (0.5 if unnamed else 0.8)):
            return True
    return False
