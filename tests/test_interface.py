"""The public interface, as a type checker, an editor and a reader of docstrings see it."""

import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import jedi
import pytest

import rdfmatch
from rdfmatch import keywords
from rdfmatch.options import signatures

ROOT = Path(__file__).resolve().parent.parent
PUBLIC = {name: getattr(rdfmatch, name) for name in rdfmatch.__all__ if not name.endswith(("Error", "Warning"))}

RIGHT = """
import io
from pathlib import Path
from typing import assert_type

import pandas, polars, rdflib, rdfmatch

files = ["a.owl", "b.owl"]
links = rdfmatch.match("a.ttl", Path("b.ttl"), rdflib.Graph(), ontology=files, threshold=1, rules=Path("r"), jobs=None)
assert_type(links, rdfmatch.Alignment)
rdfmatch.match(source=polars.DataFrame(), target=pandas.DataFrame(), known=[links, "k.csv"], key="isbn", sheet=2)
rdfmatch.match(io.StringIO(), open("b.nt", "rb"), method="n2r", value_similarity=lambda a, b: float(a == b))
rdfmatch.dedupe(polars.LazyFrame(), without=["logic", "learning"], must_agree=("a", "b"), hints=polars.DataFrame())
assert_type(rdfmatch.explain("a.ttl", None, rdflib.URIRef("urn:a:1"), "urn:a:2", strict=True).linked, bool)
assert_type(rdfmatch.compose([links, "b.rdf"], "a", "b", sizes={"a": 3}, strategy="all"), rdfmatch.Alignment)
assert_type(rdfmatch.enrich("a.ttl", links, copy_from=rdflib.Graph(), merge=True).added, int)
assert_type(rdfmatch.evaluate(links, "reference.csv", partial=True).f1, float)
assert_type(rdfmatch.diff(links, "new.rdf", min_change=0.5).added, rdfmatch.Alignment)
rdfmatch.fuse(links, "a.csv", polars.DataFrame(), prefer="a.csv", policy={"name": "longest"}).write("out.xlsx")
rdfmatch.Review("a.ttl", "b.ttl", decisions="d.tsv", cardinality="one-to-many").alignment().write(format="csv")
"""
WRONG = {
    'rdfmatch.match("a", "b", treshold=0.5)': 'Unexpected keyword argument "treshold".*did you mean "threshold"',
    'rdfmatch.dedupe("a", cardinality="one-to-many")': 'Unexpected keyword argument "cardinality"',
    'rdfmatch.explain("a", "b", "x", "y", keys="isbn")': 'Unexpected keyword argument "keys"',
    'rdfmatch.compose("a", "x", "y", topk=2)': 'Unexpected keyword argument "topk"',
    'rdfmatch.enrich("a", "links", confidence=0.5)': 'Unexpected keyword argument "confidence"',
    'rdfmatch.Review("a", "b", ontologies="foaf")': 'Unexpected keyword argument "ontologies"',
    'rdfmatch.match("a", "b", threshold="high")': 'Argument "threshold" .* incompatible type',
    'rdfmatch.match("a", "b", method="floding")': 'Argument "method" .* incompatible type',
    'rdfmatch.match("a", "b", without="logik")': 'Argument "without" .* incompatible type',
    'rdfmatch.match("a", {"b": 1})': "Argument 2 .* incompatible type",
    'rdfmatch.evaluate("a", 3)': "Argument 2 .* incompatible type",
    'rdfmatch.mach("a", "b")': 'Module has no attribute "mach"',
}


def test_mypy_takes_right_calls_and_rejects_each_wrong_one(tmp_path):
    (script := tmp_path / "script.py").write_text(RIGHT + "\n".join(WRONG) + "\n")
    # From the root and with the settings of `make lint`, whose cache spares most of the time.
    done = subprocess.run([sys.executable, "-m", "mypy", script], cwd=ROOT, capture_output=True, text=True)
    errors = {int(line): text for line, text in re.findall(r"script\.py:(\d+): error: (.*)", done.stdout)}
    wanted = dict(enumerate(WRONG.values(), RIGHT.count("\n") + 1))
    assert errors.keys() == wanted.keys(), done.stdout + done.stderr
    for line, pattern in wanted.items():
        assert re.search(pattern, errors[line])


def test_the_keywords_are_those_of_the_declarations():
    assert Path(keywords.__file__).read_text("utf-8") == signatures.source(), "run `make keywords`"
    assert not re.search(r"(?m)^    \w+: .*\b(object|Any)\b", signatures.source()), "give the option `takes`"


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("rdfmatch.ded", "dedupe"),
        ("rdfmatch.match(a, b, must_", "must_agree="),
        ("rdfmatch.dedupe(a, id_", "id_column="),
        ("rdfmatch.explain(a, b, x, y, ontol", "ontology="),
        ("rdfmatch.compose(a, x, y, top", "top_k="),
        ("rdfmatch.enrich(a, b, min_c", "min_confidence="),
        ("rdfmatch.Review(a, b, cardin", "cardinality="),
    ],
)
def test_a_notebook_completes_options(typed, offered, monkeypatch, tmp_path_factory):
    monkeypatch.setattr(jedi.settings, "cache_directory", str(tmp_path_factory.getbasetemp() / "jedi"))
    assert offered in [each.name for each in jedi.Interpreter(typed, [{"rdfmatch": rdfmatch}]).complete()]


@pytest.mark.parametrize("name", PUBLIC)
def test_every_parameter_has_a_real_type(name):
    public = PUBLIC[name]
    methods = [f for own, f in vars(public).items() if inspect.isfunction(f) and not own.startswith("_")]
    for function in (public, *methods):
        for parameter in inspect.signature(function).parameters.values():
            assert parameter.kind is not parameter.VAR_KEYWORD
            assert parameter.name == "self" or parameter.annotation is not parameter.empty
            assert "Any" not in str(parameter.annotation)


@pytest.mark.filterwarnings("error::rdfmatch.RdfmatchWarning")
@pytest.mark.parametrize("name", PUBLIC)
def test_each_docstring_has_an_example_that_runs(name):
    example, report = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0), []
    outcome = doctest.DocTestRunner().run(example, out=report.append)
    assert outcome.attempted and not outcome.failed, "".join(report)
