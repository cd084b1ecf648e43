"""Damaged alignments get a clear error or are read, and what was read can be written and read again.

FUZZ_ROUNDS sets a longer run, and FUZZ_SEED another.
"""

import os
import re
from random import Random

import pytest

from rdfmatch import InputError, read_alignment
from rdfmatch.alignment import losses
from tests.alignment.curated import curated

pytestmark = pytest.mark.filterwarnings("ignore::rdfmatch.RdfmatchWarning")
ROUNDS, SEED = int(os.environ.get("FUZZ_ROUNDS", 250)), os.environ.get("FUZZ_SEED", "0")
PIECES = [
    *"\t\n\r\"'#:|,;<>&=%[]{}-?*!\\ \0\x85\u2028é😀",
    *("", "Not", "nan", "-1", "1e999", "0,5", "skos:", "owl:differentFrom", "urn:x", "http://c.example/a b", "A:é"),
    *("&a ", "*a", "!!binary ", "? [a]\n#: ", '"\\ud83d"', "\n#other: [x]", "\n#license: {a: b}", "\n#curie_map: 1"),
    *("\n#mapping_set_id: []", "\n#subject_source: [a]", "\n#extension_definitions: [1, {slot_name: [a]}]"),
    *(
        "reviewer_agreement",
        "decision",
        "subject_label",
        "comment",
        "other",
        "relation",
        "false",
        "broader",
        "status",
        "yes",
    ),
    *("&lt;", "&#0;", "&x;", "<![CDATA[", "]]>", "<Cell>", "</Cell>", "<entity1/>", "<relation>urn:x:y</relation>"),
    *('<rdfmatch:exact>{"source": "\\ud83d"}</rdfmatch:exact>', "<rdfmatch:exact>[</rdfmatch:exact>"),
    "<rdfmatch:predicate>http://x.example/a&amp;b</rdfmatch:predicate>",
]


def damaged(text, random):
    parts = re.findall(r"<[^<>]*>|[\w:./#-]+|[\s\S]", text)
    for _ in range(random.choice([1, 1, 2, 4])):
        at, new = random.randrange(len(parts)), random.choice(random.choice([PIECES, PIECES, parts]))
        parts[at : at + random.choice([0, 1, 1, 3])] = [new]
    data = "".join(parts).encode()
    return data[: random.randrange(len(data))] if random.random() < 0.1 else data


def meaning(alignment):
    return [(*c, c.predicate) for c in alignment.mappings()]


@pytest.mark.parametrize("extension", ["sssom.tsv", "rdf", "csv"])
def test_a_damaged_file_is_refused_or_kept(tmp_path, extension):
    read_alignment(curated(tmp_path)).write(path := tmp_path / f"sample.{extension}")
    text, random, outcomes = path.read_text("utf-8"), Random(SEED + extension), set()
    for _ in range(ROUNDS):
        path.write_bytes(damaged(text, random))
        try:
            found = read_alignment(path)
        except InputError as error:
            assert str(path) in str(error)
            outcomes.add("refused")
            continue
        outcomes.add("read")
        format = random.choice(["sssom", "sssom", "alignment", "csv", "sameas", "parquet"])
        losses(found, format)
        found.write(other := tmp_path / "other", format, author="A group" if format == "sssom" else ())
        again = read_alignment(other)
        if format == "sssom":
            assert meaning(again) == meaning(found)
        elif format != "sameas" or all(c.source != "\ud83d" for c in found.mappings()):  # RDF has no half characters
            assert [c.relation for c in again.mappings()] == [
                c.relation for c in found.mappings() if c.relation != "none"
            ]
    assert outcomes == {"refused", "read"}
