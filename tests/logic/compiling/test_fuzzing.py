"""Any rule file or OWL/XML ontology is refused by name, or runs and is printed so that it reads back."""

from random import Random

import pytest

from tests.logic import fuzzing


@pytest.mark.parametrize(
    ("option", "text", "count"), [("rules", fuzzing.rule_file, 400), ("ontology", fuzzing.owl_xml, 80)]
)
def test_random_axioms(tmp_path, option, text, count):
    compiled = 0
    for random in map(Random, range(count)):
        if path := fuzzing.compiles(tmp_path, option, text(random)):
            compiled += 1
            if compiled <= 10:
                fuzzing.matches(tmp_path, random, **{option: str(path)})
    assert count / 10 < compiled < count
