"""Small graphs for the tests of the default method."""

import random

import rdflib

from rdfmatch import sources
from rdfmatch.descriptions import profiles_of
from rdfmatch.options import Options
from rdfmatch.pipeline import run
from rdfmatch.pipeline.explaining import explanation
from rdfmatch.store import Graphs, unify
from rdfmatch.support.progress import Progress

PREFIXES = """@prefix a: <http://a/> . @prefix b: <http://b/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix xl: <http://www.w3.org/2008/05/skos-xl#> . @prefix wd: <http://www.wikidata.org/entity/> .
"""


def graph(turtle, side):
    return rdflib.Graph().parse(data=f"{PREFIXES}@prefix : <http://{side}/> .\n{turtle}", format="turtle")


def matched(source, target, **options):
    return run(graph(source, "a"), graph(target, "b"), **options)


def told(matching, source, target):
    """By subject, the lines of the explanation for the entities with these numbers."""
    found = explanation(matching, f"http://a/x_{source}", f"http://b/x_{target}")
    return {item.subject: item for item in found.evidence}


def described(source, target):
    """The graphs and their profiles."""
    stores = [sources.load(graph(text, side), Options(), Progress()) for text, side in ((source, "a"), (target, "b"))]
    graphs = Graphs(*unify(stores))
    return graphs, profiles_of(graphs)


def words(count, seed, syllables=3):
    """Distinct made-up words."""
    rng, found = random.Random(seed), {}
    while len(found) < count:
        found["".join(rng.choice("bdfgklmnprstvz") + rng.choice("aeiou") for _ in range(syllables))] = None
    return list(found)


def same(ids):
    return {(n, n) for n in ids}


def numbers(alignment):
    """Links as the numbers that end their IRIs."""
    return {tuple(int(iri.rpartition("_")[2]) for iri in pair) for pair in alignment.pairs()}


def people(ids, template, seed=0, typos=0):
    """Each person is the same in every graph, but for typos."""
    given, family, towns = words(40, 1, 2), words(300, 2), words(30, 3)
    noise, lines = random.Random(seed), []
    for n in ids:
        rng = random.Random(n)
        values = {
            "given": rng.choice(given),
            "family": rng.choice(family),
            "town": rng.choice(towns),
            "born": f"{rng.randrange(1920, 2000)}-{rng.randrange(1, 13):02}-{rng.randrange(1, 29):02}",
        }
        for field in noise.sample(["given", "family", "town"], typos):
            at = noise.randrange(len(values[field]))
            values[field] = values[field][:at] + "x" + values[field][at + 1 :]
        lines.append(f":x_{n} " + template.format(**values) + " .")
    return "\n".join(lines)


FLAT = ':given "{given}"; :family "{family}"; :town "{town}"; :born "{born}"'
