"""Two registers of people, and a run that was saved without the last twenty of the first."""

import random
import shutil
from types import SimpleNamespace

import pytest

import rdfmatch
from rdfmatch.index import changing
from rdfmatch.pipeline import indexed
from tests.small_graphs import PREFIXES, words

SIZE, LATER = 300, range(280, 300)


@pytest.fixture(scope="session")
def people(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("people"), random.Random(0)
    given, family, towns = words(40, 1), words(SIZE, 2, 4), words(12, 3)
    names = [f"{rng.choice(given)} {name}".title() for name in family]
    names[1] = names[0]
    born = [f"{1900 + n % 90}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}" for n in range(SIZE)]

    def write(file, side, numbers):
        cls, name, date, town = {"a": ("Person", "name", "born", "town"), "b": ("Human", "label", "dob", "place")}[side]
        lines = (
            f':x_{n} a :{cls} ; :{name} "{names[n]}" ; :{date} "{born[n]}" ; :{town} "{towns[n % 12]}" .\n'
            for n in numbers
        )
        (folder / file).write_text(f"{PREFIXES}@prefix : <http://{side}/> .\n{''.join(lines)}")
        return folder / file

    found = SimpleNamespace(
        names=names,
        born=born,
        write=write,
        earlier=write("earlier.ttl", "a", range(LATER.start)),
        new=write("new.ttl", "a", LATER),
        target=write("target.ttl", "b", range(SIZE - 5)),  # the last five have no partner
        expected={(f"http://a/x_{n}", f"http://b/x_{n}") for n in LATER[:-5]},
        run=folder / "run",
        index=folder / "index",
    )
    found.links = rdfmatch.match(found.earlier, found.target, save=found.run)
    rdfmatch.Index(found.target).save(found.index)
    return found


@pytest.fixture
def run_copy(people, tmp_path):
    return shutil.copytree(people.run, tmp_path / "run")


@pytest.fixture
def like_a_large_index(monkeypatch):
    """A batch fetches its candidates, and a change writes a segment of its own."""
    monkeypatch.setattr(indexed, "SMALL_INDEX", 0)
    monkeypatch.setattr(indexed, "LARGE_BATCH", 1e9)
    monkeypatch.setattr(changing, "SMALL", 0)
