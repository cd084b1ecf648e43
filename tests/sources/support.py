"""One small graph in every syntax, and ways to compare what was loaded."""

import warnings

from rdfmatch import sources
from rdfmatch.options import Options
from rdfmatch.store.rows import places_of
from rdfmatch.support.progress import Progress

EX = "http://example.org/"
XSD = "http://www.w3.org/2001/XMLSchema#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"

NT = f"""\
<{EX}musée> <{RDF}type> <{EX}Museum> .
<{EX}musée> <{EX}name> "Musée d’Orsay"@fr .
<{EX}musée> <{EX}note> "two\\nlines, \\"quoted\\" & <marked>" .
<{EX}musée> <{EX}address> _:a .
_:a <{EX}city> "Paris" .
<{EX}forum> <{EX}founded> "-0753-04-21"^^<{XSD}date> .
<{EX}forum> <{EX}visitors> "many"^^<{XSD}integer> .
<{EX}forum> <{EX}gates> "007"^^<{XSD}integer> .
"""
TURTLE = f'''\
@prefix : <{EX}> .
@prefix xsd: <{XSD}> .
:musée a :Museum ; :name "Musée d’Orsay"@FR ; :note """two
lines, "quoted" & <marked>""" ; :address [ :city "Paris"^^xsd:string ] .
:forum :founded "-0753-04-21"^^xsd:date ; :visitors "many"^^xsd:integer ; :gates 007 .
'''
XML = f"""\
<?xml version="1.0"?>
<rdf:RDF xmlns:rdf="{RDF}" xmlns="{EX}">
  <Museum rdf:about="{EX}musée">
    <name xml:lang="fr">Musée d’Orsay</name>
    <note>two
lines, "quoted" &amp; &lt;marked&gt;</note>
    <address rdf:parseType="Resource"><city>Paris</city></address>
  </Museum>
  <rdf:Description rdf:about="{EX}forum">
    <founded rdf:datatype="{XSD}date">-0753-04-21</founded>
    <visitors rdf:datatype="{XSD}integer">many</visitors>
    <gates rdf:datatype="{XSD}integer">007</gates>
  </rdf:Description>
</rdf:RDF>
"""
JSON_LD = f"""\
{{"@context": {{"@vocab": "{EX}", "xsd": "{XSD}"}},
 "@graph": [
  {{"@id": "{EX}musée", "@type": "Museum", "name": {{"@value": "Musée d’Orsay", "@language": "fr"}},
   "note": "two\\nlines, \\"quoted\\" & <marked>", "address": {{"city": "Paris"}}}},
  {{"@id": "{EX}forum", "founded": {{"@value": "-0753-04-21", "@type": "xsd:date"}},
   "visitors": {{"@value": "many", "@type": "xsd:integer"}}, "gates": {{"@value": "007", "@type": "xsd:integer"}}}}]}}
"""
FORMS = {
    "nt": NT,
    "nq": NT.replace(" .\n", f" <{EX}g> .\n", 3).replace('"Paris" .', '"Paris" _:g .'),
    "ttl": TURTLE,
    "trig": TURTLE.replace(":forum", ":g { :forum") + "}\n",
    "rdf": XML,
    "jsonld": JSON_LD,
}
# What the store holds for each of them.
CLEAN = sorted(
    [
        (f"<{EX}musée", f"<{RDF}type", f"<{EX}Museum"),
        (f"<{EX}musée", f"<{EX}name", '"@fr Musée d’Orsay'),
        (f"<{EX}musée", f"<{EX}note", '" two\nlines, "quoted" & <marked>'),
        (f"<{EX}musée", f"<{EX}address", "_b0"),
        ("_b0", f"<{EX}city", '" Paris'),
        (f"<{EX}forum", f"<{EX}founded", f'"{XSD}date -0753-04-21'),
        (f"<{EX}forum", f"<{EX}visitors", f'"{XSD}integer many'),
        (f"<{EX}forum", f"<{EX}gates", f'"{XSD}integer 007'),
    ]
)


def rows(store):
    """The triples as keys, in the store's order."""
    return list(zip(*(store.terms.keys.gather(column) for column in (store.s, store.p, store.o)), strict=True))


def read(source, **options):
    """The rows of an input that loads without a warning."""
    found, notes = read_noting(source, **options)
    assert notes == []
    return found


def read_noting(source, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        store = sources.load(source, Options(**options), Progress())
    found = rows(store)
    assert set(store.terms.keys) == {key for row in found for key in row}
    return found, [str(each.message) for each in caught]


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def base_of(table):
    """What stands before the ids of a table's rows."""
    (base,) = places_of(sources.load(table, Options(), Progress())).values()
    return base
