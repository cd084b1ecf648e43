"""What the checks have in common."""

from typing import NamedTuple

from rdfmatch.support.arrays import Mask

FEWEST = 50  # entities, from which a share of them means anything
HELD = 0.25  # the score of a pair that is held back: no link, and worth a review
ASK = "give some links with --known, or answer a few questions in `rdfmatch review`"


class Doubt(NamedTuple):
    held: Mask  # by pair
    text: str
