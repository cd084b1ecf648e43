"""Each pair of kinds has its own share of links."""

import numpy as np
import pytest
import scipy.sparse as sp

from rdfmatch.descriptions.kinds import CLASS, Kinds
from rdfmatch.scoring.shares import Likely, Own, PartnerShares
from tests.small_graphs import matched, numbers, same, words

NAMES = words(100, 1, 4)


@pytest.mark.parametrize("typed", [True, False], ids=["typed", "untyped"])
def test_a_work_is_not_linked_to_the_event_of_its_name(typed):
    def work(n, name):
        return f':x_{n} {"a :Work;" * typed} :title "{name}"; :opus "{n + 1}" .'

    def event(n, name):
        return f':x_{n} {"a :Event;" * typed} :called "{name}"; :on "{1900 + n}-05-17" .'

    both = "".join((work if n < 40 else event)(n, NAMES[n]) for n in range(80))
    source = both + "".join(work(n, NAMES[n]) for n in range(80, 83))
    target = both + "".join(event(n, NAMES[n]) for n in range(80, 83))
    assert numbers(matched(source, target).alignment) == same(range(80))


def test_the_rival_that_lost_gains_nothing_by_the_winner():
    people = "".join(f':x_{n} :name "{name}" .' for n, name in enumerate(NAMES[:8]))
    scorer = matched(people + f':x_8 :name "{NAMES[0]}s" .', people).method
    pairs = scorer.pairs
    rivals = pairs.j == pairs.j[pairs.i == 8][pairs.state["odds"][pairs.i == 8].argmax()]
    assert pairs.probability[rivals].max() > 0.8 > 0.2 > np.sort(pairs.probability[rivals])[-2]
    starts = (pairs.state["prior"] - pairs.state["exclusivity"])[rivals & np.isin(pairs.i, (0, 8))]
    assert starts == pytest.approx([starts[0]] * 2, abs=0.01)


def test_fitting_leaves_the_shares_that_it_started_from():
    kinds = (Kinds(np.zeros(8, np.int32), [(CLASS, 0)], np.zeros(1, np.int64), sp.csr_matrix([[1.0]])),) * 2
    start, nodes, kind = PartnerShares.assuming(0.5, kinds, (True, True)), np.arange(7), np.zeros(1, int)
    fitted = start.fitted(kinds, Likely((nodes, nodes), np.ones(7), np.ones(7), lambda: np.ones(7)))
    assert (start.links.item(), fitted.links.item()) == (4, 7)
    assert fitted.log_odds(kind, kind, Own())[0] > start.log_odds(kind, kind, Own())[0]
