"""The published methods, each an update function for the one engine."""

from collections.abc import Callable

from rdfmatch.fixpoint.engine import Method
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.papers.flooding.method import Flooding
from rdfmatch.papers.l2r import L2R
from rdfmatch.papers.linkage import Linkage
from rdfmatch.papers.n2r import N2R

__all__ = ["paper_method"]

_METHODS: dict[str, Callable[[Problem], Method]] = {"l2r": L2R, "n2r": N2R, "flooding": Flooding, "linkage": Linkage}


def paper_method(problem: Problem) -> Method:
    """The method that `problem.options.method` names."""
    return _METHODS[problem.options.method](problem)
