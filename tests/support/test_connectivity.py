"""Connected components, against scipy's."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rdfmatch.support.connectivity import components


@pytest.mark.parametrize("edges", [0, 100, 250, 500, 2000])
def test_each_node_gets_the_lowest_of_its_component(edges):
    left, right = np.random.default_rng(edges).integers(500, size=(2, edges))
    label = connected_components(coo_array((np.ones(edges), (left, right)), shape=(500, 500)), directed=False)[1]
    assert components(500, left, right).tolist() == [np.flatnonzero(label == own)[0] for own in label]


def test_a_long_chain_in_any_order_is_one_component():
    order = np.random.default_rng(0).permutation(100_000)
    assert not components(len(order), order[:-1], order[1:]).any()
