import json

import pandas as pd
import pytest

from rdfmatch import InputError
from tests.sources.support import EX, read, read_noting, write

RECORDS = [{"name": "Ann", "town": "Oslo"}, {"name": "Bob", "town": "Rome"}, {"name": "Cy", "town": "Bonn"}]
CSV = "name,town\nAnn,Oslo\nBob,Rome\nCy,Bonn\n"
BY_ID = "id,name,town\nk1,Ann,Oslo\nk2,Bob,Rome\nk3,Cy,Bonn\n"
FRAME = pd.DataFrame(RECORDS, index=pd.Index(["k1", "k2", "k3"], name="customer_id"))


def loaded(tmp_path, document, name="a.json"):
    text = document if isinstance(document, str) else json.dumps(document)
    return read_noting(write(tmp_path / name, text), base_iri=EX)


@pytest.mark.parametrize(
    ("document", "plain"),
    [
        ({"id": "export-7", "items": RECORDS}, CSV),
        ({"a": {"b": {"c": {"d": RECORDS}}}}, CSV),
        ({"meta": {"count": 3}, "customers": {"count": 3, "list": RECORDS}}, CSV),
        ([{"page": 1, "items": RECORDS[:2]}, {"page": 2, "items": RECORDS[2:]}], CSV),
        ({"count": 3, "users": FRAME.to_dict("index")}, BY_ID),
        *((FRAME.to_json(orient=orient), BY_ID) for orient in ("columns", "index", "split", "table")),
        (FRAME.to_json(orient="records"), CSV),
        (FRAME.set_axis([7, 3, 5]).to_json(), "id,name,town\n7,Ann,Oslo\n3,Bob,Rome\n5,Cy,Bonn\n"),
        ({"wer": {"x": "Ann", "y": "Bob"}, "wie": {"x": 1, "y": 2}}, "id,wer,wie\nx,Ann,1\ny,Bob,2\n"),
        ([{"dc:title": "A"}, {"dc:title": "B"}], "dc:title\nA\nB\n"),
        ([{"имя": "A"}, {"имя": "B"}], "имя\nA\nB\n"),
    ],
    ids=lambda _: "",
)
def test_the_records_are_found(tmp_path, document, plain):
    assert loaded(tmp_path, document) == (loaded(tmp_path, plain, "a.csv")[0], [])


@pytest.mark.parametrize(
    ("document", "entities", "warning"),
    [
        ({"id": "order-1", "items": RECORDS[:1]}, 1, "put it in [ ] if it is one record"),
        ({key: {"capital": key * 2, "money": key * 3} for key in ("ID", "NO", "SE")}, 2, "'capital' is taken for one"),
        ({"id": "export-7", "customers": RECORDS}, 3, "put it in [ ] if it is one record"),
        ({"wer": {"x": "A", "y": "B", "z": "C"}, "wo": {"x": "D", "y": "E", "z": "F"}}, 3, "'x' is taken for one"),
        ('{"k1": {"name": "A"}, "k1": {"name": "B"}, "k2": {"name": "C"}}', 2, "has the key 'k1' twice"),
    ],
)
def test_a_guess_is_named(tmp_path, document, entities, warning):
    found, [note] = loaded(tmp_path, document)
    assert len({s for s, _, _ in found}) == entities
    assert warning in note


def test_a_record_keeps_its_parts(tmp_path):
    orders = [{"id": n, "items": RECORDS} for n in (1, 2)]
    assert {s for s, _, _ in loaded(tmp_path, orders)[0] if s[0] == "<"} == {f"<{EX}1", f"<{EX}2"}
    for n in (1, 2):
        write(tmp_path / "firms" / f"{n}.json", json.dumps({"id": n, "staff": RECORDS}))
    found, notes = read_noting(tmp_path / "firms", base_iri=EX)
    assert {s for s, _, _ in found if s[0] == "<"} == {f"<{EX}1", f"<{EX}2"}
    assert "it is read as one record" in notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("// exported\n" + json.dumps(RECORDS), "line 1: invalid JSON: it cannot hold a comment"),
        ("/* a\nb */\n" + json.dumps(RECORDS, indent=1), "line 1: invalid JSON: it cannot hold a comment"),
        ("```json\n" + json.dumps(RECORDS, indent=1) + "\n```", "line 1: invalid JSON: Expecting value at '```json'"),
        ('[{"a": 1},\n]', "comma"),
        (FRAME.to_json(orient="values"), 'record 1 is not an object.*orient="records"'),
        ('{"range": "A1", "values": [["name"], ["Ann"]]}', "record 1 is not an object"),
    ],
    ids=lambda _: "",
)
def test_a_refusal_names_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(write(tmp_path / "a.json", text))


def test_only_half_an_emoji_is_replaced(tmp_path):
    text = r'"a\ud83d \ud83d\ude00 \ude00 \\ud83d"'
    for document in (f'[{{"name": {text}}}]', f'{{"@id": "a:a", "http://a/b": {text}}}'):
        assert [o for _, _, o in loaded(tmp_path, document)[0]] == ['" a\ufffd 😀 \ufffd \\ud83d']


def test_half_an_emoji_passes_through_every_command(tmp_path, cli):
    names = ["Ann Lee \ud83d", "Bob Ray", "Cy Day"]
    records = [{"id": f"{n}\ud83d", "name": name, "\ud83d": {"a": [name]}} for n, name in enumerate(names)]
    a, b = (write(tmp_path / name, json.dumps(records)) for name in ("a.json", "b.json"))
    links = tmp_path / "links.csv"
    assert cli("match", a, b, "-o", links).status == cli("dedupe", a).status == 0
    assert cli("index", a, "-o", tmp_path / "index").status == 0
    for out in (tmp_path / "out.csv", tmp_path / "out.nt"):
        for command in (("enrich", a, links), ("fuse", links, a, b)):
            assert cli(*command, "-o", out).status == 0
            assert "Ann Lee \ufffd" in out.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("document", "entities"),
    [
        ({"items": RECORDS, "source": {"name": "x"}, "license": {"name": "y"}}, 3),
        ({"items": RECORDS[:2], "_links": {key: {"href": key} for key in ("self", "next", "last")}}, 2),
        ([{"country": name, "data": RECORDS} for name in ("Norway", "Italy")], 2),
        ([{"total": n, "items": RECORDS} for n in (10, 20)], 2),
        ({f"{a}{b}": {"capital": a, "iso2": b, "iso3": a + b} for a in "ghi" for b in "abcd"}, 12),
        ({"name": "Acme", "ceo": {"name": "Ann"}, "parent": {"name": "Bolt"}}, 1),
        ({"name": "Acme", "board": {"chair": {"name": "Ann"}, "clerk": {"name": "Bob"}}}, 1),
        ({"id": "d1", "title": "Report", "content": [{"text": "hi"}]}, 1),
        ({key: {"name": key} for key in ("ann", "data", "bob")}, 3),
        ({"id": "m1", "name": "M", "values": [[1, 2], [3, 4]]}, 1),
    ],
    ids=lambda _: "",
)
def test_parts_and_metadata_do_not_take_the_place_of_records(tmp_path, document, entities):
    found, notes = loaded(tmp_path, document)
    assert (len({s for s, _, _ in found if s[0] == "<"}), notes) == (entities, [])


def test_an_id_after_many_other_keys(tmp_path):
    found, _ = loaded(tmp_path, [{**{f"k{k}": f"{n}-{k}" for k in range(300)}, "id": f"r{n}"} for n in (1, 2)])
    assert {s for s, _, _ in found} == {f"<{EX}r1", f"<{EX}r2"}
