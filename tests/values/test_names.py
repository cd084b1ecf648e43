import pytest

from rdfmatch.values.levels import CLOSE, DIFFERENT, EQUAL, NEARLY, PART
from rdfmatch.values.names.differences import TELLING
from tests.values.support import differences, level, likeness, parsed


@pytest.mark.parametrize(
    "pair",
    [
        ("Bettina Kemme", "Kemme, Bettina"),
        ("Новосибирск", "Novosibirsk"),
        ("Rookie, The", "The Rookie"),
        ("Saint-Étienne", "SAINT ETIENNE"),
        ("Acme S.A.", "ACME SA"),
        ("http://dbpedia.org/resource/Bronze_Age", "Bronze age"),
    ],
)
def test_two_spellings_of_one_name_are_equal(pair):
    assert level("names", *pair) == EQUAL


@pytest.mark.parametrize(
    "pair",
    [
        ("Rookie, The (2002)", "The Rookie"),
        ("Rookie, The (2002)", "The Rookie (2002)"),
        ("Boot, Das (1981)", "Das Boot"),
        ("Dolce Vita, La (1960)", "La Dolce Vita"),
        ("Labour Party", "Labour Party (UK)"),
        ("Acme Widgets Ltd.", "Acme Widgets Limited"),
        ("Acme Widgets, Inc.", "ACME WIDGETS"),
        ("Nordwind GmbH & Co. KG", "Nordwind"),
        ("Smith & Sons", "Smith and Sons"),
        ("Mao Zedong", "Zedong Mao"),
        ("Burial mounds", "burial mound"),
    ],
)
def test_order_article_qualifier_legal_form_and_plural_leave_the_core(pair):
    assert level("names", *pair) == NEARLY


@pytest.mark.parametrize(
    "pair",
    [
        ("Martha", "Marhta"),
        ("molesworth street", "molesworh street"),
        ("Smith, J.", "John Smith"),
        ("Rocky II", "Rocky 2"),
    ],
)
def test_a_slip_or_a_short_form_is_close(pair):
    assert level("names", *pair) == CLOSE


@pytest.mark.parametrize("pair", [("Smith, J.", "John R. Smith"), ("Angela Merkel", "Angela Dorothea Merkel")])
def test_less_detail_is_a_part(pair):
    assert level("names", *pair) == PART


@pytest.mark.parametrize(
    "pair",
    [
        ("Smith, K.", "John Smith"),
        ("Labour Party (UK)", "Green Alliance (UK)"),
        ("Rookie, The (2002)", "Rookie, The (1990)"),
        ("Acme Ltd", "Zenith Ltd"),
        ("J. S.", "John Smith"),
        ("Springfield, IL", "Springfield, LA"),
        ("Smith, J.", "Smith, K."),
        ("Vitamin A", "Vitamin D"),
    ],
)
def test_a_word_that_is_replaced_makes_another_name(pair):
    assert level("names", *pair) < PART


def test_names_with_nothing_in_common():
    assert level("names", "Bronze Age", "Lighthouse") == DIFFERENT


NUMBERED = [("Symphony no. 4", "Symphony No. 5"), ("Henry VII", "Henry VIII"), ("Lumix TZ50", "Lumix TZ-60")]
NUMBERED += [("Rocky", "Rocky II"), ("The Black Pool", "Black Pool, The 2 (1969)"), ("Dune", "Dune: Part 2")]
NOT_NUMBERED = [("Rocky II", "Rocky 2"), ("Apollo", "Apollo 11"), ("Op. 09", "Op. 9"), ("Nikon D700", "Nikon 25444")]


@pytest.mark.parametrize("pair", NUMBERED + NOT_NUMBERED)
def test_another_number_counts_against_a_link(pair):
    assert (likeness(*pair).words.worst <= TELLING).tolist() == [pair in NUMBERED] * 2


