import numpy as np
import polars as pl
import pytest

from rdfmatch.values.placeholders import looks_empty, missing

SHA1_OF_NOTHING = "da39a3ee5e6b4b0d3255bfef95601890afd80709"


@pytest.mark.parametrize(
    "text",
    ["", " - ", "?", "N/A", "n.a.", "NULL", "[unknown]", "Not available", "0000-00-00", "mailto:", SHA1_OF_NOTHING],
)
def test_placeholders(text):
    assert looks_empty(pl.Series([text]))[0]


@pytest.mark.parametrize(
    "text",
    [
        "0",
        "0.0",
        "0.00",
        "1000",
        "#1",
        "#METOO",
        "N",
        "Nada",
        "Nancy",
        "Unknown Pleasures",
        "mailto:a@example.org",
        "毛",
    ],
)
def test_real_values(text):
    assert not looks_empty(pl.Series([text]))[0]


@pytest.mark.parametrize(
    "text",
    (  # noqa: SIM905
        r"NA|\N|#VALUE!|#N/A|#REF!|#DIV/0!|#NAME?|<NA>|NaT|(null)|None|k.A.|k. A.|unbekannt|inconnu|sin datos|n.v.t."
        "|не указано|不明|#WERT!|#NV|#¡VALOR!|#ЗНАЧ!|#Н/Д|#N/B|9999-12-31|31.12.9999|9999-12-31T23:59:59Z|1900-01-00"
        "|999-99-9999|Err:502|non renseigné"
    ).split("|"),
)
def test_marks_of_other_programs_and_languages(text):
    assert looks_empty(pl.Series([text]))[0]


@pytest.mark.parametrize(
    ("column", "marks"),
    [
        ("NA ZA BW ZW", ""),
        ("NA NA NA NA NA ZA ZA ZA BW BW BW", ""),
        ("NA NA NA ZA BW ZW", "NA"),
        ("NA m f m f", "NA"),
        ("Na H He Fe K", ""),
        ("Null Null Smith Okafor NULL None", "NULL None"),
        ("-999 12 40.5 7", "-999"),
        ("-999 -1200 40 7", ""),
        ("9999 9998 10000", ""),
        ("9999 1971 1980", "9999"),
        ("folgt folgt DE81234 FR9912345 ATU123", "folgt"),
        ("folgt folgt AKL SUV LHR", "folgt"),
        ("0 0 81234 99123 12377", "0"),
        ("0 0 3 120 15", ""),
        ("KQXB KQXB K1X2 7QXB KQ9B 77X1", ""),
        ("XL XL XL XL 38 38 38 38 40 40 40 40 42 42 42 42", ""),
        ("Egfr Egfr Brca1 Trp53 Cd4 Sox2", ""),
        ("annlee annlee bob77 cy1 dee9", ""),
        ("X X 1 2 10 22", ""),
        ("x x 81234 99123 12377", "x"),
        ("FOLGT FOLGT AB1CD XY2ZK QR3ST", "FOLGT"),
        ("K.A. J.R. T.S. M. k.A.", "k.A."),
        ("Oslo Oslo Bergen Bodø", ""),
    ],
)
def test_the_column_has_the_last_word(column, marks):
    texts, values = np.unique(column.split(), return_inverse=True)
    assert set(texts[values[missing(np.zeros_like(values), values, pl.Series(texts))]]) == set(marks.split())
