"""The order of questions, on scores that are given."""

from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import numpy as np

from rdfmatch.fixpoint.scores import Scores
from rdfmatch.pipeline import run
from rdfmatch.pipeline.preparing.given import Given
from rdfmatch.review.gains import among_clusters, dependence
from rdfmatch.review.ranking import rank
from rdfmatch.review.verdicts import Verdicts
from rdfmatch.support.arrays import pack
from tests.review.support import A, B, write_graphs


def order(tmp_path, confidences, edges=""):
    """`confidences` maps two letters, for a source and a target, to a score."""
    texts = [
        " ".join(f'{side}:{name} ex:name "{side}{name}" .' for name in "pqrs") + edges.replace("_:", f"{side}:")
        for side in "ab"
    ]
    real = run(*write_graphs(tmp_path, *texts), method="l2r")
    terms = real.problem.graphs.terms
    names = {int(pack(terms.id(A + name[0]), terms.id(B + name[1]))): name for name in confidences}
    keys = np.array(sorted(names))
    scores = Scores(keys, np.array([confidences[names[key]] for key in keys]))
    selection = replace(real.selection, scored=scores.where(scores.values > 0.5), cut_off=0.5)
    given = SimpleNamespace(problem=real.problem, method=real.method, scores=scores, selection=selection)
    return [
        names[key] for key in rank(given, Verdicts(real.problem, Given(), ()), dependence(real.problem.graphs)).keys
    ]


def test_the_pair_nearest_the_cut_off_is_first_and_hopeless_ones_are_left_out(tmp_path):
    assert order(tmp_path, {"pp": 0.999, "qq": 0.2, "rr": 0.6, "ss": 0.001}) == ["rr", "qq", "pp"]


def test_a_pair_that_settles_a_rival_too_goes_before_a_lone_one(tmp_path):
    assert order(tmp_path, {"pp": 0.49, "qq": 0.6, "qr": 0.35})[-1] == "pp"


def test_a_pair_with_doubtful_neighbours_goes_before_a_lone_one(tmp_path):
    confidences = {"pp": 0.45, "qq": 0.4, "rr": 0.2, "ss": 0.2}
    assert order(tmp_path, confidences)[0] == "pp"
    assert order(tmp_path, confidences, "_:q ex:has _:r , _:s .")[0] == "qq"


def test_in_a_dedupe_the_seam_between_two_cores_goes_before_a_doubt_within_one():
    """Nodes 0 to 3 and 4 to 7 are one cluster, and 8 is alone."""
    chances = {(a, b): 0.99 for core in (range(4), range(4, 8)) for a, b in combinations(core, 2)}
    chances |= {(0, 1): 0.5, (3, 4): 0.7, (7, 8): 0.45}
    keys = np.array([pack(*pair) for pair in chances])
    gain, _ = among_clusters(keys, np.array([*chances.values()]), np.array([0] * 8 + [8]), keys[:0])
    assert [list(chances)[row] for row in np.argsort(-gain)[:3]] == [(3, 4), (7, 8), (0, 1)]
