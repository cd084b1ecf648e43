"""What the default method promises, on graphs that are made to need it."""

import datetime
import random

import pytest

import rdfmatch
from benchmarks.tasks import CHECKOUT
from rdfmatch.pipeline import run
from tests.small_graphs import FLAT, graph, matched, numbers, people, same, told, words


def match(source, target, **options):
    return rdfmatch.match(graph(source, "a"), graph(target, "b"), **options)


SHAPES = {
    "merged": ':name "{family}, {given}"; :note "born {born} in {town}"',
    "misplaced": ':given "{family}"; :family "{given}"; :town "{born}"; :born "{town}"',
    "hops away": ':is [ :called [ :first "{given}"; :last "{family}" ] ]; :birth [ :on "{born}"; :at [ :n "{town}" ] ]',
}


@pytest.mark.parametrize("shape", SHAPES)
def test_values_meet_wherever_they_are(shape):
    assert numbers(match(people(range(60), FLAT), people(range(10, 70), SHAPES[shape], typos=1))) == same(range(10, 60))


@pytest.mark.parametrize(
    ("source", "target"),
    [(range(300), range(300)), (range(400), range(385, 800)), (range(30), range(600))],
    ids=["all", "a few percent", "twentyfold"],
)
def test_the_cut_off_holds_at_any_overlap(source, target):
    found = numbers(match(people(source, FLAT), people(target, FLAT, typos=1)))
    assert len(found ^ same(set(source) & set(target))) <= 1


def test_graphs_with_no_one_in_common_get_next_to_no_links():
    source, target = people(range(300), FLAT), people(range(300, 600), FLAT)
    assert len(match(source, target)) <= 9  # 3%; so few names make about as many namesakes


def test_high_confidences_are_calibrated():
    """Names alone, with typos and namesakes, leave many pairs in doubt."""
    name = ':name "{given} {family}"'
    links = match(people(range(2000), name), people(range(1000, 3000), name, typos=1), threshold=0.05)
    for low, high in ((0.8, 0.97), (0.97, 1.01)):
        band = [c for c in links if low <= c.confidence < high]
        right = sum(c.source.rpartition("_")[2] == c.target.rpartition("_")[2] for c in band)
        assert len(band) > 50
        assert right / len(band) == pytest.approx(sum(c.confidence for c in band) / len(band), abs=0.1)


def test_a_number_in_a_title_makes_another_work():
    source = ':x_1 :t "Symphony no. 4" . :x_2 :t "Symphony no. 6" . :x_3 :t "Piano concerto" .'
    target = ':x_9 :t "Symphony no. 5" . :x_2 :t "Symphony No. 6" . :x_3 :t "Piano Concerto" .'
    assert numbers(match(source, target)) == same([2, 3])


def network(side, names, size=400):
    """One random network with a hub, under each side's own properties. Each side lacks a tenth of the edges."""
    rng, noise = random.Random(0), random.Random(side)
    edges = [(n, rng.randrange(4), rng.randrange(size)) for n in range(size) for _ in range(4)]
    lines = [f":x_{s} :{side}{p} :x_{o} ." for s, p, o in edges if noise.random() > 0.1]
    lines += [f":x_{n} :{side}hub :x_0 ." for n in range(size)]
    return "\n".join(lines + [f':x_{n} :{side}name "{name}" .' for n, name in enumerate(names)])


def test_propagation_carries_a_task_from_a_few_names_and_converges():
    known = words(30, 4, 4)
    source, target = (network(side, known + words(370, seed)) for side, seed in (("p", 5), ("q", 6)))
    assert len(numbers(match(source, target, without="propagation")) & same(range(400))) < 40
    matching = run(graph(source, "a"), graph(target, "b"))
    assert len(numbers(matching.alignment) ^ same(range(400))) <= 8
    assert not matching.alignment.summary.doubts
    assert matching.revised(matching.problem).alignment.pairs() == matching.alignment.pairs()


def test_translations_are_learned_from_links_and_used_for_others():
    """Nodes from 500 on have no edge, and their names share no word with their partners'."""
    rng, own, foreign = random.Random(7), words(60, 8), words(60, 9)
    meanings = rng.sample([(a, b) for a in range(30) for b in range(30, 60)], 560)
    seeds = words(60, 10, 4)

    def names(language):
        return seeds + [f"{language[a]} {language[b]}" for a, b in meanings[60:]]

    found = numbers(match(network("p", names(own), 500), network("q", names(foreign), 500)))
    assert len(found & same(range(500, 560))) >= 50


@pytest.mark.parametrize("copied", [range(150), range(4)], ids=["most", "almost none"])
def test_duplicates_whether_many_or_few(copied):
    copies = people(copied, FLAT, typos=1).replace(":x_", ":y_")
    assert numbers(rdfmatch.dedupe(graph(people(range(200), FLAT) + copies, "a"))) == same(copied)


def test_where_duplicates_are_scarce_another_edition_is_none():
    terms = words(900, 11)

    def book(iri, n, year):
        return f':{iri} :title "{" ".join(terms[3 * n : 3 * n + 3])}"; :issued "{year + n % 30}" .\n'

    books = [book(f"x_{n}", n, 1950) for n in range(300)]
    copies = [book(f"y_{n}", n, 1950) for n in range(8)]
    editions = [book(f"y_{n}", n, 1955) for n in range(8, 14)]
    assert numbers(rdfmatch.dedupe(graph("".join(books + copies + editions), "a"))) == same(range(8))


def test_dates_correspond_in_any_spelling():
    def born(spelling):
        days = (datetime.date(1950, 1, 13) + datetime.timedelta(367 * n) for n in range(12))
        rows = enumerate(zip(words(12, 12), days, strict=True))
        return "".join(f':x_{n} :name "{name}"; :born "{day:{spelling}}" .' for n, (name, day) in rows)

    matching = run(graph(born("%Y-%m-%d"), "a"), graph(born("%d/%m/%Y"), "b"))
    [found] = (c for c in matching.schema_alignment() if c.source.endswith("born"))
    assert found.confidence > 0.7


def test_classes_that_never_meet_in_links_keep_namesakes_apart():
    links = rdfmatch.match(*(CHECKOUT / "data" / f"museums-{side}.ttl" for side in "ab"))
    assert len(links) > 130
    assert ("The Dalí Museum", "Dalí, Salvador") not in {(c.source_label, c.target_label) for c in links}


def test_with_no_links_to_learn_from_properties_of_one_name_are_compared():
    one = ':x_1 :family "Mosule"; :born "1925-08-21"; :home_town "Kabidu"; :id "17" .'
    other = ':x_1 :family "Mosule"; :born "1925-08-21"; :homeTown "Lorame"; :id "90" .'
    lines = told(matched(one, other), 1, 1)
    assert lines["home_town ~ homeTown"].finding == "different"
    assert not [subject for subject in lines if subject.startswith("id")]


def test_a_few_leftover_siblings_do_not_vouch_for_each_other():
    def thesaurus(own):
        labels = [*words(25, 11), *words(5, own)]
        lines = [f':x_{n} a skos:Concept; skos:prefLabel "{label}" .' for n, label in enumerate(labels)]
        return "\n".join(lines + [f":x_{n} skos:broader :x_{n % 5} ." for n in range(5, 30)])

    links = matched(thesaurus(12), thesaurus(13)).alignment
    assert numbers(links.filter(min_confidence=0.7)) == same(range(25))
