import polars as pl

from rdfmatch.descriptions.iris import iri_names


def test_iris_hold_names_but_identifiers_are_none():
    names = ["Nigel_Farage", "LabourParty", "Caf%C3%A9_Flore", "Apollo_11"]
    identifiers = ["Person730", "Person731", "0052faf60331", "008223cd-a45b-4aec-addb-edded8be4e12", "42"]
    found = iri_names(pl.Series([f"http://x/{local}" for local in names + identifiers]))
    assert found.to_list() == ["Nigel Farage", "Labour Party", "Café Flore", "Apollo 11"] + [""] * 5


def test_capitals_before_a_word_are_a_word():
    assert iri_names(pl.Series(["http://x/TVEpisode", "http://x/UserIDs"])).to_list() == ["TV Episode", "User IDs"]