@pytest.mark.parametrize(
    ("one", "other", "kind"),
    [
        ("WHO", "World Health Organization", "an acronym"),
        ("RSPB", "Royal Society for the Protection of Birds", "an acronym"),
        ("NYU School of Law", "New York University School of Law", "an acronym"),
        ("Leeds U21", "Leeds Under-21", "an acronym"),
        ("N.H.S.", "National Health Service", "a word shortened"),
        ("Acme Intl", "Acme International", "a word shortened"),
        ("ACME PPTYS", "Acme Properties", "a word shortened"),
        ("Acta Crystallogr.", "Acta Crystallographica", "a word shortened"),
        ("renal arteries", "renal artery", "singular and plural"),
        ("macro spicules", "macrospicule", "words joined"),
        ("third pouch", "pouch 3", "a number written otherwise"),
        ("Rice 12 oz", "Rice 340 g", "a number written otherwise"),
        ('Screen 55"', "Screen 140 cm", "a number written otherwise"),
        ("Ulcer of colon", "Colon ulcer", "a small word added"),
    ],
)
def test_a_difference_that_leaves_the_name(one, other, kind):
    assert level("names", one, other) >= CLOSE
    assert kind in differences(one, other)


@pytest.mark.parametrize(
    ("one", "other", "kind"),
    [
        ("Non-toxic goitre", "Toxic goitre", "a negation added"),
        ("atypical mole", "typical mole", "a negation added"),
        ("Fracture with luxation", "Fracture without luxation", "a negation added"),
        ("2-amino-4-nitro phenol", "4-amino-2-nitro phenol", "a number moved"),
        ("CD4+CD8- cell", "CD4- CD8+ cell", "a number moved"),
        ("Cola 1.5 l", "Cola 15 l", "a number replaced"),
        ("Cola 500 g", "Cola 500 ml", "a number replaced"),
        ("Cola 500 ml", "Cola 505 ml", "a number replaced"),
        ("Release 1.5", "Release 15", "a number replaced"),
        ("Ann Lee Jr.", "Ann Lee Sr.", "a rank or a numeral replaced"),
        ("Learning C++", "Learning C#", "a rank or a numeral replaced"),
        ("Blood group B+", "Blood group B-", "a rank or a numeral replaced"),
        ("Cat", "Central Avenue Theatre", None),
        ("Stein Bros", "Steinberger Bros", "a word replaced"),
    ],
)
def test_a_difference_that_makes_another_name(one, other, kind):
    assert level("names", one, other) < PART
    assert kind in (differences(one, other) or {None})


@pytest.mark.parametrize(
    "pair",
    [
        ("Rice 1.5 kg", "RICE 1500G"),
        ("Juice 0,75 l", "Juice 75cl"),
        ("Aspirin 0.5 g", "Aspirin 500mg"),
        ("Cola 6 x 330 ml", "Cola 6x0.33L"),
        ("Cola 330 ml, pack of 6", "Cola 330ml x 6"),
        ("Bolt 1 1/4 in x 2 in", 'Bolt 1-1/4" x 2"'),
        ("TNF-α", "TNF alpha"),
        ("Galaxy S9+", "Galaxy S9 Plus"),
        ("Li Hsiao-lung", "Li Hsiaolung"),
    ],
)
def test_amounts_and_symbols_are_read_as_words(pair):
    assert level("names", *pair) == EQUAL


@pytest.mark.parametrize("text", ["3M Company", "12 W Main Street", "Hits of the 80s", "2 in 1 laptop", "3 furlongs"])
def test_what_is_no_amount_stays_text(text):
    assert parsed(text).folded[0] == text.lower()


def test_a_long_text_is_read_in_part_and_equal_only_to_its_end():
    start = " ".join(f"word{n}" for n in range(4000))
    assert parsed(start).words.nnz < 200
    assert level("names", start + " one", start + " two") < EQUAL
    assert level("names", start, start) == EQUAL
