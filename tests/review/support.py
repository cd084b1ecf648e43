"""Small graphs, and the command as a process of its own."""

import re
import subprocess
import sys
from contextlib import contextmanager
from random import Random
from uuid import NAMESPACE_URL, uuid5

import polars as pl

from benchmarks.tasks import clusters
from tests.pipeline.support import born, name, word
from tests.sources.support import base_of

A, B = "http://a.example/", "http://b.example/"
PREFIXES = f"""@prefix a: <{A}> . @prefix b: <{B}> . @prefix ex: <http://example.org/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
"""
MARKUP = "<img src=x onerror='document.title=1'><b>Tate</b> & <script>document.title=1</script>"


def write_graphs(folder, *texts):
    paths = [folder / f"{name}.ttl" for name, _ in zip("ab", texts, strict=False)]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(PREFIXES + text, "utf-8")
    return paths


def galleries(folder):
    """The code proves a:1 = b:1, and the classes prove a:2 != b:9. a:2 has two look-alikes."""
    return write_graphs(
        folder,
        f"""ex:code a owl:InverseFunctionalProperty . ex:Gallery owl:disjointWith ex:Cafe .
        a:1 rdfs:label "Prado" ; ex:code "P-1" .
        a:2 a ex:Gallery ; rdfs:label "National Gallery" ; ex:town "London" .
        a:3 rdfs:label "{MARKUP}" ; ex:town "Liverpool" .
        a:4 rdfs:label "Musée Rodin" ; ex:town "Paris" .
        a:5 rdfs:label "Uffizi" ; ex:town "Florence" .""",
        f"""b:1 rdfs:label "Museo del Prado" ; ex:code "P-1" .
        b:2 rdfs:label "The National Gallery" ; ex:town "London" .
        b:3 rdfs:label "{MARKUP} North" ; ex:town "Liverpool" .
        b:4 rdfs:label "Rodin Museum" ; ex:town "Paris" .
        b:5 rdfs:label "Uffizi" ; ex:town "Florence" .
        b:8 rdfs:label "National Portrait Gallery" ; ex:town "London" .
        b:9 a ex:Cafe ; rdfs:label "National Gallery Cafe" .""",
    )


@contextmanager
def reviewing(*arguments):
    """Gives the page's address and the process, and kills the process at the end."""
    command = [sys.executable, "-m", "rdfmatch", "review", *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = ""
            while not (found := re.search(r"review at (\S+)", said)):
                line = process.stderr.readline()
                assert line, said
                said += line
            yield found[1], process
        finally:
            process.kill()


def variants(true=120, false=60):
    """Two tables of products. From number `true` on, a product's namesake has another colour, and is not the same.

    Nothing in the data says so: the run takes the colour for unreliable, and is sure of those links too.
    """
    random, colours, ours, theirs = Random(0), ["red", "green", "blue", "black", "white", "grey", "pink"], [], []
    for n in range(true + false):
        colour, other = random.sample(colours, 2)
        row = {"name": f"{name(n)} {word(-n)}", "maker": word(f"maker {n % 40}"), "colour": colour}
        ours.append({"id": f"{A}{n}", **row})
        theirs.append({"id": f"{B}{n}", **row, "colour": colour if n < true else other})
    return pl.DataFrame(ours), pl.DataFrame(theirs), {(f"{A}{n}", f"{B}{n}") for n in range(true)}


def households(folder):
    """Rows 1 to 4 are one person, row 5 is her cousin, and 6 and 7 are another person. 40 more are alone."""
    rows = [
        "Margaret Holloway,14 Tanner Row,1961-04-02",
        "Margaret Holloway,14 Tanner Rw,1961-04-02",
        "Margret Holloway,14 Tanner Row,1961-04-02",
        "Margaret Holoway,14 Tanner Row,1961-04-02",
        "Margarett Holloway,14 Tanner Row,1961-04-02",
        "Peter Quill,3 Foundry Lane,1975-09-12",
        "Peter Quil,3 Foundry Lane,1975-09-12",
        *(f"{name(n)},{n + 20} {word(n)} Street,{born(n)}" for n in range(40)),
    ]
    path = folder / "people.csv"
    path.write_text("id,name,street,born\n" + "".join(f"{n},{row}\n" for n, row in enumerate(rows, 1)))
    base = base_of(path)
    return path, lambda n: f"{base}{n}"


def clusters_of(alignment):
    """By the ends of their IRIs."""
    return [{int(iri.rpartition("#")[2]) for iri in cluster} for cluster in clusters(alignment.pairs())]


def uuid(side, kind, n):
    return f"<http://{side}.example/{kind}/{uuid5(NAMESPACE_URL, f'{side} {kind} {n}')}>"


def works(folder):
    """Only works have names. Works 0 and 1 share a title and a year, and their composers are three edges away."""

    def work(side, n):
        own, event, role, person = (uuid(side, kind, n) for kind in ("work", "event", "role", "person"))
        return f"""{own} ex:P102_has_title "{word(max(n, 1))}" ; ex:R17_made_in {event} ;
            ex:R9_kept_as {uuid(side, "copy", n)} .
        {event} ex:P4_year "{1900 + max(n, 1)}" ; ex:P9_consists_of {role} . {role} ex:P14_done_by {person} .
        {person} ex:P131_known_as "{name(n)}" . {uuid(side, "copy", n)} a ex:Copy .
        """

    return write_graphs(folder, *("".join(work(side, n) for n in range(12)) for side in "ab"))
