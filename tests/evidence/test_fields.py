"""Each type of value, from the graphs to the line of an explanation."""

import numpy as np
import pytest

from rdfmatch.evidence.attributes.correspondence import corresponding_fields
from rdfmatch.evidence.features import LEVEL
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.pipeline import run
from tests.small_graphs import graph, matched, numbers, same, told, words

NAMES = words(40, 1, 4)


def records(property_, value):
    return "".join(f':x_{n} :name "{name}"; {property_} {value(n)} .' for n, name in enumerate(NAMES))


def line(matching, source, target, subject):
    [found] = (item for name, item in told(matching, source, target).items() if subject in name)
    return found


def metres(n):
    return round(300 * 1.09**n)


def test_a_unit_is_learned_from_the_links():
    matching = matched(records(":height", metres), records(":feet", lambda n: round(metres(n) / 0.3048)))
    found = line(matching, 20, 20, "height ~ feet")
    assert found.finding.startswith("equal but for rounding, with the target's unit as 0.3048 of the source's")
    assert found.weight > 0 > line(matching, 20, 30, "height ~ feet").weight


def test_a_stated_unit_needs_no_factor():
    source = records(":height", lambda n: f'"{metres(n)} m"')
    matching = matched(source, records(":size", lambda n: f'"{metres(n) / 1000} km"'))
    assert line(matching, 20, 20, "height ~ size").finding.partition(";")[0] == "equal"


def test_a_point_meets_a_latitude_and_a_longitude():
    source = records(":geometry", lambda n: f'[ :asWKT "POINT({n}.5000 {n + 10}.2500)" ]')
    matching = matched(source, records(":lat", lambda n: f"{n + 10}.2503; :long {n}.5000"))
    near, far = (line(matching, 3, n, "asWKT ~ lat") for n in (3, 9))
    assert (near.finding, far.finding) == ("within 60 m", "over 100 km apart")
    assert near.weight > 0 > far.weight


def item(n):
    return 52_000 + 137 * n


@pytest.mark.parametrize(
    "spelling", ["owl:sameAs wd:Q{}", "skos:exactMatch <https://www.wikidata.org/wiki/Q{}>", ':ref "Q{}"']
)
def test_an_authoritys_identifier_links_entities_whose_names_differ(spelling):
    others = enumerate(words(40, 2, 4))
    target = "".join(f':x_{n} :name "{name}"; {spelling.format(item(n))} .' for n, name in others)
    assert numbers(matched(records("owl:sameAs", lambda n: f"wd:Q{item(n)}"), target).alignment) == same(range(40))


def test_two_identifiers_from_one_authority_keep_namesakes_apart():
    source = records("owl:sameAs", lambda n: f"wd:Q{item(n)}")
    matching = matched(source, records("owl:sameAs", lambda n: f"wd:Q{item(n) + (n == 0)}"))
    found = line(matching, 0, 0, "sameAs")
    assert found.finding == "different identifiers from one authority"
    assert found.weight < 0
    assert numbers(matching.alignment) == same(range(1, 40))


def test_identifiers_from_two_authorities_say_nothing():
    source = records("owl:sameAs", lambda n: f"wd:Q{item(n)}")
    matching = matched(
        source, records("owl:sameAs", lambda n: f"wd:Q{item(n)}" if n else "<http://viaf.org/viaf/75121>")
    )
    assert not any("sameAs" in subject for subject in told(matching, 0, 0))
    assert numbers(matching.alignment) == same(range(40))


@pytest.mark.parametrize(
    "labels",
    [
        'skos:prefLabel "{own}"@de, "{shared}"@fr',
        'skos:prefLabel "{own}"@de; skos:altLabel "{shared}"@de',
        'rdfs:label "{own}"; :hasSynonym [ rdfs:label "{shared}" ]',
    ],
    ids=["another language", "alternative", "one hop away"],
)
def test_any_label_is_enough_for_a_link(labels):
    source = "".join(f':x_{n} skos:prefLabel "{name}"@en .' for n, name in enumerate(NAMES))
    rows = enumerate(zip(words(40, 2, 4), NAMES, strict=True))
    target = "".join(f":x_{n} {labels.format(own=own, shared=shared)} ." for n, (own, shared) in rows)
    assert numbers(matched(source, target).alignment) == same(range(40))


def test_the_year_that_ends_a_title_is_compared_as_a_date():
    target = "".join(f':x_{n} :label "{name} ({1950 + n})" .' for n, name in enumerate(NAMES))
    matching = matched(records(":year", lambda n: 1950 + n), target)
    findings = [line(matching, 20, n, "year ~ label").finding.partition(";")[0] for n in (20, 21, 30)]
    assert findings == ["equal", "up to a year or two apart", "different"]


def test_levels_alone_are_those_of_the_whole_comparison():
    def more(n):
        tags = ", ".join(f'"{NAMES[(n + k) % 40]} tag"' for k in (0, 3, 7))
        return f'{metres(n)}; :born "{1900 + n}-03-04"; :code "AB{1000 + n}"; :tag {tags}'

    pairs = matched(records(":height", more), records(":height", more)).method.pairs
    fields = [comparer for comparer in pairs.comparers.values() if isinstance(comparer, FieldComparer)]
    i, j = np.divmod(np.arange(40 * 40), 40)
    assert len({field.type for field in fields}) >= 4
    for field in fields:
        assert np.array_equal(field.levels(pairs.values, i, j), field.compare(pairs.values, i, j)[:, LEVEL])


def test_a_field_that_echoes_another_of_its_record_does_not_correspond_to_it_in_a_dedupe():
    """Or a name would count twice. Only one record of each pair has a call sign."""
    names = words(60, 2)
    lines = [f':x_{n}_a rdfs:label "{name} Air" ; :sign "{name.upper()}" .' for n, name in enumerate(names)]
    lines += [f':x_{n}_b rdfs:label "{name} Air Ltd" .' for n, name in enumerate(names)]
    profiles = run(graph("\n".join(lines), "a"), None).method.profiles
    found = corresponding_fields(profiles, np.arange(0, 120, 2), np.arange(1, 120, 2))
    assert [pair.left == pair.right for pair in found] == [True]


def test_a_lone_initial_is_part_of_a_given_name_and_of_no_other_text():
    def people(letters):
        return "".join(
            f':x_{n} :givenName "{NAMES[n][:letters]}"; :familyName "{NAMES[-n]}"; :job "{NAMES[n - 7][:letters]}" .'
            if n < 5
            else f':x_{n} :givenName "{NAMES[n]}"; :familyName "{NAMES[-n]}"; :job "{NAMES[n - 7]}" .'
            for n in range(40)
        )

    matching = matched(people(None), people(1))
    other = next(n for n in range(5) if NAMES[n][0] != NAMES[3][0])
    assert line(matching, 3, 3, "givenName").finding.startswith("one is part of the other")
    assert line(matching, 3, other, "givenName").finding.startswith("different")
    assert line(matching, 3, 3, "job").finding.startswith("different")
